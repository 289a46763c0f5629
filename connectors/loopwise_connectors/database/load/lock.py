"""Let loads take turns at creating nodes. Without a constraint, MERGE would make a node twice.

Each load has a node of its own while it creates nodes, and each of its batches locks all such
nodes. Of any two batches, the later one sees the node that the earlier one has locked.
"""

import secrets
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import neo4j

from loopwise_connectors.database.cypher import PREFIX_LABEL
from loopwise_connectors.database.driver_errors import Forbidden
from loopwise_connectors.database.session import Database

_LOADS = f"MATCH (p:{PREFIX_LABEL}) WHERE p.load IS NOT NULL"


@contextmanager
def taking_turns(db: Database, notes: list[str]) -> Iterator[Callable[[neo4j.Transaction], object]]:
    """Yield a function that makes a transaction wait for its turn."""
    load = secrets.token_hex(6)
    try:
        db.write(f"MERGE (p:{PREFIX_LABEL} {{load: $load}}) SET p.started = datetime()", load=load)
    except Forbidden:
        notes.append(
            f"This login may not create {PREFIX_LABEL} nodes, so two loads at once could create a "
            "node twice. Grant it that, or run one load at a time."
        )
        yield lambda tx: None
        return
    # Those of loads that were killed go as well.
    cleanup = f"{_LOADS} AND (p.load = $load OR p.started < datetime() - duration('P1D')) DELETE p"
    try:
        yield lambda tx: tx.run(f"{_LOADS} WITH p ORDER BY p.load SET p.load = p.load").consume()
    finally:
        db.clean_up(cleanup, {"load": load})
