"""Receive a table as a few records of long columns, since the driver's cost is per record."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from typing import Any

import neo4j

from loopwise_connectors.database.driver_errors import TooBig
from loopwise_connectors.database.session import Database, shrinkable

# The most edges that the server is asked to hold at once. More are streamed a record each.
MAX_COLLECTED_RELATIONSHIPS = 250_000


def collected(columns: Sequence[str]) -> str:
    return ", ".join(f"collect({column}) AS c{i}" for i, column in enumerate(columns))


def one_by_one(columns: Sequence[str]) -> str:
    """Return a record for each row, in the shape of collected columns."""
    return ", ".join(f"[{column}] AS c{i}" for i, column in enumerate(columns))


def join_columns(records: Iterable[neo4j.Record], width: int) -> list[list[Any]]:
    table: list[list[Any]] = [[] for _ in range(width)]
    for record in records:
        for column, piece in zip(table, record, strict=True):
            column += piece
    return table


def fetch_columns(
    db: Database,
    match: str,
    columns: Sequence[str],
    parameters: Mapping[str, Any],
    n_rows: int | None = None,
) -> list[list[Any]]:
    """Return the columns for the rows of `match`.

    A batch that cannot shrink gives its `n_rows`, and is streamed if the server cannot hold it.
    """

    def fetch(returned: str) -> list[list[Any]]:
        query = f"{match} RETURN {returned}"
        return db.transact(lambda tx: join_columns(tx.run(query, dict(parameters)), len(columns)))

    if n_rows is None:
        return fetch(collected(columns))
    if n_rows <= MAX_COLLECTED_RELATIONSHIPS:
        with suppress(TooBig), shrinkable():
            return fetch(collected(columns))
    return fetch(one_by_one(columns))
