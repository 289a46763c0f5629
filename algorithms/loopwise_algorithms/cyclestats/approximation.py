"""Survey blocks by propagation, with exact counts of as many short lengths as a budget allows."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp, softmax

from loopwise_algorithms.arrays import Floats
from loopwise_algorithms.compute.runtime import Runtime
from loopwise_algorithms.cycles.counting import Counts
from loopwise_algorithms.cycles.search import CycleSearch
from loopwise_algorithms.cyclestats.propagation import Propagated
from loopwise_algorithms.cyclestats.survey import Survey, log_sum, moments
from loopwise_algorithms.graph.cyclic_part import Part, nodes_per_piece

_MAX_EXCESS = 0.01  # as a share of the edges on loops
# How far the curve may be from the exact counts: a factor, or a share of ln of the total.
_MAX_MISMATCH = float(np.log(2))
_MAX_MISMATCH_OF_TOTAL = 0.04
_TELLING_LENGTH = 4  # shorter counts cannot show that a bipartite graph is clustered
_UNSETTLED = "propagation did not converge, so the figures may be far off. Raise the effort."
_UNCOUNTED = (
    "there were too many short cycles to count, so propagation's counts could not be checked. "
    "Raise the effort to check them."
)
_USE_THE_CHAIN = "The method 'chain' has no such error, where its chains agree."
_CLUSTERED = (
    "the graph has many short cycles, so propagation's counts may be far too high or too low. "
    + _USE_THE_CHAIN
)
_CONTRADICTED = (
    "propagation disagrees with the exact counts of the cycles of up to {longest:,} edges, so its "
    "other figures may be far off. " + _USE_THE_CHAIN
)


class _Short(NamedTuple):
    longest: int
    counts: Counts | None
    excess: Floats  # by block, the most that any bound on the length showed


def approximate(
    survey: Survey, part: Part, found: Propagated, budget: int, runtime: Runtime
) -> None:
    """Add propagation's estimate to the survey, with exact counts within `budget` steps."""
    survey.methods.add("propagation")
    short = _count_short(part, found.loop_weights, budget, runtime)
    if short.counts:
        survey.add_counted(part.edges, short.counts)
    if short.longest >= nodes_per_piece(part).max():
        return
    survey.converged &= found.converged
    if not found.converged:
        survey.warnings.append(_UNSETTLED)

    by_block, predicted = [], -np.inf
    for curve in found.curves:
        predicted = float(np.logaddexp(predicted, moments(curve[: short.longest + 1])[0]))
        curve[: short.longest + 1] = -np.inf
        by_block.append(moments(curve))
        survey.propagated = log_sum(survey.propagated, curve)
    totals, means = np.array(by_block).T
    total, excess = float(logsumexp(totals)), 0.0
    if means.any():
        # Each block counts by its share of the cycles, spread over the edges on its loops.
        by_edge_on_loop = softmax(totals) / np.bincount(part.piece, found.shares)
        shares = found.shares * (by_edge_on_loop * means)[part.piece]
        survey.usage.append((part.edges, total, shares))
        excess = by_edge_on_loop @ short.excess

    if short.counts is None or short.longest < min(_TELLING_LENGTH, means.max() // 2):
        survey.warnings.append(_UNCOUNTED)
    elif excess > _MAX_EXCESS:
        survey.warnings.append(_CLUSTERED)
    elif _contradicts(short.counts, predicted, total):
        survey.warnings.append(_CONTRADICTED.format(longest=short.longest))


def _excess_on_short_loops(part: Part, counts: Counts) -> Floats:
    """Return how many more edges each block has on short loops than a random graph would.

    On a random graph, the loops of each length hold half an edge.
    """
    return np.asarray(
        np.bincount(part.piece, counts.edge_weights) - (len(counts.by_length) - 1) / 2
    )


def _contradicts(counts: Counts, predicted: float, total: float) -> bool:
    """Compare the number of counted cycles with the curve's. It and `total` are logarithms."""
    mismatch = abs(np.log1p(counts.by_length.sum()) - np.logaddexp(0, predicted))
    return bool(mismatch > max(_MAX_MISMATCH, _MAX_MISMATCH_OF_TOTAL * total))


def _count_short(part: Part, loop_weights: Floats, budget: int, runtime: Runtime) -> _Short:
    """Raise the bound on the length while the growth of the work says that it will fit."""
    search = replace(CycleSearch.of(part, directed=False), strengths=loop_weights)
    short, bound, last_steps = _Short(2, None, np.full(part.piece.max() + 1, -np.inf)), 3, 0
    while counts := search.count(3, bound, budget, False, runtime):
        steps = int(counts.steps[0]) + 1
        budget -= steps
        growth = np.log(max(steps / (last_steps or steps), 1.1)) / (bound - short.longest)
        # Lengths with too few loops must not make up for shorter ones with too many.
        excess = np.maximum(short.excess, _excess_on_short_loops(part, counts))
        short, last_steps = _Short(bound, counts, excess), steps
        affordable = int(np.log(max(budget, 1) / steps) / growth)
        bound = min(bound + min(affordable, bound // 3), search.longest_possible)
        if bound <= short.longest:
            break
    return short
