"""Remove what some algorithms wrote, and nothing else.

The run id then names the run of the newest scores that are left, or goes too.
"""

from collections.abc import Collection, Mapping
from typing import Any

from loopwise.jobs.algorithm import Entity
from loopwise.store.manifest import Manifest, union_of_types
from loopwise.store.ownership import (
    has_any,
    has_run_id,
    match_all,
    run_id_property,
    scan_in_pieces,
    seek,
)
from loopwise_connectors.database.batches import BATCH_ROWS, in_batches
from loopwise_connectors.database.cypher import quote
from loopwise_connectors.database.packed_ids import PackedIds
from loopwise_connectors.database.write.writer import Writer


class Removal:
    """A removal of scores from nodes or relationships, wherever `spared_run` did not write."""

    def __init__(
        self,
        writer: Writer,
        prefix: str,
        manifest: Manifest,
        entity: Entity,
        algorithms: Collection[str],
        spared_run: str = "",
    ) -> None:
        entries = {name: entry for name, entry in manifest.algorithms.items() if entry.on(entity)}
        doomed = [entries.pop(name) for name in algorithms if name in entries]
        others = list(reversed(entries.values()))
        self._writer, self.entity = writer, entity
        self._names = [name for entry in doomed for name in entry.on(entity)]
        self.types = union_of_types(doomed)  # of the relationships that may hold them
        self._match = match_all(entity, self.types)
        self._parameters = {"spared": spared_run, "runs": [other.run for other in others]}

        run_property = f"x.{quote(run_id_property(prefix))}"
        self._is_stale = (
            f"{run_property} <> $spared AND {has_run_id(prefix)} AND {has_any(self._names)}"
        )
        cases = [f"WHEN {has_any(e.on(entity))} THEN $runs[{i}]" for i, e in enumerate(others)]
        new_run_id = f"CASE {' '.join(cases)} END" if cases else "null"
        properties = ", ".join(f"x.{quote(name)}" for name in self._names)
        self._removal = (
            f"{seek(entity)} WHERE {self._is_stale} REMOVE {properties} "
            f"SET {run_property} = {new_run_id} RETURN count(*)"
        )

    def among(self, ids: PackedIds) -> int:
        """Remove the scores of the entities with these ids, and return how many had any."""

        def send(batch: slice) -> int:
            parameters = {"ids": ids[batch].tolist(), **self._parameters}
            return int(self._writer.send(self._removal, parameters))

        count = len(ids) if self._names else 0
        return sum(in_batches(send, count, BATCH_ROWS, "removing scores", self._writer.progress))

    def everywhere(
        self,
        unless: str = "",
        parameters: Mapping[str, Any] | None = None,
        spared_ids: PackedIds | None = None,
    ) -> int:
        """Scan for scores to remove, and return the count. The condition `unless` spares `x`."""
        if not self._names:
            return 0
        removed = 0

        def remove(records: list[Any]) -> None:
            nonlocal removed
            ids = PackedIds.of([record[0] for record in records])
            removed += self.among(ids if spared_ids is None else ids[~ids.are_in(spared_ids)])

        # A CASE, so that the properties are looked at last, which takes longest.
        stale = (
            f"CASE WHEN {unless} THEN false ELSE {self._is_stale} END" if unless else self._is_stale
        )
        query = f"{self._match} AND {stale} RETURN elementId(x)"
        scan_in_pieces(self._writer.db, query, remove, **self._parameters, **(parameters or {}))
        return removed
