"""Growth exponents over snapshots: mean length ~ N^alpha (Eq. 3), and c(h) ~ N^xi(h) (Eq. 4)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from loopwise_algorithms.arrays import Floats
from loopwise_algorithms.compute.runtime import Runtime
from loopwise_algorithms.cyclestats.cycle_statistics import cycle_statistics
from loopwise_algorithms.cyclestats.methods import Method
from loopwise_algorithms.cyclestats.survey import CycleStatistics
from loopwise_algorithms.errors import InputError, require_whole
from loopwise_algorithms.graph.graph import Graph


@dataclass(frozen=True, kw_only=True)
class Growth:
    """The result of `growth_exponents`, for snapshots of N nodes.

    Attributes:
        alpha: The exponent in: mean cycle length ~ N^alpha.
        alpha_error: Its standard error.
        lengths: The cycle lengths that every fitted snapshot has.
        xi: For each of those lengths, the exponent in: number of cycles ~ N^xi.
        xi_errors: Their standard errors.
        sizes: The number of nodes in each snapshot.
        snapshots: The cycle statistics of each snapshot.
        warnings: The reasons, if any, to distrust the fit.
    """

    alpha: float
    alpha_error: float
    lengths: list[int]
    xi: Floats
    xi_errors: Floats
    sizes: list[int]
    snapshots: list[CycleStatistics]
    warnings: list[str]


def growth_exponents(
    snapshots: Sequence[Graph],
    seed: int = 0,
    *,
    method: Method = "chain",
    effort: float = 1.0,
    seconds: float | None = None,
    runtime: Runtime | None = None,
) -> Growth:
    """Fit how the length and the number of cycles grow with the size of a network.

    The fit is by least squares in logarithms. An error is the larger of those implied by the
    scatter and by the snapshots' own errors. It is NaN for two snapshots by propagation.

    Args:
        snapshots: The network at two or more sizes.
        seed: The seed for the Markov chains.
        method: The method for each snapshot, as in `cycle_statistics`.
        effort: The effort for each snapshot.
        seconds: A time budget for each snapshot, in place of `effort`.
        runtime: The threads or cluster to use, and a callback for progress.

    Returns:
        A `Growth`, with the exponents and their errors.

    Example:
        >>> snapshots = [lw.growth_model("PF", n_nodes) for n_nodes in (3, 6, 15)]
        >>> round(lw.growth_exponents(snapshots).alpha, 1)
        0.5
    """
    require_whole(seed, "seed", 0)
    sizes = [graph.n_nodes for graph in snapshots]
    check_sizes(sizes)
    found = [
        cycle_statistics(
            graph, seed + number, method=method, effort=effort, seconds=seconds, runtime=runtime
        )
        for number, graph in enumerate(snapshots)
    ]
    return fit_growth(sizes, found)


def fit_growth(sizes: list[int], found: list[CycleStatistics]) -> Growth:
    """Fit the exponents to the snapshots' numbers of nodes and their cycle statistics."""
    fitted = [(size, each) for size, each in zip(sizes, found, strict=True) if each.mean_length]
    check_sizes([size for size, _ in fitted])
    x = np.log10([size for size, _ in fitted])
    means, errors = np.array([(each.mean_length, each.mean_length_error) for _, each in fitted]).T
    alpha, alpha_error = _fit(x, np.log10(means), errors / means / np.log(10))

    shortest = min(len(each.log10_counts) for _, each in fitted)
    counts = np.array([each.log10_counts[:shortest] for _, each in fitted])
    count_errors = np.array([each.log10_errors[:shortest] for _, each in fitted])
    lengths = np.flatnonzero(np.isfinite(counts).all(axis=0))
    xi, xi_errors = _fit(x, counts[:, lengths], count_errors[:, lengths])
    warnings = dict.fromkeys(warning for each in found for warning in each.warnings)
    if len({each.method for _, each in fitted} - {"exact"}) > 1:
        warnings["The snapshots were estimated by different methods, which tilts the fit."] = None
    if len(fitted) < len(found):
        warnings["Snapshots with no cycle were left out of the fit."] = None
    return Growth(
        alpha=float(alpha),
        alpha_error=float(alpha_error),
        lengths=lengths.tolist(),
        xi=xi,
        xi_errors=xi_errors,
        sizes=sizes,
        snapshots=found,
        warnings=list(warnings),
    )


def check_sizes(sizes: list[int]) -> None:
    """Refuse snapshots that are all of one size."""
    if len(set(sizes)) < 2:
        raise InputError(
            "A growth exponent needs two snapshots or more that have cycles and differ in their "
            "number of nodes. Give more of them."
        )


def _fit(x: Floats, y: Floats, errors: Floats) -> tuple[Floats, Floats]:
    """Return the slope of y, or of each of its columns, and the standard errors."""
    centred = x - x.mean()
    leverage = centred / (centred @ centred)
    slopes = leverage @ y
    residuals = y - y.mean(axis=0) - np.multiply.outer(centred, slopes)
    scatter = (residuals**2).sum(axis=0) / max(len(x) - 2, 1) / (centred @ centred)
    larger = np.fmax if len(x) > 2 else np.maximum
    return slopes, np.sqrt(larger(scatter, leverage**2 @ errors**2))
