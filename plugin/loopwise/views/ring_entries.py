"""Listed rings in the user's own names: as entries for JSON, rows of a table, or Cypher."""

import logging
from collections.abc import Sequence
from typing import Any

from loopwise.jobs.algorithm import Context
from loopwise.jobs.entries.rings.entry import RingsSettings
from loopwise_algorithms.cycles.through_node import Ring
from loopwise_algorithms.rings.repeats import Start, repeats_of
from loopwise_algorithms.rings.rules import Rules
from loopwise_algorithms.rings.search import OverBudget
from loopwise_connectors.database.cypher import literal
from loopwise_connectors.database.projection import Projection
from loopwise_connectors.database.read.subgraph import Subgraph
from loopwise_connectors.values.ratios import ratio_in_force
from loopwise_connectors.values.times import timeline_of

Entry = dict[str, Any]

_RANKED_COLUMNS = ("length", "surprise", "sent", "returned", "count", "sum", "first", "last")
_COLUMNS = ("length", "bottleneck", "total", "count", "sum", "first", "last")

log = logging.getLogger("loopwise")


def describe(rings: Sequence[Ring], context: Context, read: Subgraph | None) -> list[Entry]:
    name = context.details.names_of(node for ring in rings for node in ring.nodes)
    stamp = context.details.stamps_of(step[0] for ring in rings for step in ring.edges)
    entries = []
    for ring in rings:
        times = [stamp[step[0]] for step in ring.edges] if stamp else None
        entries.append(entry_of(ring, [name[node] for node in ring.nodes], times, context, read))
    return entries


def entry_of(
    ring: Ring, names: list[Any], times: list[Any] | None, context: Context, read: Subgraph | None
) -> Entry:
    """Element ids are there if the graph was `read` from a database."""
    entry: Entry = {"length": len(ring.nodes), "nodes": names}
    if context.graph.weight_kind:
        entry |= {"bottleneck": ring.bottleneck, "total": ring.total}
    if times:
        entry["times"] = times
    if read:
        entry["node_ids"] = [read.node_ids[node] for node in ring.nodes]
    if read and read.relationships:
        ids = map(read.relationships.ids_of, ring.edges)
        entry["relationship_ids"] = [list(filter(None, step)) for step in ids]
    return entry


def with_repeats(
    entries: list[Entry],
    rings: Sequence[Ring],
    context: Context,
    settings: RingsSettings,
    start: Start,
) -> list[Entry]:
    """Add how many rings run along the same accounts, and the sum and span of their payments."""
    graph, amounts = context.graph, context.graph.given_weights
    line = timeline_of(
        len(graph.sources), context.details.times, settings.window, settings.time_unit
    )
    rules = Rules(
        window=line.window,
        ratio=ratio_in_force(settings.ratio, amounts is not None),
        **settings.model_dump(include={"ordered", "strict", "min_length", "max_length"}),
    )
    try:
        repeats = repeats_of(graph, line, rules, [[s[0] for s in r.edges] for r in rings], start)
    except OverBudget:
        log.warning("These rings repeat too often to be counted. Narrow --window.")
        return entries
    spans = [each.edges[[0, -1]].tolist() for each in repeats]
    stamp = context.details.stamps_of(edge for span in spans for edge in span)
    return [
        entry
        | {"count": each.n_rings}
        | ({} if amounts is None else {"sum": float(amounts[each.edges].sum())})
        | ({"first": stamp[first], "last": stamp[last]} if stamp else {})
        for entry, each, (first, last) in zip(entries, repeats, spans, strict=True)
    ]


def ring_rows(entries: list[Entry]) -> list[dict[str, Any]]:
    rows = []
    for entry in entries:
        amounts = entry.get("amounts")
        values = entry | ({"sent": amounts[0], "returned": amounts[-1]} if amounts else {})
        columns = _RANKED_COLUMNS if "surprise" in entry else _COLUMNS
        ring = " > ".join(map(str, [*entry["nodes"], entry["nodes"][0]]))
        rows.append({"ring": ring} | {name: values[name] for name in columns if name in values})
    return rows


def cypher_showing(entries: list[Entry], projection: Projection) -> str:
    """The payments; or the accounts, if a query derived the edges without relationships."""
    if entries and "relationship_ids" not in entries[0]:
        nodes = dict.fromkeys(each for entry in entries for each in entry["node_ids"])
        return f"MATCH (n) WHERE elementId(n) IN {literal(list(nodes))} RETURN n"
    ids = {each: None for entry in entries for step in entry["relationship_ids"] for each in step}
    ends = projection.labels
    pattern = projection.edge(ends, "r", ends) if projection.via else "()-[r]->()"
    return f"MATCH path = {pattern} WHERE elementId(r) IN {literal(list(ids))} RETURN path"
