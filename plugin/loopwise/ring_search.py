"""Rings through a node or relationship in Neo4j. Only its neighbourhood is read."""

import logging
from dataclasses import dataclass
from typing import Any

import numpy as np

from loopwise_algorithms.cycles.rings import check_search, rings
from loopwise_algorithms.errors import InputError
from loopwise_algorithms.runtime import Progress
from loopwise_connectors.database import neighbourhood, schema
from loopwise_connectors.database.cypher import literal
from loopwise_connectors.database.packed_ids import PackedIds
from loopwise_connectors.database.projection import Projection
from loopwise_connectors.database.reader import read_by_labels
from loopwise_connectors.database.session import Database
from loopwise_connectors.database.subgraph import (
    Subgraph,
    read_captions,
    read_relationship_property,
)
from loopwise_connectors.database.times import as_numbers, parse_window

log = logging.getLogger("loopwise")


@dataclass(frozen=True, kw_only=True)
class RingSearch:
    node: str | None = None  # a value of the projection's key
    to: str | None = None  # with `node`: only rings whose first step goes here
    relationship: str | None = None  # an element id
    min_length: int = 2
    max_length: int = 6
    order: Any = "shortest"
    limit: int = 20
    time: str | None = None
    window: str | None = None
    any_start: bool = False


def search_rings(
    db: Database, projection: Projection, search: RingSearch, progress: Progress | None = None
) -> list[dict[str, Any]]:
    _check(db, projection, search)
    key = schema.caption_key(db, projection)
    if search.relationship:
        centre, second = neighbourhood.find_start(db, search.relationship), None
    elif key and search.node is not None:
        centre = neighbourhood.find_node(db, projection, key, search.node)
        second = search.to and neighbourhood.find_node(db, projection, key, search.to)
    else:
        raise InputError("Cannot tell which property names the nodes. Choose it with --key.")
    near = neighbourhood.nodes_near(db, projection, centre, search.max_length)
    read = read_by_labels(db, projection, True, progress, among=near)
    assert read.relationships is not None
    edge_ids = read.relationships.ids

    settings: dict[str, Any] = {
        name: getattr(search, name) for name in ("min_length", "max_length", "order", "limit")
    }
    stamps = read_relationship_property(db, edge_ids, search.time) if search.time else []
    if search.time:
        times, are_dates = as_numbers(search.time, stamps)
        if untimed := int(np.isnan(times).sum()):
            log.warning(
                "%d relationships nearby have no %r, and were left out.", untimed, search.time
            )
        window = parse_window(search.window, times, are_dates) if search.window else None
        settings |= {"times": times, "window": window, "any_start": search.any_start}
    searches = [rings(read.graph, **at, **settings) for at in _starts(read, search, centre, second)]
    if any(each.truncated for each in searches):
        log.warning("The search was cut short, so rings may be missing. Lower --max-length.")
    found = [ring for each in searches for ring in each.rings]
    found.sort(key=lambda ring: -ring.bottleneck if search.order == "heaviest" else len(ring.nodes))
    found = found[: search.limit]

    members = sorted({node for ring in found for node in ring.nodes})
    captions = read_captions(db, projection, [read.node_ids[node] for node in members])
    caption = dict(zip(members, captions, strict=True))
    return [
        {
            "length": len(ring.nodes),
            "nodes": [caption[node] for node in ring.nodes],
            **({"bottleneck": ring.bottleneck, "total": ring.total} if projection.weight else {}),
            **({"times": [stamps[step[0]] for step in ring.edges]} if search.time else {}),
            "node_ids": [read.node_ids[node] for node in ring.nodes],
            "relationship_ids": [edge_ids[step].tolist() for step in ring.edges],
        }
        for ring in found
    ]


def ring_rows(found: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """The rings as a person reads them."""
    return [
        {"ring": " > ".join(map(str, [*ring["nodes"], ring["nodes"][0]]))}
        | {name: ring[name] for name in ("length", "bottleneck", "total") if name in ring}
        | ({"first": min(ring["times"]), "last": max(ring["times"])} if "times" in ring else {})
        for ring in found
    ]


def cypher_showing(found: list[dict[str, Any]]) -> str:
    ids = {each: None for ring in found for step in ring["relationship_ids"] for each in step}
    return f"MATCH path = ()-[r]->() WHERE elementId(r) IN {literal(list(ids))} RETURN path"


def _check(db: Database, projection: Projection, search: RingSearch) -> None:
    check_search(search.min_length, search.max_length, search.order, search.limit)
    if (search.node is None) == (search.relationship is None) or (
        search.to and search.relationship
    ):
        raise InputError("Name a node, as in `loopwise rings alice`, or give --relationship ID.")
    if search.order == "heaviest" and not projection.weight:
        raise InputError("--order heaviest needs weights. Name them with --strength.")
    if (search.window or search.any_start) and not search.time:
        raise InputError("--window and --any-start need --time, the property that holds the times.")
    schema.check_projection(db, projection)
    schema.check_relationship_properties(db, projection, [search.time])


def _starts(
    read: Subgraph, search: RingSearch, centre: str, second: str | None
) -> list[dict[str, Any]]:
    """Where rings begin: at a node, or with each of some edges."""
    assert read.relationships is not None
    graph, number = read.graph, {node: index for index, node in enumerate(read.node_ids)}
    if search.relationship:
        edges = np.flatnonzero(read.relationships.ids.are_in(PackedIds.of([search.relationship])))
    elif second:
        u, v = number.get(centre, -1), number.get(second, -1)
        forwards, backwards = (
            (graph.sources == a) & (graph.targets == b) for a, b in ((u, v), (v, u))
        )
        edges = np.flatnonzero(forwards if graph.directed else forwards | backwards)
    else:
        return [{"node": number[centre]}] if centre in number else []
    return [{"edge": int(edge)} for edge in edges[: None if search.time else 1]]
