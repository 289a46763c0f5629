"""Cypher on the stored rings, for the named queries, Bloom and the report.

Payments and accounts are sought by their element ids. Neo4j reuses those, so each is checked.
"""

from dataclasses import dataclass
from typing import Self

from loopwise.views.stored_results import Scope, Scored
from loopwise_connectors.database.cypher import RING_LABEL, RUN_LABEL, literal


@dataclass(frozen=True)
class StoredRings:
    scored: Scored

    @classmethod
    def of(cls, scope: Scope) -> Self:
        return cls(scope.of("nodes", "ring_ids"))

    def matching(self, condition: str) -> str:
        """Binds `ring`."""
        return f"MATCH (ring:{RING_LABEL} {self._of_prefix})\nWHERE {condition}"

    def best(self, limit: str) -> str:
        return self.matching(f"ring.rank <= {limit}")

    def new(self) -> str:
        return f"{self.since()}\n{self.matching('ring.rank > 0 AND ring.first_seen >= since')}"

    def since(self) -> str:
        """Binds `since`, after which a ring is new, and `before`, the finished run before the last.

        What a run stored before it died is still new to the next. A run that `if_changed` skipped
        found nothing new.
        """
        return (
            f"MATCH (run:{RUN_LABEL} {self._of_prefix}) WHERE 'rings' IN run.algorithms\n"
            "WITH run ORDER BY run.started DESC WITH collect(run) AS runs\n"
            "WITH runs, [r IN runs WHERE r.status = 'finished'] AS good\n"
            "WITH good[1] AS before, good[0].checked AS skipped,\n"
            "  [r IN runs WHERE good[1] IS NULL OR r.started > good[1].started] AS later\n"
            "WITH before, coalesce(skipped, later[-1].started) AS since"
        )

    def through(self, node: str) -> str:
        """Binds each `ring` that a bound node lies on."""
        if not self.scored.write.top:
            return self.matching(f"ring.id IN {node}.{self.scored.stored('ring_ids')}")
        is_there = f"ring.node_ids[i] = elementId({node}) AND {self._is_account(node, 'i')}"
        return self.matching(f"any(i IN range(0, ring.length - 1) WHERE {is_there})")

    def steps(self) -> str:
        """For a bound `ring`, binds each step `i`, and its payment `r` on `path`.

        The path is null if the payment has gone, or a query derived it.
        """
        projection = self.scored.projection
        ends = projection.labels if projection.via else ""
        # SKIP 0 keeps the planner to the element id.
        return (
            "UNWIND range(0, ring.length - 1) AS i\n"
            f"OPTIONAL MATCH {'(r)' if projection.via else '()-[r]->()'} "
            "WHERE elementId(r) = ring.relationship_ids[i]\nWITH ring, i, r SKIP 0\n"
            f"OPTIONAL MATCH path = {projection.edge(f'a{ends}', 'r', f'b{ends}')} "
            f"WHERE {self._is_payment()}"
        )

    def opened(self) -> str:
        """Returns what there is to draw of a bound `ring`."""
        if not self.scored.projection.cypher:
            return f"{self.steps()}\nWITH path WHERE path IS NOT NULL RETURN path"
        return (
            f"{self.steps()}\n"
            "OPTIONAL MATCH (n) WHERE elementId(n) = ring.node_ids[i]\n"
            "WITH ring, i, path, n SKIP 0\n"
            f"UNWIND [path, CASE WHEN {self._is_account('n', 'i')} THEN n END] AS part\n"
            "WITH part WHERE part IS NOT NULL RETURN part"
        )

    @property
    def _of_prefix(self) -> str:
        return f"{{prefix: {literal(self.scored.prefix)}}}"

    def _is_payment(self) -> str:
        """Under write.top most payments hold no ids of rings, so their accounts must tell."""
        if not self.scored.write.top:
            return f"ring.id IN r.{self.scored.stored('ring_ids')}"
        payer, payee = ("b", "a") if self.scored.projection.direction == "reversed" else ("a", "b")
        following = "(i + 1) % ring.length"
        return f"{self._is_account(payer, 'i')}\n  AND {self._is_account(payee, following)}"

    def _is_account(self, node: str, place: str) -> str:
        names = f"[toStringOrNull({self.scored.caption(node)}), elementId({node})]"
        return f"toString(ring.names[{place}]) IN {names}"
