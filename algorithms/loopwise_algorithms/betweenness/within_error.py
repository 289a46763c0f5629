"""Sample until every node's score is within a given error, or search all if that is less work."""

from contextlib import closing
from dataclasses import dataclass, replace

import numpy as np

from loopwise_algorithms.betweenness.bounds import Bounds, Draws
from loopwise_algorithms.betweenness.drawing import PairDraws, SourceDraws
from loopwise_algorithms.betweenness.estimates import Estimate, exact
from loopwise_algorithms.betweenness.pairs import PAIRS_PER_UNIT
from loopwise_algorithms.betweenness.search import Ends
from loopwise_algorithms.betweenness.tally import Request, Tally, add_tallies
from loopwise_algorithms.compute.runtime import Runtime
from loopwise_algorithms.graph.graph import Graph
from loopwise_algorithms.paths.sampling import error_of_mean

_PILOT_TIMES_ERROR = 4
_PILOT_SIZES = (128, 16_384)
# The pilot errs on the high side, so the first round stays below its guess.
_FIRST_ROUND = 0.75
_GROWTH = 0.1
_MAX_ROUND = 2**20


@dataclass(frozen=True)
class Goal:
    error: float  # of the share of the chosen pairs' paths that pass through a node
    probability: float
    seed: int


def within_error(
    graph: Graph, ends: Ends, goal: Goal, request: Request, runtime: Runtime
) -> Estimate:
    kind, sampled = SourceDraws if graph.weight_kind else PairDraws, None
    if graph.n_edges:
        squared = replace(request, squares=True)
        with closing(kind(graph, ends, goal.seed, squared, runtime)) as drawer:
            sampled = _sample(drawer, ends, goal)
    return sampled or replace(exact(graph, ends, request, runtime), bound=0.0)


def _sample(drawer: PairDraws | SourceDraws, ends: Ends, goal: Goal) -> Estimate | None:
    """Sample until the goal is met. Return None as soon as an exact search looks quicker."""

    def as_draws(tally: Tally, size: int) -> Draws:
        most = drawer.pairs_per_draw
        return Draws(size, tally.nodes / most, tally.node_squares / most**2)

    pilot_size = _in_units(np.clip(_PILOT_TIMES_ERROR / goal.error, *_PILOT_SIZES))
    if not drawer.is_worth(pilot_size + 1 / goal.error):
        return None
    pilot = as_draws(drawer.draw(pilot_size, pilot_size), pilot_size)
    bounds = Bounds(pilot, goal.error, risk=1 - goal.probability)

    tally, size, bound = None, 0, np.inf
    while tally is None or bound > goal.error:
        likely_rest = max(_FIRST_ROUND * bounds.likely_size - size, _GROWTH * size, 1)
        if not drawer.is_worth(likely_rest):
            return None
        count = _in_units(min(likely_rest, _MAX_ROUND))
        tally, size = add_tallies(tally, drawer.draw(count, likely_rest)), size + count
        bound = bounds.widest(as_draws(tally, size))

    n_pairs = float(ends.as_source.sum() * ends.as_target.sum())
    per_mean = n_pairs / drawer.pairs_per_draw
    return Estimate(
        tally=tally,
        closeness=drawer.closeness(),
        node_scale=per_mean / size,
        pair_scale=per_mean / size,
        node_errors=per_mean * error_of_mean(tally.nodes, tally.node_squares, size),
        edge_errors=per_mean * error_of_mean(tally.edges, tally.edge_squares, size),
        samples=size,
        bound=n_pairs * bound,
    )


def _in_units(draws: float) -> int:
    return int(np.ceil(draws / PAIRS_PER_UNIT)) * PAIRS_PER_UNIT
