"""Tell Loopwise's properties from the user's, and remove only the former.

A value is Loopwise's when its name is in the ledger and its entity carries a run's stamp.
"""

from collections.abc import Callable, Collection, Iterable
from itertools import islice
from typing import Any

import neo4j

from loopwise.jobs.algorithm import Entity
from loopwise.store.lease import RUN_ID_START
from loopwise.store.ledger import Ledger, union_of_types
from loopwise_algorithms.errors import InputError
from loopwise_connectors.database.batches import BATCH_ROWS, in_batches
from loopwise_connectors.database.cypher import quote, seek_nodes, seek_relationships
from loopwise_connectors.database.packed_ids import PackedIds
from loopwise_connectors.database.schema import match_nodes, match_relationships, property_keys
from loopwise_connectors.database.session import Database
from loopwise_connectors.database.subgraph import Subgraph
from loopwise_connectors.database.writer import Writer

_SCANNED_AT_ONCE = 20 * BATCH_ROWS


def stamp_of(prefix: str) -> str:
    return f"{prefix}run"


def _is_stamped(prefix: str) -> str:
    return f"coalesce(x.{quote(stamp_of(prefix))} STARTS WITH '{RUN_ID_START}', false)"


def _has_any(names: Iterable[str]) -> str:
    return "(" + (" OR ".join(f"x.{quote(name)} IS NOT NULL" for name in names) or "false") + ")"


def _match(entity: Entity, types: Iterable[str]) -> str:
    # All nodes, because one that has lost its label may still have scores. Types never change.
    return match_nodes() if entity == "nodes" else match_relationships(types)


def _scan(db: Database, query: str, use: Callable[[list[Any]], None], **parameters: Any) -> None:
    """Hand over a long result in pieces. After a fault it starts again."""

    def work(tx: neo4j.Transaction) -> None:
        records = iter(tx.run(query, parameters))
        while piece := list(islice(records, _SCANNED_AT_ONCE)):
            use(piece)

    db.transact_whole(work)


def refuse_overwriting(
    db: Database, prefix: str, ledger: Ledger, read: Subgraph, entity: Entity, names: Iterable[str]
) -> None:
    in_use = property_keys(db)
    suspects = sorted({*names, stamp_of(prefix)} & in_use)
    if not suspects:
        return
    unowned = sorted(set(suspects) - ledger.owned(entity) - {stamp_of(prefix)})
    stamped = _is_stamped(prefix)
    query = (
        f"{_match(entity, read.projection.relationships)} AND CASE WHEN {stamped} "
        f"THEN {_has_any(unowned)} ELSE {_has_any(suspects)} END RETURN elementId(x), {stamped}, "
        f"[name IN CASE WHEN {stamped} THEN $unowned ELSE $suspects END WHERE name IN keys(x)][0]"
    )

    def check(records: list[Any]) -> None:
        projected = _projected(read, entity)
        inside = PackedIds.of([record[0] for record in records]).are_in(projected)
        for (element_id, is_stamped, name), is_inside in zip(records, inside, strict=True):
            if is_inside or is_stamped:
                raise InputError(
                    f"Some {entity} already have a property {name!r} that Loopwise did not write "
                    f"(element id {element_id}). Choose another --prefix, or remove it."
                )

    _scan(db, query, check, unowned=unowned, suspects=suspects)


def _projected(read: Subgraph, entity: Entity) -> PackedIds:
    edges = read.relationships.ids if read.relationships else PackedIds.of([])
    if entity == "relationships":
        return edges
    return PackedIds.joined(
        [PackedIds.of(read.node_ids), *([edges] if read.projection.via else [])]
    )


def count_stamped(db: Database, prefix: str, match: str, name: str) -> int:
    query = f"{match} AND {_is_stamped(prefix)} AND {_has_any([name])}"
    return int(db.scan(f"{query} RETURN count(x)")[0][0])


def remove_scores(
    writer: Writer,
    prefix: str,
    ledger: Ledger,
    entity: Entity,
    algorithms: Collection[str],
    spared_run: str = "",
) -> int:
    """Remove the algorithms' properties wherever `spared_run` did not write; return how often.

    The stamp then names the run of the newest scores that are left, or goes too.
    """
    entries = {name: entry for name, entry in ledger.algorithms.items() if entry.on(entity)}
    doomed = [entries.pop(name) for name in algorithms if name in entries]
    if not doomed:
        return 0
    names = [name for entry in doomed for name in entry.on(entity)]
    others = list(reversed(entries.values()))
    stamp = f"x.{quote(stamp_of(prefix))}"
    is_stale = f"{stamp} <> $spared AND {_is_stamped(prefix)} AND {_has_any(names)}"
    cases = [f"WHEN {_has_any(other.on(entity))} THEN $runs[{i}]" for i, other in enumerate(others)]
    restamp = f"CASE {' '.join(cases)} END" if cases else "null"
    seek = seek_nodes("x") if entity == "nodes" else seek_relationships("x")
    removal = (
        f"{seek} WHERE {is_stale} REMOVE {', '.join(f'x.{quote(name)}' for name in names)} "
        f"SET {stamp} = {restamp} RETURN count(*)"
    )
    fixed = {"spared": spared_run, "runs": [other.run for other in others]}
    removed = 0

    def remove(records: list[Any]) -> None:
        nonlocal removed
        ids = [record[0] for record in records]

        def send(batch: slice) -> int:
            return int(writer.send(removal, {"ids": ids[batch], **fixed}))

        removed += sum(in_batches(send, len(ids), BATCH_ROWS, "removing scores", writer.progress))

    match = _match(entity, union_of_types(doomed))
    _scan(writer.db, f"{match} AND {is_stale} RETURN elementId(x)", remove, spared=spared_run)
    return removed
