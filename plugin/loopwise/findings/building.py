"""Turn what a search has found into findings, with names, times, reasons, ids and ranks."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import zip_longest
from typing import Any, NamedTuple

import numpy as np

from loopwise.findings.finding import Finding, Kind, Node, Step
from loopwise.findings.ids import ids_of
from loopwise.findings.timing import timing_of
from loopwise.sources.graph_data import GraphData
from loopwise.sources.source import Source
from loopwise_connectors.values.times import TimeUnit, counts_whole_days, is_known, timeline


class Match(NamedTuple):
    """What a registry entry gives for each finding. Its nodes come as its steps first name them."""

    edges: Sequence[int]  # its steps, as given edges of the graph
    score: float
    values: Mapping[str, Any] = {}
    # The payer of each step, if some step goes from its edge's target to its source.
    payers: Sequence[int] | None = None
    identity: str | None = None  # what its id is made from, if not from its steps


def build_findings(
    kind: Kind, matches: Sequence[Match], source: Source, data: GraphData, unit: TimeUnit | None
) -> list[Finding]:
    """Return the findings, best first. `unit` is that of times which are numbers.

    Equal scores go by time, then by names and then by id, so that no source's order of rows shows.
    """
    if not matches:
        return []
    builder = _Builder(kind, matches, source, data, unit)
    drafts = [builder.draft(match) for match in matches]
    # New rates must not make an old finding new.
    amounts = data.graph.given_weights if data.unconverted is None else data.unconverted
    ids = ids_of(drafts, [match.identity for match in matches], data.times, amounts)

    def merit(position: int) -> tuple[Any, ...]:
        draft, start = drafts[position], builder.start_of(matches[position])
        return -draft.score, start, sorted(map(str, draft.names)), ids[position]

    order = sorted(range(len(drafts)), key=merit)
    return [replace(drafts[at], id=ids[at], rank=rank) for rank, at in enumerate(order, 1)]


class _Builder:
    """A builder of findings, which looks up the nodes and edges of all matches at once."""

    def __init__(
        self,
        kind: Kind,
        matches: Sequence[Match],
        source: Source,
        data: GraphData,
        unit: TimeUnit | None,
    ) -> None:
        graph = data.graph
        edges = sorted({int(edge) for match in matches for edge in match.edges})
        ends = zip(graph.sources[edges].tolist(), graph.targets[edges].tolist(), strict=True)
        self.kind, self.data, self.ends = kind, data, dict(zip(edges, ends, strict=True))
        nodes = sorted({node for pair in self.ends.values() for node in pair})
        described = zip_longest(source.names(nodes), nodes, source.node_ids(nodes) or ())
        self.nodes = {number: Node(name, number, id_) for name, number, id_ in described}
        self.edge_ids = dict(zip(edges, source.edge_ids(edges) or (), strict=False))
        own_ids = data.payment_ids(np.array(edges)) if data.payment_ids else ()
        self.payment_ids = dict(zip(edges, own_ids, strict=False))
        weights = () if graph.given_weights is None else graph.given_weights[edges].tolist()
        self.amounts = dict(zip(edges, weights, strict=False))

        self.timestamps: dict[int, Any] = {}
        self.moments: dict[int, float] = {}  # in the timeline's unit
        if data.times is not None:
            timed = np.array(edges)[is_known(data.times[edges])].tolist()
            line = timeline(data.times[timed], None, unit)
            self.timestamps = dict(zip(timed, source.timestamps(timed), strict=True))
            self.moments = dict(zip(timed, line.times.tolist(), strict=True))
            self.unit_seconds = line.unit_seconds
            self.has_clock = not counts_whole_days(data.times[timed], unit)

    def start_of(self, match: Match) -> float:
        return min(self.moments.get(edge, np.inf) for edge in match.edges)

    def draft(self, match: Match) -> Finding:
        """Return the finding without its id and its rank."""
        data, ends = self.data, self._payers_and_payees(match)
        owner = {node: int(data.grouping.owner_of[node]) for pair in ends for node in pair}
        # An owner goes by the account from which it first pays, or else by one that is paid.
        members = {owner[node]: node for node in owner}
        members |= {owner[payer]: payer for payer, _ in reversed(ends)}
        position = {member: at for at, member in enumerate(members)}
        elapsed, timing = self._elapsed(match)
        steps = [
            Step(
                payer=position[owner[payer]],
                payee=position[owner[payee]],
                edge=int(edge),
                element_id=self.edge_ids.get(edge),
                amount=self.amounts.get(edge),
                time=self.timestamps[edge] if elapsed else None,
                elapsed=elapsed.get(edge),
                payment_id=self.payment_ids.get(edge),
                payer_account=self.nodes[payer].name if data.owners else None,
                payee_account=self.nodes[payee].name if data.owners else None,
            )
            for edge, (payer, payee) in zip(match.edges, ends, strict=True)
        ]
        draft = Finding(
            kind=self.kind,
            id="",
            rank=0,
            score=float(match.score),
            reason="",
            nodes=list(map(self._named, members.values())),
            steps=steps,
            currency=data.currencies and data.currencies.at(match.edges[0]),
            group=self._group_of(match),
            values=match.values,
        )
        in_group = "" if draft.group is None else f". It is in the group {draft.group}"
        return replace(draft, reason=self.kind.explain(draft, timing) + in_group)

    def _group_of(self, match: Match) -> Any:
        """Return the group of a match, or None for a trace that starts in several."""
        if not self.data.groups:
            return None
        groups = set(map(self.data.grouping.part_of_edge.at, match.edges))
        return groups.pop() if len(groups) == 1 else None

    def _payers_and_payees(self, match: Match) -> list[tuple[int, int]]:
        ends = [self.ends[edge] for edge in match.edges]
        if match.payers is None:
            return ends
        are_forward = self.data.grouping.graph.sources[list(match.edges)] == match.payers
        return [
            (a, b) if forward else (b, a) for (a, b), forward in zip(ends, are_forward, strict=True)
        ]

    def _named(self, number: int) -> Node:
        owner = self.data.owners and self.data.owners.at(number)
        return self.nodes[number] if owner is None else self.nodes[number]._replace(name=owner)

    def _elapsed(self, match: Match) -> tuple[dict[int, float], str]:
        """Return each edge's time after the earliest, and their span in words, if all have one."""
        if not all(edge in self.moments for edge in match.edges):
            return {}, ""
        start, scale = self.start_of(match), float(self.unit_seconds or 1)
        elapsed = {edge: (self.moments[edge] - start) * scale for edge in match.edges}
        in_seconds = self.unit_seconds is not None
        return elapsed, timing_of(max(elapsed.values()), in_seconds, self.has_clock)
