"""A result's scores and findings as tables, under the user's names for the nodes."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np

from loopwise.findings.decisions import Standing
from loopwise.findings.finding import Finding, Kind
from loopwise.jobs.algorithm import ENTITIES, Entity
from loopwise.jobs.registry import kinds
from loopwise.run.result import Result
from loopwise.sources.categories import Categories
from loopwise.sources.grouping import Grouping
from loopwise_algorithms.arrays import Array, Ids, Ints
from loopwise_algorithms.errors import InputError, suggestion

_ENTITY_OF_TABLE: dict[str, Entity] = {
    "nodes": "nodes",
    "edges": "relationships",
    "relationships": "relationships",
}


def users_ends(result: Result) -> tuple[Ids, Ids]:
    """Return the sources and targets as the user has them, also if the job turned them round."""
    ends = result.data.graph.sources, result.data.graph.targets
    return ends[::-1] if result.job.projection.direction == "reversed" else ends


class GroupRows(NamedTuple):
    """Under `group_by`, a table has a row for each node in each of its groups."""

    title: str
    scores: Mapping[Entity, dict[str, Array]]  # by node or edge of the grouping's graph
    grouping: Grouping

    def rows(self, entity: Entity) -> tuple[Any, dict[str, Array]]:
        """Return the node or edge of each row, and the columns of the groups and the scores."""
        grouping, scores = self.grouping, self.scores[entity]
        if entity == "relationships":
            return slice(None), {self.title: grouping.part_of_edge.as_objects(), **scores}
        nodes, own = grouping.memberships()
        columns = {self.title: grouping.part_of_node.as_objects(), **scores}
        return nodes, {title: values[own] for title, values in columns.items()}


@dataclass(frozen=True)
class Tables:
    """It holds no source, so that it can outlive the run."""

    usual: str  # the table to give if none is named
    scores: Mapping[Entity, dict[str, Array]]
    findings: Mapping[str, list[Finding]]  # by algorithm
    ends: tuple[Ids, Ids]
    keys: Mapping[str, Sequence[Any]]  # columns by node; the one named "" is `node` itself
    owners: Mapping[str, Categories]  # under the name of `merge_by`, if that is given
    payment_ids: Callable[[Ints], list[Any]] | None
    directed: bool
    weights: Mapping[str, Array]  # under the name of their property, if there are any
    node_ids: Sequence[str] | None
    group_rows: GroupRows | None
    standings: Mapping[str, Standing] | None = None  # of the cases, by id

    @classmethod
    def of(cls, result: Result, usual: str, keys: Mapping[str, Sequence[Any]]) -> Self:
        columns = {entity: result.columns(entity) for entity in ENTITIES}
        scores = {entity: each for entity, each in columns.items() if each}
        findings = {name: each.findings for name, each in result.by_algorithm.items()}
        data, projection = result.data, result.job.projection
        merge_by, weight, weights = projection.merge_by, projection.weight, data.graph.given_weights
        group_rows = None
        if projection.group_by:
            by_group = {entity: result.columns(entity, by_group=True) for entity in ENTITIES}
            title = projection.group_by
            title = "group" if title in ("node", "source", "target") else title
            group_rows = GroupRows(title, by_group, data.grouping)
        return cls(
            usual=usual,
            scores=scores,
            findings=findings,
            ends=users_ends(result),
            keys=keys,
            owners={merge_by: data.owners} if merge_by and data.owners else {},
            payment_ids=data.payment_ids,
            directed=data.graph.directed,
            weights={weight: weights} if weight and weights is not None else {},
            node_ids=result.source.node_ids(),
            group_rows=group_rows,
        )

    def columns(self, table: str | None = None) -> dict[str, Any]:
        """Return the table of the nodes, of the edges, or of one kind of finding."""
        table = self.usual if table is None else table
        for algorithm, kind in kinds().items():
            if table == kind.plural:
                if algorithm not in self.findings:
                    raise InputError(
                        f"The job did not look for {table}. Add the algorithm {algorithm}."
                    )
                columns = _of_findings(kind, self.findings[algorithm])
                if kind.is_queued and self.standings is not None:
                    own = [self.standings[each] for each in columns["id"]]
                    columns["status"] = [each.status for each in own]
                    columns["came_back"] = [each.came_back for each in own]
                return columns
        if table not in _ENTITY_OF_TABLE:
            known = ["nodes", "edges", *(kind.plural for kind in kinds().values())]
            raise InputError(f"There is no table {table!r}. {suggestion(str(table), known)}")
        if _ENTITY_OF_TABLE[table] not in self.scores:
            raise InputError(
                f"The job gave no scores to the {table}. Add an algorithm that does, and leave "
                "out stream.table."
            )
        return self._of_scores(_ENTITY_OF_TABLE[table])

    def known_by_ids(self) -> "Tables":
        return replace(self, keys={"": self.node_ids or ()})

    def holds_findings(self, table: str | None) -> bool:
        return (table or self.usual) not in _ENTITY_OF_TABLE

    def _of_scores(self, entity: Entity) -> dict[str, Any]:
        """Return a row for each node, or for each given edge."""
        rows, columns = slice(None), self.scores[entity]
        if self.group_rows:
            rows, columns = self.group_rows.rows(entity)
        roles: dict[str, Any] = {"node": rows}
        if entity == "relationships":
            roles = dict(zip(("source", "target"), self.ends, strict=True))
        table: dict[str, Any] = {}
        taken = {*columns, *(roles if "" in self.keys else ())}
        for role, nodes in roles.items():
            for key, values in self.keys.items():
                is_clear = entity == "nodes" and key and key not in taken
                title = key if is_clear else f"{role}_{key}" if key else role
                table[title] = np.fromiter(values, object, len(values))[nodes]
        if entity == "relationships" and self.payment_ids:
            table["id"] = self.payment_ids(np.arange(len(self.ends[0])))
        if entity == "nodes":
            for title, owners in self.owners.items():
                table.setdefault(title, owners.as_objects()[rows])
        return table | columns


def _of_findings(kind: Kind, findings: list[Finding]) -> dict[str, Any]:
    """Return a row for each finding. Its steps are lists, which run side by side."""
    table = {
        "rank": np.array([each.rank for each in findings], np.int64),
        "id": [each.id for each in findings],
        kind.score: np.array([each.score for each in findings], np.float64),
        **{name: [each.values.get(name) for each in findings] for name in kind.values},
        "length": np.array([len(each.steps) for each in findings], np.int64),
        "nodes": [each.names for each in findings],
    }
    if not kind.is_cycle:
        ends = [each.end_names() for each in findings]
        table |= {side: [each[side] for each in ends] for side in ("payers", "payees")}
    for field in ("amount", "time", "edge"):
        table[f"{field}s"] = [each.by_step(field) for each in findings]
    details = [each.details() for each in findings]
    for name in dict.fromkeys(name for each in details for name in each):
        table[name] = [each.get(name) for each in details]
    return table | {"reason": [each.reason for each in findings]}
