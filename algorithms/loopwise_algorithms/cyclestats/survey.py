"""What is known of a graph's blocks, by whichever method, and the statistics that follow."""

from dataclasses import dataclass, field

import numpy as np
from scipy.special import logsumexp

from loopwise_algorithms.arrays import Floats, Ids
from loopwise_algorithms.cycles.counting import Counts
from loopwise_algorithms.cyclestats.sampler import CHAINS
from loopwise_algorithms.graph.graph import Graph

_AGREEMENT_DECADES = 0.3
_NEGLIGIBLE = np.log(1e-3)  # a share that propagation may add without voiding a standard error
_LN10 = float(np.log(10))
_DISAGREEING = (
    "the chains do not agree, so the figures and their errors may be far off. Raise the effort or "
    "the seconds, or use the method 'propagation', which is quick at any size."
)
_MISSING = "not all moves could be stored, so long cycles may be undercounted."


@dataclass(frozen=True, kw_only=True)
class CycleStatistics:
    """The result of `cycle_statistics`.

    Each error is a standard error. It is 0 for an exact count, and NaN where it would depend on
    propagation.

    Attributes:
        log10_counts: log10 of the number of cycles of each length, or -inf if none was reached.
        log10_errors: The error of each of those.
        log10_total: log10 of the number of all cycles.
        log10_total_error: The error of that total.
        mean_length: The mean length of a cycle.
        mean_length_error: The error of that mean.
        length_variance: The variance of the cycles' lengths.
        nodes: The share of all cycles that pass through each node.
        edges: The share of all cycles that pass through each edge.
        exact: Whether every block was small enough to count.
        chains_agree: Whether the Markov chains mixed well enough to trust the errors.
        moves_complete: Whether all isometric cycles were found, which are the chain's moves.
        steps: The number of steps that the chains took.
        warnings: The reasons, if any, to distrust the result.
        method: "exact", "chain", "propagation" or "chain and propagation".
        converged: Whether propagation reached its fixed point.
    """

    log10_counts: Floats
    log10_errors: Floats
    log10_total: float
    log10_total_error: float
    mean_length: float
    mean_length_error: float
    length_variance: float
    nodes: Floats
    edges: Floats
    exact: bool
    chains_agree: bool
    moves_complete: bool
    steps: int
    warnings: list[str]
    method: str = "chain"
    converged: bool = True


@dataclass
class Survey:
    """What is known of the blocks so far. Counts are natural logarithms, indexed by length."""

    counted: Floats = field(default_factory=lambda: np.full(1, -np.inf))
    propagated: Floats = field(default_factory=lambda: np.full(1, -np.inf))
    # Row 0 is the estimate; row 1 + i leaves out chain i.
    sampled: Floats = field(default_factory=lambda: np.full((1 + CHAINS, 1), -np.inf))
    # Edges, a count, and the share of those cycles that pass through each edge.
    usage: list[tuple[Ids, float, Floats]] = field(default_factory=list)
    methods: set[str] = field(default_factory=set)
    warnings: list[str] = field(default_factory=list)
    steps: int = 0
    mixed: bool = True
    moves_complete: bool = True
    converged: bool = True

    def add_counted(self, edges: Ids, found: Counts) -> None:
        if total := found.by_length.sum():
            with np.errstate(divide="ignore"):
                self.counted = log_sum(self.counted, np.log(np.trim_zeros(found.by_length, "b")))
            self.usage.append((edges, float(np.log(total)), found.edges / total))

    def add_sampled(self, edges: Ids, logs: Floats, shares: Floats) -> None:
        logs[:, 0] = -np.inf
        self.sampled = log_sum(self.sampled, logs)
        self.usage.append((edges, float(logsumexp(logs[0])), shares))


def log_sum(one: Floats, other: Floats) -> Floats:
    """Add two arrays of log counts, which may differ in length. The longer one is overwritten."""
    shorter, longer = sorted((one, other), key=lambda logs: logs.shape[-1])
    start = longer[..., : shorter.shape[-1]]
    np.logaddexp(start, shorter, out=start)
    return longer


