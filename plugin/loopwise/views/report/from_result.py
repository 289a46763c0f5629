"""A report's content from a run on a file or table, with no database."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import UTC, datetime
from typing import Any

import numpy as np

from loopwise.findings.timing import moment_text
from loopwise.jobs.algorithm import ENTITIES, Entity, group_of, rank_of
from loopwise.jobs.registry import scores_on
from loopwise.run.result import Result
from loopwise.views.merged_links import End, Link, merged_rows
from loopwise.views.report.content import (
    CANDIDATES,
    MAX_LINKS,
    PROFILES,
    TABLE_ROWS,
    Content,
    Network,
    Options,
    Section,
    pictured_count,
    pictured_scores,
)
from loopwise.views.stranding import single_points
from loopwise.views.tables import users_ends
from loopwise_algorithms.arrays import Ints


def content_of_result(
    result: Result, options: Options, sections: Sequence[Section] = ()
) -> Content:
    graph, source, top_scorers = result.data.graph, result.source, _TopScorers(result)
    run = (
        f"On {moment_text(datetime.now(UTC))}, Loopwise computed "
        f"{', '.join(result.job.algorithms)} on {graph.n_nodes:,} nodes and "
        f"{len(graph.sources):,} edges of {source.description}."
    )
    return Content(
        source=source.name,
        runs=[run],
        warnings=result.log.warnings,
        results=result.results,
        sections=sections,
        network=top_scorers.network(),
        layers=top_scorers.layers(),
        tops={
            (entity, score): top_scorers.top(entity, score, options.merge)
            for entity, score in top_scorers.highest
        },
        single_points=list(single_points(result, TABLE_ROWS)),
        what_if=options.what_if,
        comparison=options.comparison,
    )


class _TopScorers:
    """The top scorers of a result in memory, as the top queries would give them."""

    def __init__(self, result: Result) -> None:
        self.result, self.graph, self.ends = result, result.data.graph, users_ends(result)
        self.node_names = result.source.names()
        self.columns = {entity: result.columns(entity) for entity in ENTITIES}
        self.highest = {
            (e, score): self._candidates(e, score) for e in ENTITIES for score in self.names(e)
        }

    def names(self, entity: Entity) -> list[str]:
        return [name for name in scores_on(entity) if name in self.columns[entity]]

    def top(self, entity: Entity, score: str, merge: str | None) -> list[dict[str, Any]]:
        if merge and entity == "relationships":
            return merged_rows(self._links(score), merge, self.graph.directed, score, TABLE_ROWS)
        columns = self.columns[entity]
        groups = columns.get(group_of(score))
        return [
            {"rank": int(columns[rank_of(score)][row])}
            | {role: self.node_names[node] for role, node in self._nodes_of(entity, row).items()}
            | ({} if groups is None else {"group": groups[row]})
            | {score: columns[score][row].item()}
            for row in self.highest[entity, score][:TABLE_ROWS]
        ]

    def _links(self, score: str) -> Iterator[Link]:
        pairs = np.unique(np.sort((self.graph.tails, self.graph.heads), axis=0), axis=1)
        has_two = np.bincount(pairs.ravel(), minlength=self.graph.n_nodes) == 2
        values = self.columns["relationships"][score]
        for row in np.argsort(-values, kind="stable"):
            ends = self._nodes_of("relationships", row).values()
            source, target = (End(node, self.node_names[node], has_two[node]) for node in ends)
            yield Link(source, target, values[row].item())

    def layers(self) -> list[tuple[Any, Any]]:
        if (layers := self.columns["nodes"].get("betweenness_layers")) is None:
            return []
        brokers = self.highest["nodes", "betweenness"][:PROFILES]
        return [(self.node_names[node], layers[node].tolist()) for node in brokers]

    def network(self) -> Network:
        chosen = (
            node
            for entity in ENTITIES
            for score in pictured_scores(entity, self.names(entity))
            for row in self._pictured(entity, score)
            for node in self._nodes_of(entity, row).values()
        )
        number = {node: position for position, node in enumerate(dict.fromkeys(chosen))}
        is_inside = np.isin(self.ends[0], list(number)) & np.isin(self.ends[1], list(number))
        pairs = np.unique(np.column_stack([end[is_inside] for end in self.ends]), axis=0).tolist()
        on_nodes = {score: self.columns["nodes"][score] for score in self.names("nodes")}
        return Network(
            names=[self.node_names[node] for node in number],
            scores=[{score: on_nodes[score][node].item() for score in on_nodes} for node in number],
            links=[(number[a], number[b]) for a, b in pairs if a != b][:MAX_LINKS],
            directed=self.graph.directed,
        )

    def _pictured(self, entity: Entity, score: str) -> Ints:
        rows = self.highest[entity, score]
        return rows[: pictured_count(entity, self.columns[entity][score][rows].tolist())]

    def _candidates(self, entity: Entity, score: str) -> Ints:
        """Leave out what would get no such score in a database."""
        columns = self.columns[entity]
        order = -columns[score] if self.result.data.groups else columns[rank_of(score)]
        rows = np.argsort(order, kind="stable")[:CANDIDATES]
        for each in self.result.by_algorithm.values():
            if entity in each.stored_on and score in each.columns[entity]:
                rows = rows[each.stored_on[entity][rows]]
        return rows

    def _nodes_of(self, entity: Entity, row: int) -> Mapping[str, int]:
        if entity == "nodes":
            return {"node": int(row)}
        return {"source": int(self.ends[0][row]), "target": int(self.ends[1][row])}
