"""Compute each of a job's algorithms, and add ranks, percentiles, findings and damage curves."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from loopwise.findings.building import build_findings
from loopwise.findings.finding import Finding
from loopwise.jobs.algorithm import Algorithm, Context, Entity, Output, Property, rank_of
from loopwise.jobs.job import Job
from loopwise.jobs.plan import steps
from loopwise.jobs.time_settings import time_unit_of
from loopwise.run.ranking import Ranking
from loopwise.run.result import AlgorithmResult, Result, RunLog
from loopwise.sources.graph_data import GraphData
from loopwise.sources.grouping import Grouping
from loopwise.sources.lookup import Lookup
from loopwise.sources.source import Source
from loopwise_algorithms.arrays import Array, Floats
from loopwise_algorithms.compute.runtime import Runtime, noting_places, report


def compute_all(
    source: Source,
    data: GraphData,
    job: Job,
    runtime: Runtime,
    entities: Sequence[Entity],
    log: RunLog,
) -> Result:
    runtime, places = noting_places(runtime)
    lookup = Lookup(data, source.names, source.timestamps)
    context, by_algorithm = Context(data.for_algorithms(), lookup, runtime, entities), {}
    for algorithm, settings in steps(job):
        output = algorithm.compute(context, settings)
        context.earlier[algorithm.name] = settings, output.raw
        log.warn(*output.warnings, algorithm=algorithm.name)
        findings = []
        if algorithm.finds:
            unit = time_unit_of(settings)
            findings = build_findings(algorithm.finds, output.matches, source, data, unit)
        by_algorithm[algorithm.name] = _completed(
            algorithm, settings, output, findings, data, entities
        )
    result = Result(
        job=job,
        source=source,
        data=data,
        log=log,
        by_algorithm=by_algorithm,
        overall={"ran_on": list(places)},
    )
    if job.damage:
        for entity in entities:
            _add_damage_curves(result, entity, runtime)
    return result


def _completed(
    algorithm: Algorithm[Any],
    settings: Any,
    output: Output,
    findings: list[Finding],
    data: GraphData,
    entities: Sequence[Entity],
) -> AlgorithmResult:
    results = {
        f"{algorithm.name}_{name}": np.asarray(value).tolist()
        for name, value in output.results.items()
        if value is not None
    }
    columns: dict[Entity, dict[str, Array]] = {}
    stored_on, grouping = dict(output.stored_on), data.grouping
    if "nodes" in stored_on:
        stored_on["nodes"] = grouping.summed(stored_on["nodes"])
    for entity in entities:
        given, written = dict(getattr(output, entity)), algorithm.written(settings, entity)
        if entity == "nodes":
            given = _by_group(given, written, grouping)
        if algorithm.finds:
            ids = given[algorithm.finds.ids_property] = _ids_column(findings, entity, grouping)
            if len(written) == 1:  # It gives nothing but the ids.
                stored_on.setdefault(entity, ids.astype(bool))
        columns[entity] = {}
        for each in written:
            if (values := given.get(each.name)) is None:
                continue
            columns[entity][each.name] = values
            if each.is_score:
                ranking = Ranking(values)
                columns[entity][rank_of(each.name)] = ranking.ranks(each.resolution)
                if len(values):
                    results[f"{entity}_{each.name}_percentiles"] = ranking.percentiles()
    # Only now do an owner's accounts get its values, so that they count once in ranks.
    if "nodes" in columns:
        columns["nodes"] = {n: grouping.to_members(each) for n, each in columns["nodes"].items()}
    if "nodes" in stored_on:
        stored_on["nodes"] = grouping.to_members(stored_on["nodes"])
    return AlgorithmResult(
        columns=columns, stored_on=stored_on, findings=findings, results=results, raw=output.raw
    )


def _by_group(
    given: Mapping[str, Array | None], written: Sequence[Property], grouping: Grouping
) -> dict[str, Array | None]:
    """Combine the values that a group has in its currencies. See `Property.adds_up`."""
    combined: dict[str, Array | None] = {}
    first_score = None
    for each in written:
        if (values := given.get(each.name)) is None:
            continue
        first_score = values if first_score is None else first_score
        if each.adds_up:
            combined[each.name] = grouping.summed(values)
        else:
            combined[each.name] = grouping.at_highest(
                values, values if each.is_score else first_score
            )
    return combined


def _ids_column(findings: Iterable[Finding], entity: Entity, grouping: Grouping) -> Array:
    """Return the ids of the findings that each group of nodes, or each given edge, lies on."""
    size = grouping.n_groups if entity == "nodes" else len(grouping.graph.sources)
    column: Any = np.empty(size, object)
    column.fill([])
    for finding in findings:
        groups = (grouping.group_of[node.number] for node in finding.nodes)
        for member in groups if entity == "nodes" else (step.edge for step in finding.steps):
            column[member] = column[member] or []  # one of its own, not the shared one
            column[member].append(finding.id)
    return np.asarray(column)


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
