"""Turn an algorithm's output into columns for the nodes and edges that were read, with ranks."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from loopwise.findings.finding import Finding
from loopwise.jobs.algorithm import Algorithm, Entity, Output, Property, group_of, rank_of
from loopwise.run.ranking import Ranking
from loopwise.run.result import AlgorithmResult
from loopwise.sources.categories import Categories
from loopwise.sources.graph_data import GraphData
from loopwise.sources.grouping import Grouping
from loopwise_algorithms.arrays import Array

Columns = dict[str, Array]


def completed(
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
    columns: dict[Entity, Columns] = {}
    by_group: dict[Entity, Columns] = {}
    stored_on, grouping = dict(output.stored_on), data.grouping
    if "nodes" in stored_on:
        stored_on["nodes"] = grouping.summed(stored_on["nodes"])
    for entity in entities:
        given, written = getattr(output, entity), algorithm.written(settings, entity)
        values = {each: given[each.name] for each in written if given.get(each.name) is not None}
        if data.groups:
            groups = grouping.part_of_node if entity == "nodes" else grouping.part_of_edge
            by_group[entity], percentiles = _with_ranks(values, groups)
            highest = grouping.highest if entity == "nodes" else lambda scores: slice(None)
            columns[entity] = _of_best_groups(by_group[entity], list(values), groups, highest)
        else:
            values = _over_currencies(values, grouping) if entity == "nodes" else values
            columns[entity], percentiles = _with_ranks(values)
        results |= {f"{entity}_{name}_percentiles": each for name, each in percentiles.items()}
        if algorithm.finds:
            name = algorithm.finds.ids_property
            columns[entity][name] = ids = _ids_column(findings, entity, grouping)
            if data.groups:
                by_group[entity][name] = _ids_by_group(findings, data) if entity == "nodes" else ids
            if len(written) == 1:  # It gives nothing but the ids.
                stored_on.setdefault(entity, ids.astype(bool))
    # Only now do an owner's accounts get its values, so that they count once in ranks.
    if "nodes" in columns:
        columns["nodes"] = {n: grouping.to_members(each) for n, each in columns["nodes"].items()}
    if "nodes" in stored_on:
        stored_on["nodes"] = grouping.to_members(stored_on["nodes"])
    return AlgorithmResult(
        columns=columns,
        by_group=by_group,
        stored_on=stored_on,
        findings=findings,
        results=results,
        raw=output.raw,
    )


def _with_ranks(
    given: Mapping[Property, Array], groups: Categories | None = None
) -> tuple[Columns, dict[str, list[float]]]:
    """Return the columns with each score's ranks, within any groups, and its percentiles."""
    columns, percentiles = {}, {}
    for each, values in given.items():
        columns[each.name] = values
        if each.is_score:
            ranking = Ranking(values)
            columns[rank_of(each.name)] = (
                ranking.ranks_within(groups, each.resolution)
                if groups
                else ranking.ranks(each.resolution)
            )
            if len(values):
                percentiles[each.name] = ranking.percentiles()
    return columns, percentiles


def _over_currencies(given: Mapping[Property, Array], grouping: Grouping) -> dict[Property, Array]:
    """Combine the values that an owner has in its currencies. See `Property.adds_up`."""
    combined = {}
    for each, values in given.items():
        scores = values if each.is_score else next(iter(given.values()))
        combined[each] = (
            grouping.summed(values) if each.adds_up else values[grouping.highest(scores)]
        )
    return combined


def _of_best_groups(
    by_group: Columns,
    properties: Sequence[Property],
    groups: Categories,
    highest: Callable[[Array], Any],
) -> Columns:
    """Give a node its highest score, with the rank and the name of that group.

    A value that is not a score is that of the group in which the first score is highest.
    """
    best = {each.name: highest(by_group[each.name]) for each in properties if each.is_score}
    columns = {}
    for each in properties:
        rows = best.get(each.name, next(iter(best.values())))
        columns[each.name] = by_group[each.name][rows]
        if each.is_score:
            columns[rank_of(each.name)] = by_group[rank_of(each.name)][rows]
            columns[group_of(each.name)] = groups.take(rows).as_objects()
    return columns


def _ids_column(findings: Sequence[Finding], entity: Entity, grouping: Grouping) -> Array:
    """Return the ids of the findings that each owner, or each given edge, lies on."""
    if entity == "nodes":
        owners = ([grouping.owner_of[node.number] for node in each.nodes] for each in findings)
        return _ids_at(grouping.n_owners, findings, owners)
    edges = ([step.edge for step in each.steps] for each in findings)
    return _ids_at(len(grouping.graph.sources), findings, edges)


def _ids_by_group(findings: Sequence[Finding], data: GraphData) -> Array:
    graph = data.grouping.graph
    edges = ([step.edge for step in each.steps] for each in findings)
    ends = ({*graph.sources[np.array(own)], *graph.targets[np.array(own)]} for own in edges)
    return _ids_at(graph.n_nodes, findings, ends)


def _ids_at(size: int, findings: Sequence[Finding], positions: Iterable[Iterable[Any]]) -> Array:
    column: Any = np.empty(size, object)
    column.fill([])
    for finding, own in zip(findings, positions, strict=True):
        for position in own:
            column[position] = column[position] or []  # one of its own, not the shared one
            column[position].append(finding.id)
    return np.asarray(column)
