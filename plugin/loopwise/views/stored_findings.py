"""Cypher on the stored findings of one kind, for the named queries, Bloom and the report.

Payments and accounts are sought by their element ids. Neo4j reuses those, so each is checked.
"""

from dataclasses import dataclass
from typing import Self

from loopwise.findings.decisions import OPEN
from loopwise.findings.finding import Kind
from loopwise.jobs.registry import kinds
from loopwise.store.finding_format import match_findings
from loopwise.store.queue_cypher import match_case, with_status
from loopwise.views.stored_results import StoredResults, StoredRun
from loopwise_connectors.database.cypher import RUN_LABEL, literal, quote


@dataclass(frozen=True)
class StoredFindings:
    algorithm: str
    kind: Kind
    run: StoredRun

    @classmethod
    def of(cls, stored: StoredResults, algorithm: str) -> Self:
        """Raise `InputError` if the algorithm has not been run."""
        kind = kinds()[algorithm]
        return cls(algorithm, kind, stored.of("nodes", kind.ids_property))

    @classmethod
    def every(cls, stored: StoredResults) -> list[Self]:
        return [cls.of(stored, algorithm) for algorithm in stored.kinds]

    def matching(self, condition: str) -> str:
        """Bind `finding`."""
        return f"{match_findings(self.kind, literal(self.run.prefix))}\nWHERE {condition}"

    def best(self, limit: str) -> str:
        return self.matching(f"finding.rank <= {limit}")

    def with_status(self) -> str:
        """Bind each `finding` of a queue, with its `status` and why it `came_back`."""
        return with_status(literal(self.run.prefix))

    def with_id(self, value: str) -> str:
        """Bind the one `finding` with this id. In a queue, an id that it once had will do."""
        if self.kind.is_queued:
            return match_case(literal(self.run.prefix), value)
        return self.matching(f"finding.id = {value}")

    def new(self) -> str:
        """Bind each `finding` that is new. Of a queue, those are open, and may have come back."""
        if self.kind.is_queued:
            return (
                f"{self.with_status()}\nWHERE status = {literal(OPEN)}\n"
                f"CALL () {{\n{self.since()}\nRETURN since }}\n"
                "WITH * WHERE finding.first_seen >= since OR finding.returned >= since"
            )
        return (
            f"{self.since()}\n{self.matching('finding.rank > 0 AND finding.first_seen >= since')}"
        )

    def since(self) -> str:
        """Bind `since`, after which a finding is new, and `before`, the last finished run but one.

        What a run stored before it died is still new to the next. A run that `if_changed` skipped
        found nothing new.
        """
        return (
            f"MATCH (run:{RUN_LABEL} {{prefix: {literal(self.run.prefix)}}}) "
            f"WHERE {literal(self.algorithm)} IN run.algorithms\n"
            "WITH run ORDER BY run.started DESC WITH collect(run) AS runs\n"
            "WITH runs, [r IN runs WHERE r.status = 'finished'] AS good\n"
            "WITH good[1] AS before, good[0].checked AS skipped,\n"
            "  [r IN runs WHERE good[1] IS NULL OR r.started > good[1].started] AS later\n"
            "WITH before, coalesce(skipped, later[-1].started) AS since"
        )

    def through(self, node: str) -> str:
        """Bind each `finding` that a bound node lies on."""
        if self._is_listed_on_its_parts:
            return self.matching(f"finding.id IN {node}.{self.run.quoted(self.kind.ids_property)}")
        is_there = self._is_named(node, "i")
        if not self.run.projection.merge_by:
            is_there = f"finding.node_ids[i] = elementId({node}) AND {is_there}"
        return self.matching(f"any(i IN range(0, size(finding.names) - 1) WHERE {is_there})")

    @property
    def ends(self) -> tuple[str, str]:
        """Return Cypher for the positions of step `i`'s payer and payee in `finding`'s lists."""
        if self.kind.is_cycle:
            return "i", "(i + 1) % finding.length"
        return "finding.payers[i]", "finding.payees[i]"

    def steps(self) -> str:
        """Bind each step `i` of a bound `finding`, and its payment `r` on `path`.

        The path is null if the payment has gone, or a query derived it.
        """
        projection = self.run.projection
        ends = projection.labels if projection.via else ""
        # SKIP 0 keeps the planner to the element id.
        return (
            "UNWIND range(0, finding.length - 1) AS i\n"
            f"OPTIONAL MATCH {'(r)' if projection.via else '()-[r]->()'} "
            "WHERE elementId(r) = finding.relationship_ids[i]\nWITH finding, i, r SKIP 0\n"
            f"OPTIONAL MATCH path = {projection.edge(f'a{ends}', 'r', f'b{ends}')} "
            f"WHERE {self._is_payment()}"
        )

    def opened(self) -> str:
        """Return what there is to draw of a bound `finding`."""
        if not self.run.projection.cypher:
            return f"{self.steps()}\nWITH path WHERE path IS NOT NULL RETURN path"
        return (
            f"{self.steps()}\nUNWIND [{', '.join(self.ends)}] AS place\n"
            "OPTIONAL MATCH (n) WHERE elementId(n) = finding.node_ids[place]\n"
            "WITH finding, place, path, n SKIP 0\n"
            f"UNWIND [path, CASE WHEN {self._is_named('n', 'place')} THEN n END] AS part\n"
            "WITH part WHERE part IS NOT NULL RETURN DISTINCT part"
        )

    @property
    def _is_listed_on_its_parts(self) -> bool:
        """Return whether payments hold their findings' ids, unlike with write.top or a queue."""
        return not (self.run.write.top or self.kind.is_queued)

    def _is_payment(self) -> str:
        if self._is_listed_on_its_parts:
            return f"finding.id IN r.{self.run.quoted(self.kind.ids_property)}"
        payer, payee = ("b", "a") if self.run.projection.direction == "reversed" else ("a", "b")
        return f"{self._is_named(payer, self.ends[0])}\n  AND {self._is_named(payee, self.ends[1])}"

    def _is_named(self, node: str, position: str) -> str:
        names = [f"toStringOrNull({self.run.caption(node)})", f"elementId({node})"]
        if merge_by := self.run.projection.merge_by:
            names.append(f"toStringOrNull({node}.{quote(merge_by)})")
        return f"toString(finding.names[{position}]) IN [{', '.join(names)}]"
