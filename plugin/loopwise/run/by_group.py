"""Under `group_by`, run an algorithm on each group alone, and join what it gives.

This is for the algorithms whose scores depend on the whole graph, as they do if it samples.
"""

import operator
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property, reduce
from typing import Any, NamedTuple

import numpy as np

from loopwise.findings.building import Match
from loopwise.jobs.algorithm import ENTITIES, Algorithm, Context, Entity, Output
from loopwise.sources.categories import Categories
from loopwise.sources.graph_data import GraphData
from loopwise.sources.lookup import Lookup
from loopwise_algorithms.arrays import Array, Ints
from loopwise_algorithms.compute.runtime import report
from loopwise_algorithms.errors import InputError
from loopwise_algorithms.graph.graph import Graph
from loopwise_algorithms.messages import Message

_MAX_WARNINGS = 3  # of one algorithm


class _Group(NamedTuple):
    name: Any
    positions: Mapping[Entity, Ints]  # of its nodes and edges, in the whole graph
    context: Context

    def about(self, message: str) -> Message:
        where = "with no value" if self.name is None else repr(self.name)
        return Message(f"In the group {where}: ", message)


class Groups:
    def __init__(self, whole: Context) -> None:
        self._whole = whole

    def compute(self, algorithm: Algorithm[Any], settings: Any) -> Output:
        """Return one output for the whole graph. Of graph-wide results, only counts add up."""
        outputs = []
        for done, group in enumerate(self._groups):
            report(self._whole.runtime, f"{algorithm.name} by group", done, len(self._groups))
            try:
                outputs.append(algorithm.run(group.context, settings))
            except InputError as error:
                raise InputError(group.about(error.message)) from None
        pairs = list(zip(self._groups, outputs, strict=True))
        columns = {
            entity: {
                name: self._joined(entity, [getattr(each, entity)[name] for each in outputs])
                for name in getattr(outputs[0], entity)
            }
            for entity in ENTITIES
        }
        return Output(
            nodes=columns["nodes"],
            relationships=columns["relationships"],
            results={
                name: reduce(operator.add, (each.results[name] for each in outputs))
                for name in (outputs[0].results if algorithm.finds else ())
            },
            warnings=_first_few([group.about(text) for group, o in pairs for text in o.warnings]),
            stored_on={
                entity: np.asarray(self._joined(entity, [o.stored_on[entity] for o in outputs]))
                for entity in outputs[0].stored_on
            },
            matches=[_in_whole(match, group) for group, o in pairs for match in o.matches],
        )

    @cached_property
    def _groups(self) -> list[_Group]:
        whole = self._whole
        grouping, graph = whole.lookup.read.grouping, whole.graph
        nodes_by_code = _positions_by_code(grouping.part_of_node)
        # An edge between two groups is a self-loop, and takes no part in that of its source.
        edges_by_code = _positions_by_code(
            grouping.part_of_node.take(graph.sources.astype(np.int64))
        )
        number = np.zeros(graph.n_nodes, np.uint32)
        groups = []
        for nodes, edges in zip(nodes_by_code, edges_by_code, strict=True):
            if len(nodes):
                number[nodes] = np.arange(len(nodes))
                positions: dict[Entity, Ints] = {"nodes": nodes, "relationships": edges}
                context = _context_of(whole, nodes, edges, number)
                groups.append(_Group(grouping.part_of_node.at(nodes[0]), positions, context))
        return groups

    def _joined(self, entity: Entity, parts: Sequence[Array | None]) -> Array | None:
        """Join the groups' values. Missing values and the ends of shorter lists become zeros."""
        given = [each for each in parts if each is not None]
        if not given:
            return None
        graph = self._whole.graph
        size = graph.n_nodes if entity == "nodes" else len(graph.sources)
        kind = reduce(np.promote_types, {each.dtype for each in given})
        joined: Any = np.zeros((size, *max(each.shape[1:] for each in given)), kind)
        for group, values in zip(self._groups, parts, strict=True):
            if values is not None:
                joined[group.positions[entity], *map(slice, values.shape[1:])] = values
        return np.asarray(joined)


def _positions_by_code(groups: Categories) -> list[Ints]:
    counts = np.bincount(groups.codes + 1, minlength=len(groups.values) + 1)
    return np.split(np.argsort(groups.codes, kind="stable"), np.cumsum(counts)[:-1])


def _context_of(whole: Context, nodes: Ints, edges: Ints, number: Array) -> Context:
    """Build the context of one group. `number` has each node's position within the group."""
    graph, data, lookup = whole.graph, whole.data, whole.lookup
    weights = None if graph.given_weights is None else graph.given_weights[edges]
    ends = number[graph.sources[edges]], number[graph.targets[edges]]
    own = GraphData(
        graph=Graph(len(nodes), *ends, graph.directed, weights, graph.weight_kind),
        times=None if data.times is None else data.times[edges],
        chosen={
            name: np.flatnonzero(np.isin(nodes, chosen)).tolist()
            for name, chosen in data.chosen.items()
        },
    )

    def names(wanted: Sequence[int] | None) -> Sequence[Any]:
        return list(lookup.typed_names[nodes if wanted is None else nodes[list(wanted)]])

    def timestamps(wanted: Sequence[int]) -> Sequence[Any]:
        return lookup.timestamps(edges[list(wanted)].tolist())

    # Progress is counted in groups.
    runtime = replace(whole.runtime, progress=None)
    return replace(
        whole, data=own, lookup=Lookup(own, names, timestamps), runtime=runtime, earlier={}
    )


def _in_whole(match: Match, group: _Group) -> Match:
    nodes, edges = (group.positions[entity] for entity in ENTITIES)
    return match._replace(
        edges=edges[list(match.edges)].tolist(),
        payers=None if match.payers is None else nodes[list(match.payers)].tolist(),
        identity=match.identity and f"{match.identity}\0{group.name}",
    )


def _first_few(warnings: Sequence[str]) -> list[str]:
    n_more = len(warnings) - _MAX_WARNINGS
    more = [f"The groups gave {n_more:,} more warnings. To see a group's, choose it with a filter."]
    return [*warnings[:_MAX_WARNINGS], *(more if n_more > 0 else ())]
