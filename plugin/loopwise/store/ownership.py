"""Tell Loopwise's properties from the user's.

A value is Loopwise's when its name is in the manifest and its entity has a run id.
"""

from collections.abc import Callable, Iterable
from itertools import islice
from typing import Any

import neo4j

from loopwise.jobs.algorithm import Entity
from loopwise.store.manifest import Manifest
from loopwise_algorithms.errors import InputError
from loopwise_algorithms.messages import setting
from loopwise_connectors.database.batches import BATCH_ROWS
from loopwise_connectors.database.cypher import RUN_ID_START, quote, seek_nodes, seek_relationships
from loopwise_connectors.database.packed_ids import PackedIds
from loopwise_connectors.database.read.subgraph import Subgraph
from loopwise_connectors.database.schema import match_nodes, match_relationships, property_keys
from loopwise_connectors.database.session import Database

_SCANNED_AT_ONCE = 20 * BATCH_ROWS


def run_id_property(prefix: str) -> str:
    return f"{prefix}run"


def has_run_id(prefix: str) -> str:
    return f"coalesce(x.{quote(run_id_property(prefix))} STARTS WITH '{RUN_ID_START}', false)"


def has_any(names: Iterable[str]) -> str:
    return f"coalesce({''.join(f'x.{quote(name)}, ' for name in names)}null) IS NOT NULL"


def match_all(entity: Entity, types: Iterable[str]) -> str:
    # All nodes, because one that has lost its label may still have scores. Types never change.
    return match_nodes() if entity == "nodes" else match_relationships(types)


def seek(entity: Entity) -> str:
    return seek_nodes("x") if entity == "nodes" else seek_relationships("x")


def scan_in_pieces(
    db: Database, query: str, use: Callable[[list[Any]], None], **parameters: Any
) -> None:
    """Hand over a long result in pieces. After a fault it starts again."""

    def work(tx: neo4j.Transaction) -> None:
        records = iter(tx.run(query, parameters))
        while piece := list(islice(records, _SCANNED_AT_ONCE)):
            use(piece)

    db.transact(work)


def refuse_overwriting(
    db: Database,
    prefix: str,
    manifest: Manifest,
    read: Subgraph,
    entity: Entity,
    names: Iterable[str],
    among: PackedIds | None = None,
) -> None:
    """Refuse to write over a property of the user's.

    `among`, if known, has the ids of all that may hold one, which saves a scan of the database.
    """
    run_property = run_id_property(prefix)
    suspects = sorted(
        {*names, run_property} & property_keys(db), key=lambda name: (name != run_property, name)
    )
    if not suspects:
        return
    unowned = sorted(set(suspects) - manifest.owned(entity) - {run_property})
    match, is_ours = match_all(entity, read.projection.relationships), has_run_id(prefix)
    sought: list[list[str] | None] = [None]
    if among is not None and not unowned:
        match = f"{seek(entity)} WHERE true"
        sought = [among[at : at + BATCH_ROWS].tolist() for at in range(0, len(among), BATCH_ROWS)]
    query = (
        f"{match} AND CASE WHEN NOT {has_any(suspects)} THEN false WHEN {is_ours} "
        f"THEN {has_any(unowned)} ELSE true END RETURN elementId(x), {is_ours}, "
        f"[name IN CASE WHEN {is_ours} THEN $unowned ELSE $suspects END WHERE name IN keys(x)][0]"
    )

    def check(records: list[Any]) -> None:
        projected = ids_read(read, entity)
        inside = PackedIds.of([record[0] for record in records]).are_in(projected)
        for (element_id, is_written, name), is_inside in zip(records, inside, strict=True):
            if is_inside or is_written:
                raise InputError(
                    f"Some {entity} already have a property {name!r} that Loopwise did not write "
                    f"(element id {element_id}). Choose another {setting('prefix')}, or remove it."
                )

    for ids in sought:
        scan_in_pieces(db, query, check, unowned=unowned, suspects=suspects, ids=ids)


def ids_read(read: Subgraph, entity: Entity) -> PackedIds:
    edges = read.relationships.ids if read.relationships else PackedIds.of([])
    if entity == "relationships":
        return edges
    return PackedIds.joined(
        [PackedIds.of(read.node_ids), *([edges] if read.projection.via else [])]
    )


def count_with_run_id(db: Database, prefix: str, match: str, name: str) -> int:
    query = f"{match} AND {has_run_id(prefix)} AND {has_any([name])}"
    return int(db.read(f"{query} RETURN count(x)")[0][0])
