"""Remove the scores that earlier runs left on what this run gives none.

After a full write, an old run id marks them. What a tolerance leaves in place has one too,
so there the comparison tells for the projection, and only the rest of the database is searched.
"""

from collections.abc import Mapping
from typing import Any

from loopwise.jobs.algorithm import Entity
from loopwise.store.ownership import ids_read
from loopwise.store.removal import Removal
from loopwise_algorithms.arrays import Flags
from loopwise_connectors.database.packed_ids import PackedIds
from loopwise_connectors.database.projection import Projection
from loopwise_connectors.database.read.nodes import count_at_most
from loopwise_connectors.database.read.subgraph import Subgraph
from loopwise_connectors.database.schema import is_projected_edge
from loopwise_connectors.database.session import Database


def remove_stale(
    db: Database, removal: Removal, read: Subgraph, dropped: Mapping[Entity, Flags]
) -> None:
    """Remove outdated scores. `dropped` marks the compared nodes or edges that lose theirs."""
    projection, conditions, parameters = read.projection, [], dict[str, Any]()
    for entity, flags in dropped.items():
        if entity == "relationships" and read.relationships:
            ids, (condition, more) = read.relationships.ids, is_projected_edge(projection)
        else:
            ids, (condition, more) = PackedIds.of(read.node_ids), projection.node_condition("x")
        removal.among(ids[flags])
        conditions.append(f"({condition})")
        parameters |= more
    if not dropped:
        removal.everywhere()
    elif projection.cypher or read.is_narrowed:
        # No condition can say what a query returns, or what the client has left out.
        removal.everywhere(spared_ids=ids_read(read, removal.entity))
    elif removal.entity == "nodes" or not _has_read_all(db, read, removal.types):
        removal.everywhere(" OR ".join(conditions), parameters)


def _has_read_all(db: Database, read: Subgraph, types: list[str]) -> bool:
    """Return whether every relationship of these types was read, by the database's counters."""
    return count_at_most(db, Projection(relationships=types))[1] == len(read.graph.sources)
