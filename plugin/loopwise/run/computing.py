"""Compute each of a job's algorithms, and add findings and damage curves."""

from collections.abc import Sequence

import numpy as np

from loopwise.findings.building import build_findings
from loopwise.jobs.algorithm import Context, Entity, rank_of
from loopwise.jobs.job import Job
from loopwise.jobs.plan import steps
from loopwise.jobs.time_settings import time_unit_of
from loopwise.run.by_group import Groups
from loopwise.run.columns import completed
from loopwise.run.result import Result, RunLog
from loopwise.sources.graph_data import GraphData
from loopwise.sources.lookup import Lookup
from loopwise.sources.source import Source
from loopwise_algorithms.arrays import Floats
from loopwise_algorithms.compute.runtime import Runtime, recording_locations, report


def compute_all(
    source: Source,
    data: GraphData,
    job: Job,
    runtime: Runtime,
    entities: Sequence[Entity],
    log: RunLog,
) -> Result:
    runtime, locations = recording_locations(runtime)
    lookup = Lookup(data, source.names, source.timestamps)
    is_reversed = job.projection.direction == "reversed"
    context = Context(data.for_algorithms(), lookup, runtime, entities, is_reversed)
    by_algorithm, groups = {}, Groups(context)
    for algorithm, settings in steps(job):
        if data.groups and not algorithm.is_local(settings) and context.graph.n_nodes:
            output = groups.compute(algorithm, settings)
        else:
            output = algorithm.run(context, settings)
        log.warn(*output.warnings, algorithm=algorithm.name)
        findings = []
        if algorithm.finds:
            unit = time_unit_of(settings)
            findings = build_findings(algorithm.finds, output.matches, source, data, unit)
        by_algorithm[algorithm.name] = completed(
            algorithm, settings, output, findings, data, entities
        )
    result = Result(
        job=job,
        source=source,
        data=data,
        lookup=lookup,
        log=log,
        by_algorithm=by_algorithm,
        overall={"ran_on": list(locations)},
    )
    if data.groups:
        result.overall["groups"] = len(data.groups.counts())
    if job.damage:
        for entity in entities:
            _add_damage_curves(result, entity, runtime)
    return result


def _add_damage_curves(result: Result, entity: Entity, runtime: Runtime) -> None:
    """Add a curve for each score, and one for removal at random."""
    from loopwise_algorithms.damage.curves import damage_at_random, damage_by_score

    grouping, columns = result.data.grouping, result.columns(entity)
    graph, of_edges = grouping.graph, entity == "relationships"
    scores = [
        (result.by_algorithm[algorithm.name], each.name)
        for algorithm, settings in steps(result.job)
        for each in algorithm.written(settings, entity)
        if each.is_score and each.name in columns
    ]
    for done, (owner, name) in enumerate(scores):
        report(runtime, "damage curves", done, len(scores) + 1)
        order = -columns[rank_of(name)]
        curve = damage_by_score(
            graph, order if of_edges else grouping.from_members(order), of_edges
        )
        owner.results[f"{entity}_{name}_damage"] = _by_per_cent(curve)
    if scores:
        report(runtime, "damage curves", len(scores), len(scores) + 1)
        result.overall[f"{entity}_random_damage"] = _by_per_cent(damage_at_random(graph, of_edges))


def _by_per_cent(curve: Floats) -> list[float]:
    """Index i is the damage once i per cent have been removed."""
    return list(curve[np.linspace(0, len(curve) - 1, 101).round().astype(np.int64)].tolist())
