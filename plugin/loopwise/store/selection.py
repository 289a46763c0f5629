"""Which nodes or edges are to hold which of a job's values."""

from functools import reduce
from typing import NamedTuple

import numpy as np

from loopwise.jobs.algorithm import Entity, rank_of
from loopwise.jobs.plan import steps
from loopwise.run.result import Result
from loopwise_algorithms.arrays import Array, Flags, Ints
from loopwise_algorithms.messages import Message, setting

# Ties that bring in this many times `write.top`, and this many entities, undo its point.
_TIE_FACTOR = 2
_TIE_COUNT = 1000


class Selection(NamedTuple):
    """The columns to store, and the nodes or given edges that hold each. None means all."""

    columns: dict[str, Array]
    holders: dict[str, Flags | None]

    @property
    def receivers(self) -> Flags | None:
        return _any_of(list(self.holders.values()))

    def masked(self) -> dict[str, Array]:
        return {name: _masked(values, self.holders[name]) for name, values in self.columns.items()}


def select(result: Result, entity: Entity) -> Selection:
    """Choose what to store. Other values go with the score they are named after, or with any."""
    job, selection = result.job, Selection({}, {})
    for algorithm, settings in steps(job):
        computed = result.by_algorithm[algorithm.name].columns[entity]
        stored_on = result.by_algorithm[algorithm.name].stored_on.get(entity)
        by_score = {
            each.name: _highest(result, algorithm.name, entity, each.name)
            for each in algorithm.written(settings, entity)
            if each.is_score and each.name in computed
        }
        for name in filter(
            computed.__contains__, algorithm.names(settings, entity, job.projection)
        ):
            own = [only for score, only in by_score.items() if f"{name}_".startswith(f"{score}_")]
            selection.columns[job.prefix + name] = computed[name]
            selection.holders[job.prefix + name] = _any_of(
                own or [*by_score.values()] or [stored_on]
            )
    return selection


def _highest(result: Result, algorithm: str, entity: Entity, score: str) -> Flags | None:
    computed = result.by_algorithm[algorithm]
    stored_on = computed.stored_on.get(entity)
    if (top := result.job.write.top) is None:
        return stored_on
    ranks: Ints = computed.columns[entity][rank_of(score)]
    chosen = (ranks <= top) & (True if stored_on is None else stored_on)
    if (count := chosen.sum()) > max(_TIE_FACTOR * top, _TIE_COUNT):
        last = ranks[chosen].max()
        hint = f" A top of {last - 1} would leave those out." if last > 1 else ""
        warning = Message(
            f"{setting('write.top')} is {top:,}, but {count:,} {entity} get {score}, as "
            f"{count - last + 1:,} tie for the last place.{hint}"
        )
        result.log.warn(warning, algorithm=algorithm)
    return chosen


def _masked(values: Array, only: Flags | None) -> Array:
    if only is None:
        return values
    return np.ma.masked_array(values, np.broadcast_to(~only, values.T.shape).T)


def _any_of(choices: list[Flags | None]) -> Flags | None:
    partial = [each for each in choices if each is not None]
    return reduce(np.logical_or, partial) if partial and len(partial) == len(choices) else None
