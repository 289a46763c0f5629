"""The algorithms that a job can name, in the order in which they run."""

from typing import Any

from loopwise.jobs.algorithm import Algorithm, Entity, Property
from loopwise.jobs.entries.betweenness import BETWEENNESS
from loopwise.jobs.entries.centrarank import CENTRARANK, EDGERANK
from loopwise.jobs.entries.cyclestats import CYCLE_STATS
from loopwise.jobs.entries.loops import CYCLES, LOOP_RANK
from loopwise.jobs.entries.rings.entry import RINGS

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
