"""List rings for a person: the best of a job's whole graph, or those through one node.

The graph is read as for any job; for a node in a database, only its neighbourhood is.
"""

import logging
from pathlib import Path
from typing import Any, NamedTuple

from loopwise.jobs.algorithm import Context
from loopwise.jobs.entries.rings.entry import RingsSettings, check_rules, search
from loopwise.jobs.entries.rings.functions import rings
from loopwise.jobs.entries.rings.named import name_rings
from loopwise.jobs.job import Job, check_algorithms, ring_settings
from loopwise.run.hardware import runtime_for
from loopwise.run.on_files import reading_for_job
from loopwise.run.pipeline import prepared
from loopwise.views.focus import Focus, Place, neighbourhood_of, place_in_file
from loopwise.views.ring_entries import Entry, describe, entry_of, with_repeats
from loopwise_algorithms.compute.runtime import Runtime
from loopwise_algorithms.cycles.through_node import MAX_RINGS, Ring, check_search
from loopwise_algorithms.errors import InputError
from loopwise_algorithms.rings.repeats import Start
from loopwise_connectors.database.read.subgraph import Subgraph
from loopwise_connectors.database.session import Database
from loopwise_connectors.files.options import FileOptions

log = logging.getLogger("loopwise")


class RingList(NamedTuple):
    entries: list[Entry]
    is_cut: bool  # by the limit


def rings_in_database(db: Database, job: Job, focus: Focus | None, runtime: Runtime) -> RingList:
    settings = _checked_settings(job, focus)
    with prepared(db, job, runtime) as run:
        if focus is None:
            run.check_size()
            read = run.read(with_ids=True)
            return _best(run.context(read), settings, read)
        read, place = neighbourhood_of(run, focus, settings.max_length)
        return _through(run.context(read), job, focus, place, read)


def rings_in_file(
    path: Path, options: FileOptions, job: Job, focus: Focus | None, runtime: Runtime
) -> RingList:
    settings = _checked_settings(job, focus)
    with runtime_for(job, runtime) as placed:
        with reading_for_job(path, options, job, placed) as (context, _):
            place = focus and place_in_file(context.graph, focus)
        if focus and place:
            return _through(context, job, focus, place, None)
        return _best(context, settings, None)


def counts_single_payments(job: Job) -> bool:
    """Without times or a ratio, the rings through a node take parallel edges as one."""
    settings = ring_settings(job)
    return bool(settings.time or (job.projection.weight and settings.ratio != "none"))


def _checked_settings(job: Job, focus: Focus | None) -> RingsSettings:
    settings = ring_settings(job)
    if focus is None:
        check_algorithms(job)
        return settings
    check_rules(job.projection, settings)
    check_search(settings.min_length, settings.max_length, focus.order, settings.limit)
    if focus.order == "heaviest" and not job.projection.weight:
        raise InputError("--order heaviest needs weights. Name them with --strength.")
    if focus.any_start and not counts_single_payments(job):
        raise InputError("--any-start needs --time, the property that holds the times.")
    return settings


def _best(context: Context, settings: RingsSettings, read: Subgraph | None) -> RingList:
    found = search(context, settings, limit=settings.limit + 1, distinct=True)
    for warning in (*context.details.warnings, *found.warnings):
        log.warning("%s", warning)
    ranked = found.rings[: settings.limit]
    best = [
        Ring(
            nodes=ring.nodes,
            edges=[[edge] for edge in ring.edges],
            bottleneck=min(ring.amounts or [1.0]),
            total=sum(ring.amounts or [1.0]),
        )
        for ring in ranked
    ]
    named = name_rings(ranked, context.details, settings.unit_in_force)
    entries = [
        {"id": ring.id, "surprise": ring.surprise, "reason": ring.reason}
        | entry_of(steps, ring.names, ring.times, context, read)
        | ({"amounts": ring.amounts} if ring.amounts else {})
        for ring, steps in zip(named, best, strict=True)
    ]
    entries = with_repeats(entries, best, context, settings, Start())
    return RingList(entries, len(found.rings) > settings.limit)


def _through(
    context: Context, job: Job, focus: Focus, place: Place, read: Subgraph | None
) -> RingList:
    settings, one_by_one = ring_settings(job), counts_single_payments(job)
    grouped = (focus.grouped or settings.distinct) and one_by_one
    warnings = dict.fromkeys(context.details.warnings)
    keys: dict[str, Any] = settings.model_dump(exclude={"time", "limit", "budget", "distinct"})
    keys |= {"times": context.details.times, "any_start": focus.any_start, "order": focus.order}

    def find(limit: int) -> list[Ring]:
        found: list[Ring] = []
        for start in place.starts[: None if one_by_one else 1]:
            each = rings(place.graph, **start, **keys, limit=limit, distinct=grouped)
            cut_short = "The search was cut short, so rings may be missing. Lower --max-length."
            warnings.update(dict.fromkeys(each.warnings + [cut_short] * each.truncated))
            found += each.rings
        found.sort(key=lambda r: -r.bottleneck if focus.order == "heaviest" else len(r.nodes))
        first_of = {tuple(ring.nodes): ring for ring in reversed(found)}
        return [ring for ring in found if not grouped or ring is first_of[tuple(ring.nodes)]]

    limit = settings.limit
    found = find(limit)
    # Asking for one more from the start would change which of equally short rings are listed.
    is_cut = len(found) >= limit and (limit == MAX_RINGS or len(find(limit + 1)) > limit)
    for warning in warnings:
        log.warning("%s", warning)
    entries = describe(found[:limit], context, read)
    if grouped:
        start = Start(is_earliest=not focus.any_start, is_only_choice=bool(focus.relationship))
        entries = with_repeats(entries, found[:limit], context, settings, start)
    return RingList(entries, is_cut)
