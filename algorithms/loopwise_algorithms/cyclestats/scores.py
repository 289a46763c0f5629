"""How many cycles of each length an undirected graph has, and who lies on them.

Klemm, Stadler: Statistics of cycles in large networks. Each block is treated alone: a small one
is enumerated, a large one sampled. Errors come from a jackknife over the independent chains.
"""

import time
from dataclasses import dataclass, field

import numpy as np
from scipy.special import logsumexp, softmax

from loopwise_algorithms.arrays import Floats
from loopwise_algorithms.csr import group_by
from loopwise_algorithms.cycles.search import CycleSearch
from loopwise_algorithms.cyclestats.moves import find_moves
from loopwise_algorithms.cyclestats.sampler import CHAINS, sample
from loopwise_algorithms.cyclestats.transitions import log_counts, pooled
from loopwise_algorithms.cyclic_part import Part, by_block, nodes_per_piece
from loopwise_algorithms.errors import require, require_positive, require_whole
from loopwise_algorithms.graph import Graph
from loopwise_algorithms.runtime import Runtime, worker_count

# By the number of independent cycles: blocks that are surely small, and those worth a try.
_SMALL_RANK, _HOPEFUL_RANK, _EXACT_STEPS = 12, 45, 200_000_000
_STEPS_PER_NODE_PAIR, _FEWEST_STEPS, _MOST_STEPS = 40_000, 20_000_000, 1_500_000_000
_STEPS_PER_SECOND = 10_000_000
_MOVE_WORK, _MOVE_WORK_PER_SECOND = 2_000_000_000, 40_000_000
_WANTED_ERROR = 0.045  # at effort 1, relative, at the worst length
_MAX_EFFORT = 1e6
_AGREEMENT_DECADES = 0.3
_LN10 = float(np.log(10))


@dataclass(frozen=True, kw_only=True)
class CycleStatistics:
    """Arrays are indexed by length. Errors are standard errors, and 0 for what was enumerated."""

    log10_counts: Floats  # -inf where no cycle was reached
    log10_errors: Floats
    log10_total: float
    log10_total_error: float
    mean_length: float
    mean_length_error: float
    length_variance: float
    nodes: Floats  # the share of all cycles that pass through
    edges: Floats
    exact: bool
    chains_agree: bool
    moves_complete: bool
    steps: int
    warnings: list[str]


@dataclass
class _Survey:
    """What is known so far. Row 0 of `logs` is the estimate; row 1 + i leaves out chain i."""

    logs: Floats
    usage: list[tuple[Part, float, Floats]] = field(default_factory=list)
    steps: int = 0
    exact: bool = True
    mixed: bool = True
    moves_complete: bool = True

    def add(self, part: Part, logs: Floats, edge_shares: Floats) -> None:
        logs = np.atleast_2d(logs)[:, : self.logs.shape[1]]
        logs[:, 0] = -np.inf
        self.logs[:, : logs.shape[1]] = np.logaddexp(self.logs[:, : logs.shape[1]], logs)
        self.usage.append((part, float(logsumexp(logs[0])), edge_shares))


def cycle_statistics(
    graph: Graph,
    seed: int = 0,
    *,
    effort: float = 1.0,
    seconds: float | None = None,
    force_sampling: bool = False,
    runtime: Runtime | None = None,
) -> CycleStatistics:
    """log10 of the number of simple cycles of every length. Direction and weights are ignored.

    Four times the `effort` halves the errors. `seconds` sets a time budget instead, and then the
    result depends on the machine's speed as well as on the seed.

    >>> square = Graph.from_edges([0, 1, 2, 3, 0], [1, 2, 3, 0, 2], directed=False)
    >>> (10 ** cycle_statistics(square).log10_counts).round().tolist()
    [0.0, 0.0, 0.0, 2.0, 1.0]
    """
    require_whole(seed, "seed", 0)
    require_positive(effort, "effort")
    require(effort <= _MAX_EFFORT, "effort", f"at most {_MAX_EFFORT:g}", effort)
    if seconds is not None:
        require_positive(seconds, "seconds")
    runtime, deadline = runtime or Runtime(), seconds and time.monotonic() + seconds
    plain = Graph(graph.n_nodes, graph.sources, graph.targets, directed=False)
    blocks = by_block(plain)
    sizes = nodes_per_piece(blocks)
    survey = _Survey(np.full((1 + CHAINS, sizes.max(initial=0) + 1), -np.inf))

    ranks = np.bincount(blocks.piece) - sizes + 1
    is_small = (ranks <= _SMALL_RANK) & (not force_sampling)
    if is_small.any():
        _enumerate(survey, blocks.select(is_small[blocks.piece]), 2**62, runtime)
    starts, order = group_by(len(sizes), blocks.piece)
    waiting = []
    for number in np.flatnonzero(~is_small).tolist():
        block = blocks.select(order[starts[number] : starts[number + 1]])
        is_hopeful = ranks[number] <= _HOPEFUL_RANK and not force_sampling
        budget = min(_EXACT_STEPS, _STEPS_PER_SECOND * _left(deadline))
        if not (is_hopeful and _enumerate(survey, block, int(budget), runtime)):
            waiting.append(block)

    wanted = [_usual_steps(block) for block in waiting]
    for number, block in enumerate(waiting):
        share = wanted[number] / sum(wanted[number:])
        until = deadline and time.monotonic() + share * _left(deadline)
        _sample(survey, block, (seed, number), effort, until, runtime)
    return _conclude(plain, survey, graph.directed)


