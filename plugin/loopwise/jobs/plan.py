"""What follows from a job: its steps, what it needs from a source, and the tables that it gives."""

from collections.abc import Iterator
from typing import Any

from loopwise.jobs.algorithm import ENTITIES, Algorithm, Entity
from loopwise.jobs.entries.cuts.entry import Weighed
from loopwise.jobs.job import Job
from loopwise.jobs.registry import ALGORITHMS, UNLISTED, kinds
from loopwise.jobs.time_settings import TimeSettings
from loopwise.sources.request import Request
from loopwise_algorithms.errors import InputError
from loopwise_algorithms.messages import setting
from loopwise_connectors.settings import Model
from loopwise_connectors.values.spans import Span


def steps(job: Job) -> Iterator[tuple[Algorithm[Any], Model]]:
    entries = ALGORITHMS | UNLISTED
    return ((entries[name], settings) for name, settings in job.algorithms.items())


def request_for(job: Job) -> Request:
    """Return what the job's algorithms need. Refuse a projection that one cannot work on."""
    for algorithm, settings in steps(job):
        algorithm.check(job.projection, settings)
    if job.damage and job.projection.group_by:
        raise InputError(
            f"{setting('damage')} describes one graph. Choose one group with a filter, in place of "
            f"{setting('group_by')}."
        )
    timed = [each for each in job.algorithms.values() if isinstance(each, TimeSettings)]
    projection = job.projection
    time, time_unit, date_order = (_time_key(job, key) for key in TimeSettings.model_fields)
    needing_time = [name for settings in timed for name in settings.needing_time]
    needing_time += [
        k for k in ("since", "until", "time_unit", "date_order") if getattr(projection, k)
    ]
    has_span = projection.since or projection.until
    focus = next(filter(None, (each.focus(settings) for each, settings in steps(job))), None)
    return Request(
        projection=projection,
        time=time,
        date_order=date_order,
        span=Span.of(projection.since, projection.until, time_unit) if has_span else None,
        needing_time=needing_time,
        needing_ledger=[algorithm.name for algorithm, _ in steps(job) if algorithm.needs_ledger],
        searches_payments=bool(timed) and not focus,
        creates_indexes=job.indexes and job.mode == "write",
        choices={
            f"{algorithm.name}.{name}": getattr(settings, name)
            for algorithm, settings in steps(job)
            for name in algorithm.choices
            if getattr(settings, name)
        },
        payments=[each for entry, s in steps(job) for each in entry.given_payments(s)],
        payments_setting=next(
            (entry.payments_setting for entry, s in steps(job) if entry.given_payments(s)), ""
        ),
        node_weight=next((s.node_weight for _, s in steps(job) if isinstance(s, Weighed)), None),
        focus=focus,
        follows_direction=any(algorithm.follows_direction for algorithm, _ in steps(job)),
        names=any(algorithm.finds or algorithm.needs_names for algorithm, _ in steps(job)),
    )


def _time_key(job: Job, key: str) -> Any:
    """Return the projection's value of a time key, or else that of its aliases."""
    holders = [job.projection, *(s for s in job.algorithms.values() if isinstance(s, TimeSettings))]
    values = {getattr(each, key) for each in holders} - {None}
    if len(values) > 1:
        raise InputError(
            f"A job reads one column of times. Give its algorithms the same {setting(key)}."
        )
    return next(iter(values), None)


def scores_anything_on(job: Job, entity: Entity) -> bool:
    return any(algorithm.written(settings, entity) for algorithm, settings in steps(job))


def scored_entities(job: Job) -> list[Entity]:
    return [entity for entity in ENTITIES if scores_anything_on(job, entity)]


def holder_of(job: Job, entity: Entity) -> Entity:
    """Return what holds the entity's scores in the database."""
    return "nodes" if job.projection.via else entity


def streamed_table(job: Job) -> str:
    """Return the name of the table that mode `stream` writes."""
    table = job.stream.table or next(iter(scored_entities(job)), "nodes")
    for algorithm, kind in kinds().items():
        if table == kind.plural:
            if algorithm not in job.algorithms:
                raise InputError(
                    f"The job does not look for {table}. Add the algorithm {algorithm}."
                )
            return table
    if table not in scored_entities(job):
        raise InputError(f"This job gives no scores to {table}. Ask for the other table.")
    return table
