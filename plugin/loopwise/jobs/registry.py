"""The algorithms that a job can name, in the order in which they run."""

from typing import Any

from loopwise.findings.finding import Kind
from loopwise.jobs.algorithm import Algorithm, Entity, Property
from loopwise.jobs.entries.betweenness import BETWEENNESS
from loopwise.jobs.entries.cases.entry import CASES
from loopwise.jobs.entries.centrarank import CENTRARANK, EDGERANK
from loopwise.jobs.entries.cuts.entry import CUTS
from loopwise.jobs.entries.cuts.new_links import NEW_LINKS
from loopwise.jobs.entries.cuts.what_if import WHAT_IF
from loopwise.jobs.entries.cyclestats import CYCLE_STATS
from loopwise.jobs.entries.loops import CYCLES, LOOP_RANK
from loopwise.jobs.entries.rings.entry import RINGS
from loopwise.jobs.entries.rings.through_node import RINGS_THROUGH_NODE
from loopwise.jobs.entries.trace.entry import TRACING

_ALL: list[Algorithm[Any]] = [
    CASES,
    RINGS,
    TRACING,
    BETWEENNESS,
    CUTS,
    CENTRARANK,
    EDGERANK,
    LOOP_RANK,
    CYCLES,
    CYCLE_STATS,
]
ALGORITHMS = {algorithm.name: algorithm for algorithm in _ALL}
# These are about a graph that the database does not hold. A call can ask one, but none is stored.
QUESTIONS: dict[str, Algorithm[Any]] = {WHAT_IF.name: WHAT_IF, NEW_LINKS.name: NEW_LINKS}
# A job cannot name these. A command puts one in its job.
UNLISTED = QUESTIONS | {RINGS_THROUGH_NODE.name: RINGS_THROUGH_NODE}
# Releases before 0.15 named these algorithms' rows by element ids, and programs may depend on that.
STREAMED_BY_ELEMENT_ID = {
    each.name
    for each in (
        CASES,
        RINGS,
        TRACING,
        BETWEENNESS,
        CENTRARANK,
        EDGERANK,
        LOOP_RANK,
        CYCLES,
        CYCLE_STATS,
    )
}
# What a report on a file computes, unless it is told otherwise.
DEFAULT_FOR_REPORT = [RINGS.name]


def askable() -> dict[str, Algorithm[Any]]:
    """Return the entries whose settings users give: the algorithms, and the questions."""
    return ALGORITHMS | QUESTIONS


def scores_on(entity: Entity) -> dict[str, Property]:
    every = (each for algorithm in ALGORITHMS.values() for each in algorithm.properties)
    return {each.name: each for each in every if each.is_score and each.on == entity}


def kinds() -> dict[str, Kind]:
    """Return the kinds of finding, by the name of the algorithm that finds each."""
    return {name: each.finds for name, each in ALGORITHMS.items() if each.finds}