def moments(logs: Floats) -> tuple[Floats, Floats]:
    """Return the log of the total and the mean length, along the last axis. No cycles give 0."""
    top = np.max(logs, axis=-1, keepdims=True)
    weights = np.exp(logs - np.where(np.isfinite(top), top, 0.0))
    total = np.maximum(weights.sum(axis=-1), 1.0)
    return top[..., 0] + np.log(total), weights @ np.arange(logs.shape[-1]) / total


def jackknife(values: Floats) -> Floats:
    """Return standard errors. A length that only one chain reached is uncertain tenfold."""
    missing = ~np.isfinite(values[1:])
    with np.errstate(invalid="ignore"):
        deviations = np.where(missing, _LN10, values[1:] - values[0])
    errors = np.sqrt((CHAINS - 1) * deviations.var(axis=0))
    return np.where(np.isfinite(values[0]), errors, 0.0)


def conclude(undirected: Graph, survey: Survey) -> CycleStatistics:
    fixed = log_sum(survey.counted.copy(), survey.propagated.copy())
    logs = log_sum(fixed.copy(), survey.sampled[0].copy())
    logs = logs[: np.flatnonzero(np.isfinite(logs)).max(initial=0) + 1]
    total, mean = map(float, moments(logs))
    edges, variance = np.zeros(undirected.n_edges), 0.0
    if mean:
        variance = float(np.exp(logs - total) @ (np.arange(len(logs)) - mean) ** 2)
        for positions, log_count, shares in survey.usage:
            edges[positions] += shares * np.exp(log_count - total)

    errors, total_error, mean_error = _sampling_errors(survey.sampled, fixed, len(logs))
    agree = survey.mixed and total_error <= _AGREEMENT_DECADES * _LN10
    propagated = survey.propagated[: len(logs)]
    errors[np.flatnonzero(propagated > logs[: len(propagated)] + _NEGLIGIBLE)] = np.nan
    if logsumexp(survey.propagated) > total + _NEGLIGIBLE:
        total_error = mean_error = np.nan
    warnings = list(survey.warnings)
    if not agree:
        warnings.append(_DISAGREEING)
    if not survey.moves_complete:
        warnings.append(_MISSING)
    return CycleStatistics(
        log10_counts=logs / _LN10,
        log10_errors=errors / _LN10,
        log10_total=total / _LN10,
        log10_total_error=total_error / _LN10,
        mean_length=mean,
        mean_length_error=mean_error,
        length_variance=variance,
        nodes=np.minimum(undirected.at_nodes(edges) / 2, 1.0),
        edges=undirected.as_given(np.minimum(edges, 1.0)),
        exact=not survey.methods,
        chains_agree=agree,
        moves_complete=survey.moves_complete,
        steps=survey.steps,
        warnings=[f"cyclestats: {warning}" for warning in warnings],
        method=" and ".join(sorted(survey.methods)) or "exact",
        converged=survey.converged,
    )


def _sampling_errors(sampled: Floats, fixed: Floats, n_lengths: int) -> tuple[Floats, float, float]:
    """Return the errors of the counts by length, of the total, and of the mean length."""
    errors = np.zeros(n_lengths)
    if not np.isfinite(sampled[0]).any():
        return errors, 0.0, 0.0
    near = np.tile(fixed[: sampled.shape[1]], (1 + CHAINS, 1))
    by_length = jackknife(log_sum(near, sampled.copy()))[:n_lengths]
    errors[: len(by_length)] = by_length
    (sampled_totals, sampled_means), (fixed_total, fixed_mean) = moments(sampled), moments(fixed)
    totals = np.logaddexp(sampled_totals, fixed_total)
    with np.errstate(invalid="ignore"):
        means = fixed_mean + np.exp(sampled_totals - totals) * (sampled_means - fixed_mean)
    return errors, float(jackknife(totals)), float(jackknife(means))