def _left(deadline: float | None) -> float:
    return max(deadline - time.monotonic(), 0.01) if deadline else np.inf


def _enumerate(survey: _Survey, part: Part, budget: int, runtime: Runtime) -> bool:
    found = CycleSearch.of(part, directed=False).count(3, len(part.nodes), budget, False, runtime)
    if found:
        with np.errstate(divide="ignore"):
            survey.add(part, np.log(found.by_length), found.edges / found.by_length.sum())
    return found is not None


def _sample(
    survey: _Survey,
    block: Part,
    seed: tuple[int, int],
    effort: float,
    deadline: float | None,
    runtime: Runtime,
) -> None:
    work = min(_MOVE_WORK, _MOVE_WORK_PER_SECOND * _left(deadline))
    moves, complete = find_moves(block, int(work), runtime)
    survey.exact = False
    survey.moves_complete &= complete
    if not moves.longest:
        survey.mixed = False
        return
    steps, most = int(effort * _usual_steps(block)), int(effort * _MOST_STEPS)
    if deadline:
        steps = most = int(_left(deadline) * _STEPS_PER_SECOND * worker_count(runtime))
    for attempt in range(2):
        chains, prior, usage, made, mixed = sample(
            moves, (*seed, attempt), steps, deadline, runtime
        )
        samples = [chains, *(chains[:i] + chains[i + 1 :] for i in range(CHAINS))]
        logs = np.array([log_counts(pooled([prior, *each])) for each in samples])
        survey.steps += made
        # Size does not tell how hard a small block is, so a first run shows what it needs.
        shortfall = effort * (_jackknife(logs).max() / _WANTED_ERROR) ** 2
        if shortfall <= 1 or 3 * steps > most:
            break
        steps = int(min(2 * shortfall * steps, most - steps))
    survey.add(block, logs, usage[:-1] / (usage[-1] or 1))
    survey.mixed &= mixed


def _usual_steps(block: Part) -> int:
    return min(max(_STEPS_PER_NODE_PAIR * len(block.nodes) ** 2, _FEWEST_STEPS), _MOST_STEPS)


def _jackknife(values: Floats) -> Floats:
    """A length that rests on a single chain is taken to be uncertain by a factor of ten."""
    missing = ~np.isfinite(values[1:])
    with np.errstate(invalid="ignore"):
        deviations = np.where(missing, _LN10, values[1:] - values[0])
    errors = np.sqrt((CHAINS - 1) * deviations.var(axis=0))
    return np.where(np.isfinite(values[0]), errors, 0.0)


def _conclude(plain: Graph, survey: _Survey, was_directed: bool) -> CycleStatistics:
    reached = np.flatnonzero(np.isfinite(survey.logs[0]))
    logs = survey.logs[:, : reached.max(initial=0) + 1]
    lengths, edges = np.arange(logs.shape[1]), np.zeros(plain.n_edges)
    totals, means, variance = logsumexp(logs, axis=1), np.zeros(1 + CHAINS), 0.0
    if len(reached):
        with np.errstate(invalid="ignore"):
            shares = softmax(logs, axis=1)
        means = shares @ lengths
        variance = float(shares[0] @ (lengths - means[0]) ** 2)
        for part, log_total, edge_shares in survey.usage:
            edges[part.edges] = edge_shares * np.exp(log_total - totals[0])
    total_error = float(_jackknife(totals)) / _LN10
    agree = survey.mixed and total_error <= _AGREEMENT_DECADES
    partial = not survey.moves_complete
    doubts = {
        "the directed graph was read as undirected.": was_directed,
        "the chains do not agree, so the figures and their errors may be far off. Raise the "
        "effort or the seconds.": not agree,
        "not all moves could be stored, so long cycles may be undercounted.": partial,
    }
    return CycleStatistics(
        log10_counts=logs[0] / _LN10,
        log10_errors=_jackknife(logs) / _LN10,
        log10_total=float(totals[0]) / _LN10,
        log10_total_error=total_error,
        mean_length=float(means[0]),
        mean_length_error=float(_jackknife(means)) * (not survey.exact),
        length_variance=variance,
        nodes=np.minimum(plain.at_nodes(edges) / 2, 1.0),
        edges=plain.as_given(edges),
        exact=survey.exact,
        chains_agree=agree,
        moves_complete=survey.moves_complete,
        steps=survey.steps,
        warnings=[f"cyclestats: {doubt}" for doubt, holds in doubts.items() if holds],
    )
