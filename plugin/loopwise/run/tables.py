"""A job's scores and rings as tables, under the user's names for the nodes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from loopwise.jobs.algorithm import Entity
from loopwise.jobs.scores import Scores
from loopwise_algorithms.arrays import Ids
from loopwise_algorithms.errors import InputError, suggestion
from loopwise_algorithms.graph.graph import Graph

_ENTITIES: dict[str, Entity] = {
    "nodes": "nodes",
    "edges": "relationships",
    "relationships": "relationships",
}


def users_ends(graph: Graph, direction: str) -> tuple[Ids, Ids]:
    """The sources and targets as the user has them, also if the job turned the edges round."""
    ends = graph.sources, graph.targets
    return ends[::-1] if direction == "reversed" else ends


@dataclass(frozen=True)
class Tables:
    graph: Graph
    scores: Scores
    entities: Sequence[Entity]  # that were scored, the usual one first
    keys: Mapping[str, Sequence[Any]]  # columns by node; the one named "" is `node` itself
    direction: str

    def to_arrow(self, table: str | None) -> Any:
        # Arrow is slow to import, and most jobs write to the database.
        from loopwise_connectors.files.output.arrow import arrow_table

        if table == "rings":
            return arrow_table(self._of_rings())
        if table is not None and table not in _ENTITIES:
            known = ["nodes", "edges", "rings"]
            raise InputError(f"There is no table {table!r}. {suggestion(str(table), known)}")
        entity = _ENTITIES[table] if table else self.entities[0]
        if entity not in self.entities:
            raise InputError(
                f"The job gave no scores to the {table}. Add an algorithm that does, and leave "
                "out stream.table."
            )
        return arrow_table(self.of_scores(entity))

    def of_scores(self, entity: Entity) -> dict[str, Any]:
        """A row for each node, or for each given edge."""
        roles: dict[str, Any] = {"node": slice(None)}
        if entity == "relationships":
            roles = dict(
                zip(("source", "target"), users_ends(self.graph, self.direction), strict=True)
            )
        columns, table = self.scores.columns[entity], {}
        taken = {*columns, *(roles if "" in self.keys else ())}
        for role, nodes in roles.items():
            for key, values in self.keys.items():
                is_clear = entity == "nodes" and key and key not in taken
                title = key if is_clear else f"{role}_{key}" if key else role
                table[title] = np.fromiter(values, object, len(values))[nodes]
        return table | columns

    def _of_rings(self) -> dict[str, Any]:
        if (rings := self.scores.rings.get("rings")) is None:
            raise InputError("The job did not look for rings. Add the algorithm rings.")
        return {
            "rank": np.arange(1, len(rings) + 1),
            "id": [ring.id for ring in rings],
            "surprise": np.array([ring.surprise for ring in rings], np.float64),
            "length": np.array([len(ring.nodes) for ring in rings], np.int64),
            "nodes": [ring.names for ring in rings],
            "amounts": [ring.amounts for ring in rings],
            "times": [ring.times for ring in rings],
            "edges": [ring.edges for ring in rings],
            "reason": [ring.reason for ring in rings],
        }
