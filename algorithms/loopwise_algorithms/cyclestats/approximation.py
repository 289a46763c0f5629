"""Survey blocks by propagation, with exact counts of as many short lengths as a budget allows."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp, softmax

from loopwise_algorithms.arrays import Floats
from loopwise_algorithms.cycles.counting import Counts
from loopwise_algorithms.cycles.search import CycleSearch
from loopwise_algorithms.cyclestats.propagation import Propagated
from loopwise_algorithms.cyclestats.survey import Survey, log_sum, moments
from loopwise_algorithms.cyclic_part import Part
from loopwise_algorithms.runtime import Runtime

_MOST_EXCESS = 0.01  # as a share of the edges on loops
_TELLING_LENGTH = 4  # shorter counts cannot show that a bipartite graph is clustered
_UNSETTLED = "propagation did not converge, so the figures may be far off. Raise the effort."
_UNCOUNTED = (
    "there were too many short cycles to count, so propagation's counts may be too high. Raise "
    "the effort to check."
)
_CLUSTERED = (
    "the graph has many short cycles, so propagation's counts are too high. The method 'chain' "
    "has no such error, where its chains agree."
)


class _Short(NamedTuple):
    longest: int
    counts: Counts | None


def approximate(
    survey: Survey, part: Part, found: Propagated, budget: int, runtime: Runtime
) -> None:
    """`budget` is in steps of counting."""
    survey.methods.add("propagation")
    survey.converged &= found.converged
    survey.doubts += [_UNSETTLED] * (not found.converged)
    short = _count_short(part, found.loop_weights, budget, runtime)
    if short.counts:
        survey.add_counted(part.edges, short.counts)

    by_block = []
    for curve in found.curves:
        curve[: short.longest + 1] = -np.inf
        by_block.append(moments(curve))
        survey.propagated = log_sum(survey.propagated, curve)
    totals, means = np.array(by_block).T
    if not means.any():
        return
    # Each block counts by its share of the cycles, spread over the edges on its loops.
    by_edge_on_loop = softmax(totals) / np.bincount(part.piece, found.shares)
    shares = found.shares * (by_edge_on_loop * means)[part.piece]
    survey.usage.append((part.edges, float(logsumexp(totals)), shares))

    if short.counts is None or short.longest < min(_TELLING_LENGTH, means.max() // 2):
        survey.doubts.append(_UNCOUNTED)
    elif by_edge_on_loop @ _excess_on_short_loops(part, short.counts) > _MOST_EXCESS:
        survey.doubts.append(_CLUSTERED)


def _excess_on_short_loops(part: Part, counts: Counts) -> Floats:
    """By block, in edges. On a random graph, the loops of each length hold half an edge."""
    return np.asarray(
        np.bincount(part.piece, counts.edge_weights) - (len(counts.by_length) - 1) / 2
    )


def _count_short(part: Part, loop_weights: Floats, budget: int, runtime: Runtime) -> _Short:
    """Raise the bound on the length while the growth of the work says that it will fit."""
    search = replace(CycleSearch.of(part, directed=False), strengths=loop_weights)
    short, bound, last_steps = _Short(2, None), 3, 0
    while counts := search.count(3, bound, budget, False, runtime):
        steps = int(counts.steps[0]) + 1
        budget -= steps
        growth = np.log(max(steps / (last_steps or steps), 1.1)) / (bound - short.longest)
        short, last_steps = _Short(bound, counts), steps
        affordable = int(np.log(max(budget, 1) / steps) / growth)
        bound = min(bound + min(affordable, bound // 3), search.longest_possible // 2)
        if bound <= short.longest:
            break
    return short
