"""`loopwise rings`: the best ring of each cycle of accounts, or the rings through one node."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from loopwise.findings.finding import Finding
from loopwise.jobs.entries.rings.settings import RingsSettings
from loopwise.jobs.entries.rings.through_node import (
    RINGS_THROUGH_NODE,
    ThroughNodeSettings,
    counts_single_payments,
)
from loopwise.jobs.job import Job, as_settings, read_job_file
from loopwise.jobs.overrides import overridden_job
from loopwise.run.driver import run
from loopwise.run.result import Result
from loopwise.sources.source import Source
from loopwise_algorithms.compute.runtime import Runtime
from loopwise_algorithms.compute.uncompiled import rows_in, try_interpreting
from loopwise_algorithms.errors import InputError
from loopwise_algorithms.messages import Message, setting
from loopwise_algorithms.rings.rules import Rules
from loopwise_connectors.values.ratios import ratio_in_force
from loopwise_connectors.values.times import timeline_of

_DEFAULTS = {"limit": 20}
_DEFAULTS_THROUGH_NODE = {"max_length": 6, "ratio": "none"}


class RingList(NamedTuple):
    """The listed rings. Their `values` also hold repeats, and the ids of parallel payments."""

    findings: list[Finding]
    is_ranked: bool  # by surprise, which the rings through a node are not
    settings: RingsSettings


def job_for_listing(
    file: Path | None, focus: Mapping[str, Any], groups_repeats: bool, **overrides: Any
) -> Job:
    """Return the job that lists rings. `focus` has the settings of a search through one node."""
    has_focus = bool(focus.keys() & {"node", "to", "relationship"})
    if focus and not has_focus:
        raise InputError(
            f"Name a node to use {setting(next(iter(focus)))}. The rings of a whole graph go by "
            "surprise, and start anywhere."
        )
    has_rules = file and "rings" in as_settings(read_job_file(file).get("algorithms", []))
    defaults = _DEFAULTS | (_DEFAULTS_THROUGH_NODE if has_focus and not has_rules else {})
    overrides["settings"] = defaults | overrides.get("settings", {})
    job = overridden_job(file, algorithms=["rings"], **overrides)
    rules = job.algorithms["rings"]
    assert isinstance(rules, RingsSettings)
    if not has_focus:
        # One more than is listed tells whether the list was cut.
        algorithms = {
            "rings": rules.model_copy(update={"distinct": True, "limit": rules.limit + 1})
        }
    else:
        one_by_one = counts_single_payments(rules, bool(job.projection.weight))
        given = rules.model_dump(exclude_unset=True) | dict(focus)
        given["distinct"] = (groups_repeats or rules.distinct) and one_by_one
        if has_rules and one_by_one:
            given["any_start"] = True  # A job's rings begin anywhere.
        algorithms = {RINGS_THROUGH_NODE.name: ThroughNodeSettings(**given)}
    return job.model_copy(update={"algorithms": algorithms, "mode": "stream"})


def list_rings(source: Source, job: Job, runtime: Runtime) -> RingList:
    """Run a job from `job_for_listing`."""
    result = run(source, job, runtime, entities=(), edge_ids=True)
    ((name, settings),) = job.algorithms.items()
    assert isinstance(settings, RingsSettings)
    found = result.by_algorithm[name]
    if isinstance(settings, ThroughNodeSettings):
        limit, is_cut = settings.limit, found.results[f"{name}_is_cut"]
    else:
        limit = settings.limit - 1
        is_cut = len(found.findings) > limit
    rings = [_with_relationship_ids(ring, source) for ring in found.findings[:limit]]
    if settings.distinct:
        rings = _with_repeats(rings, result, settings)

    is_ranked = not isinstance(settings, ThroughNodeSettings)
    if is_cut:
        cut = f"The list was cut at {limit}, and there are more rings. Raise {setting('limit')}."
        result.log.warn(Message(cut))
    # A source with an evident column of times has said so before the search.
    is_said = any(isinstance(w, Message) and "time" in w.settings for w in result.log.warnings)
    if is_ranked and not settings.time and not is_said:
        timing = f"{setting('time')} and {setting('window')}"
        result.log.warn(
            Message(f"Without {timing}, these payments may be in any order, years apart.")
        )
    return RingList(rings, is_ranked, settings)


def _with_relationship_ids(ring: Finding, source: Source) -> Finding:
    """Add the ids of each step's payments, of which there are several if they were merged."""
    steps = ring.values.get("parallel") or [[step.edge] for step in ring.steps]
    ids = [source.edge_ids(edges) for edges in steps]
    if None in ids:
        return ring
    known = [list(filter(None, step or ())) for step in ids]
    return replace(ring, values={**ring.values, "relationship_ids": known})


def _with_repeats(rings: list[Finding], result: Result, settings: RingsSettings) -> list[Finding]:
    """Add how many rings run along the same accounts, and the sum and span of their payments."""
    from loopwise_algorithms.rings.repeats import Start, repeats_of
    from loopwise_algorithms.rings.search import OverBudget

    start = Start()
    if isinstance(settings, ThroughNodeSettings):
        start = Start(not settings.any_start, is_only_choice=bool(settings.relationship))
    graph, times = result.data.grouping.graph, result.data.times
    amounts = graph.given_weights
    line = timeline_of(len(graph.sources), times, settings.window, settings.time_unit)
    rules = Rules(
        window=line.window,
        ratio=ratio_in_force(settings.ratio, amounts is not None),
        **settings.model_dump(include={"ordered", "strict", "min_length", "max_length"}),
    )
    edges = [ring.by_step("edge") or [] for ring in rings]
    try:
        repeats = try_interpreting(
            rows_in(graph.n_nodes, len(graph.sources)),
            lambda: repeats_of(graph, line, rules, edges, start),
        )
    except OverBudget:
        warning = f"These rings repeat too often to be counted. Narrow {setting('window')}."
        result.log.warn(Message(warning))
        return rings
    spans = [edge for each in repeats for edge in each.edges[[0, -1]].tolist()]
    timestamps = iter(result.source.timestamps(spans) if times is not None and spans else ())
    counted = []
    for ring, each in zip(rings, repeats, strict=True):
        values = {
            "count": each.n_rings,
            "sum": None if amounts is None else float(amounts[each.edges].sum()),
            "first": next(timestamps, None),
            "last": next(timestamps, None),
        }
        counted.append(replace(ring, values={**ring.values, **values}))
    return counted
