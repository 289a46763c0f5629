"""A report's content from a run on a file or table, with no database."""

from collections.abc import Mapping
from datetime import UTC, datetime
from typing import Any

import numpy as np

from loopwise.findings.finding import Finding, Kind
from loopwise.jobs.algorithm import ENTITIES, Entity, rank_of
from loopwise.jobs.registry import kinds, scores_on
from loopwise.run.result import Result
from loopwise.sources.table import TableSource
from loopwise.views.report.content import (
    CANDIDATES,
    MOST_LINKS,
    PROFILES,
    TABLE_ROWS,
    Content,
    Listed,
    Network,
    Section,
    pictured_count,
    pictured_scores,
)
from loopwise.views.tables import users_ends
from loopwise_algorithms.arrays import Ints
from loopwise_connectors.database.cypher import literal, quote


def content_of_result(result: Result, source: TableSource, limit: int) -> Content:
    """`limit` is the most findings of each kind to list."""
    graph, top_scorers = result.data.graph, _TopScorers(result)
    name = ", ".join(path.name for path in source.paths[:3]) + (", ..." if source.paths[3:] else "")
    run = (
        f"On {datetime.now(UTC):%Y-%m-%d %H:%M %Z}, Loopwise computed "
        f"{', '.join(result.job.algorithms)} on {graph.n_nodes:,} nodes and "
        f"{len(graph.sources):,} edges of {f'the file {name}' if name else 'a table'}."
    )
    return Content(
        source=name or "a table",
        runs=[run],
        warnings=result.log.warnings,
        results=result.results,
        sections=[
            _section(result, source, algorithm, kind, limit)
            for algorithm, kind in kinds().items()
            if algorithm in result.by_algorithm
        ],
        network=top_scorers.network(),
        layers=top_scorers.layers(),
        tops={(e, score): top_scorers.top(e, score) for e, score in top_scorers.highest},
    )


def _section(
    result: Result, source: TableSource, algorithm: str, kind: Kind, limit: int
) -> Section:
    found, projection = result.by_algorithm[algorithm], result.job.projection
    findings = found.findings[:limit]
    edges = [edge for finding in findings for edge in finding.by_step("edge") or ()]
    cells = {t: dict(zip(edges, c, strict=True)) for t, c in source.edge_values(edges).items()}
    listed = [
        Listed(
            finding,
            {
                title: [by_edge[step.edge] for step in finding.steps]
                for title, by_edge in cells.items()
            },
            _cypher_once_loaded(finding, source.weight_title, projection.direction),
        )
        for finding in findings
    ]
    return Section(
        kind=kind,
        listed=listed,
        total=found.results.get(f"{algorithm}_total", len(found.findings)),
        settings=result.job.algorithms[algorithm],
        has_amounts=bool(projection.weight),
        on_cypher="Once Loopwise has loaded the file, paste this into Neo4j Browser. It goes by "
        "names and amounts, so it also shows any repeats of these payments.",
    )


def _cypher_once_loaded(finding: Finding, amount: str | None, direction: str) -> str:
    """`load` takes any label, so the accounts are found in one pass over the nodes."""
    pairs = [
        (finding.names[step.payer], finding.names[step.payee])
        if step.payer_account is None
        else (step.payer_account, step.payee_account)
        for step in finding.steps
    ]
    names = list(dict.fromkeys(str(name) for pair in pairs for name in pair))
    place = {name: at for at, name in enumerate(names)}
    steps: list[list[Any]] = [[place[str(name)] for name in pair] for pair in pairs]
    conditions = ["a.name = names[step[0]]", "b.name = names[step[1]]"]
    if amount and "\\" not in amount:
        steps = [[*ends, step.amount] for ends, step in zip(steps, finding.steps, strict=True)]
        conditions.append(f"coalesce(abs(toFloatOrNull(r.{quote(amount)})), step[2]) = step[2]")
    arrow = "<-[r]-" if direction == "reversed" else "-[r]->"
    return (
        f"WITH {literal(names)} AS names, {literal(steps)} AS steps\n"
        f"MATCH (a) WHERE a.name IN names\nMATCH path = (a){arrow}(b)\n"
        f"WHERE any(step IN steps WHERE {' AND '.join(conditions)})\nRETURN path"
    )


class _TopScorers:
    """Answers from arrays what the top queries answer from a database."""

    def __init__(self, result: Result) -> None:
        self.result, self.graph, self.ends = result, result.data.graph, users_ends(result)
        self.columns = {entity: result.columns(entity) for entity in ENTITIES}
        self.highest = {
            (e, score): self._candidates(e, score) for e in ENTITIES for score in self.names(e)
        }

    def names(self, entity: Entity) -> list[str]:
        return [name for name in scores_on(entity) if name in self.columns[entity]]

    def top(self, entity: Entity, score: str) -> list[dict[str, Any]]:
        values, ranks = (self.columns[entity][name] for name in (score, rank_of(score)))
        return [
            {"rank": int(ranks[row])}
            | {role: self.graph.names[node] for role, node in self._nodes_of(entity, row).items()}
            | {score: values[row].item()}
            for row in self.highest[entity, score][:TABLE_ROWS]
        ]

    def layers(self) -> list[tuple[Any, Any]]:
        if (layers := self.columns["nodes"].get("betweenness_layers")) is None:
            return []
        brokers = self.highest["nodes", "betweenness"][:PROFILES]
        return [(self.graph.names[node], layers[node].tolist()) for node in brokers]

    def network(self) -> Network:
        chosen = (
            node
            for entity in ENTITIES
            for score in pictured_scores(entity, self.names(entity))
            for row in self._pictured(entity, score)
            for node in self._nodes_of(entity, row).values()
        )
        number = {node: place for place, node in enumerate(dict.fromkeys(chosen))}
        is_inside = np.isin(self.ends[0], list(number)) & np.isin(self.ends[1], list(number))
        pairs = np.unique(np.column_stack([end[is_inside] for end in self.ends]), axis=0).tolist()
        on_nodes = {score: self.columns["nodes"][score] for score in self.names("nodes")}
        return Network(
            names=[self.graph.names[node] for node in number],
            scores=[{score: on_nodes[score][node].item() for score in on_nodes} for node in number],
            links=[(number[a], number[b]) for a, b in pairs if a != b][:MOST_LINKS],
            directed=self.graph.directed,
        )

    def _pictured(self, entity: Entity, score: str) -> Ints:
        rows = self.highest[entity, score]
        return rows[: pictured_count(entity, self.columns[entity][score][rows].tolist())]

    def _candidates(self, entity: Entity, score: str) -> Ints:
        """Leave out what would get no such score in a database."""
        rows = np.argsort(self.columns[entity][rank_of(score)], kind="stable")[:CANDIDATES]
        for each in self.result.by_algorithm.values():
            if entity in each.stored_on and score in each.columns[entity]:
                rows = rows[each.stored_on[entity][rows]]
        return rows

    def _nodes_of(self, entity: Entity, row: int) -> Mapping[str, int]:
        if entity == "nodes":
            return {"node": int(row)}
        return {"source": int(self.ends[0][row]), "target": int(self.ends[1][row])}
