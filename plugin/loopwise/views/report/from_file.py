"""A report's findings from a job on a file, with no database."""

from collections.abc import Mapping
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np

from loopwise.jobs.algorithm import ENTITIES, Entity, NamedRing, rank_of
from loopwise.jobs.job import Job, check_algorithms, ring_settings, scores_anything_on
from loopwise.jobs.registry import ALGORITHMS, scores_on
from loopwise.jobs.scores import Scores
from loopwise.run.hardware import runtime_for
from loopwise.run.on_files import reading_for_job
from loopwise.run.scoring import compute_scores
from loopwise.run.tables import users_ends
from loopwise.views.report.content import (
    CANDIDATES,
    MEMO_TITLE,
    MOST_LINKS,
    PROFILES,
    TABLE_ROWS,
    Case,
    Cases,
    Findings,
    Network,
    Wishes,
    pictured_count,
    pictured_scores,
)
from loopwise_algorithms.arrays import Ints
from loopwise_algorithms.compute.runtime import Runtime
from loopwise_algorithms.graph.graph import Graph
from loopwise_connectors.database.cypher import literal, quote
from loopwise_connectors.files.detect.titles import Wanted
from loopwise_connectors.files.edge_table import EdgeTable
from loopwise_connectors.files.options import FileOptions


def findings_in_file(
    path: Path, options: FileOptions, job: Job, wishes: Wishes, runtime: Runtime
) -> Findings:
    check_algorithms(job)
    memos: Wanted = [MEMO_TITLE] if wishes.memos is None else wishes.memos
    entities = [entity for entity in ENTITIES if scores_anything_on(job, entity)]
    with runtime_for(job, runtime) as placed:
        with reading_for_job(path, options, job, placed, memos) as (context, table):
            graph = context.graph
        scores = compute_scores(graph, job, placed, entities, context.details)
    scored = _Scored(graph, scores, job.projection.direction)
    run = (
        f"On {datetime.now(UTC):%Y-%m-%d %H:%M %Z}, Loopwise computed {', '.join(job.algorithms)} "
        f"on {graph.n_nodes:,} nodes and {len(graph.sources):,} edges of the file {path.name}."
    )
    return Findings(
        source=path.name,
        runs=[run],
        warnings=table.notes + scores.warnings,
        results=scores.results,
        cases=_cases(scores, table, job, wishes.most_rings, memos) if scores.rings else None,
        network=scored.network(),
        layers=scored.layers(),
        tops={(e, score): scored.top(e, score) for e, score in scored.highest},
    )


def _cases(scores: Scores, table: EdgeTable, job: Job, limit: int, memos: Wanted) -> Cases:
    rings, weight = scores.rings["rings"][:limit], job.projection.weight
    amount = table.value_columns(weight, "weight")[0] if weight else None
    edges = [edge for ring in rings for edge in ring.edges]
    texts = {
        title: dict(zip(edges, cells, strict=True))
        for title, cells in table.texts(memos, edges).items()
    }
    best = [
        Case(
            rank=rank,
            id=ring.id,
            surprise=ring.surprise,
            reason=ring.reason,
            accounts=ring.nodes,
            names=ring.names,
            amounts=ring.amounts,
            times=ring.times,
            elapsed=ring.elapsed,
            memos={title: [cells[edge] for edge in ring.edges] for title, cells in texts.items()},
            cypher=_cypher_once_loaded(ring, amount, job.projection.direction == "reversed"),
        )
        for rank, ring in enumerate(rings, 1)
    ]
    return Cases(
        best=best,
        total=scores.results["rings_total"],
        settings=ring_settings(job),
        on_cypher="Once Loopwise has loaded the file, paste this into Neo4j Browser. It goes by "
        "names and amounts, so it also shows any repeats of these payments.",
    )


def _cypher_once_loaded(ring: NamedRing, amount: str | None, is_reversed: bool) -> str:
    """`load` takes any label, so the accounts are found in one pass over the nodes."""
    amounts, step = "", "<-[r]-" if is_reversed else "-[r]->"
    conditions = ["a.name = names[i]", "b.name = names[(i + 1) % size(names)]"]
    if amount and "\\" not in amount:
        amounts = f", {literal(ring.amounts)} AS amounts"
        conditions.append(f"coalesce(r.{quote(amount)}, amounts[i]) = amounts[i]")
    return (
        f"WITH {literal(ring.names)} AS names{amounts}\n"
        f"MATCH (a) WHERE a.name IN names\nMATCH path = (a){step}(b)\n"
        f"WHERE any(i IN range(0, size(names) - 1) WHERE {' AND '.join(conditions)})\nRETURN path"
    )


class _Scored:
    """Answers from arrays what the top queries answer from a database."""

    def __init__(self, graph: Graph, scores: Scores, direction: str) -> None:
        self.graph, self.columns, self.stored_on = graph, scores.columns, scores.stored_on
        self.ends = users_ends(graph, direction)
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
        """What lies on no ring has no score of rings, as in a database."""
        rows = np.argsort(self.columns[entity][rank_of(score)], kind="stable")[:CANDIDATES]
        for algorithm, held in self.stored_on.items():
            if entity in held and any(p.name == score for p in ALGORITHMS[algorithm].properties):
                rows = rows[held[entity][rows]]
        return rows

    def _nodes_of(self, entity: Entity, row: int) -> Mapping[str, int]:
        if entity == "nodes":
            return {"node": int(row)}
        return {"source": int(self.ends[0][row]), "target": int(self.ends[1][row])}
