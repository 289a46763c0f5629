"""The algorithms that a job can name, in the order in which they run."""

from typing import Any

from loopwise.algorithm import Algorithm, Entity, Property
from loopwise.entries.betweenness import BETWEENNESS
from loopwise.entries.centrarank import CENTRARANK, EDGERANK
from loopwise.entries.cyclestats import CYCLE_STATS
from loopwise.entries.loops import CYCLES, LOOP_RANK
from loopwise.entries.rings import RINGS

_ALL: list[Algorithm[Any]] = [
    RINGS,
    BETWEENNESS,
    CENTRARANK,
    EDGERANK,
    LOOP_RANK,
    CYCLES,
    CYCLE_STATS,
]
ALGORITHMS = {algorithm.name: algorithm for algorithm in _ALL}


def scores_on(entity: Entity) -> dict[str, Property]:
    every = (each for algorithm in _ALL for each in algorithm.properties)
    return {each.name: each for each in every if each.is_score and each.on == entity}
