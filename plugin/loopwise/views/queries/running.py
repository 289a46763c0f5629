"""Run a named query, or return its Cypher for Neo4j Browser."""

from collections.abc import Mapping
from typing import Any

import neo4j
from neo4j.graph import Entity

from loopwise.jobs.job import DEFAULT_PREFIX
from loopwise.jobs.registry import kinds
from loopwise.store.manifest import Manifest
from loopwise.views.queries.catalogue import catalogue
from loopwise.views.queries.merged_top import merged_top
from loopwise.views.queries.of_queue import filter_values
from loopwise.views.queries.query import Query
from loopwise.views.stored_results import StoredResults
from loopwise_algorithms.errors import InputError, require, require_whole, suggestion
from loopwise_algorithms.messages import setting
from loopwise_connectors.database.cypher import literal
from loopwise_connectors.database.read.neighbourhood import stored_forms
from loopwise_connectors.database.session import Database

DEFAULT_LIMIT = 10
_DEFAULTS = {"limit": DEFAULT_LIMIT, "among": 50}
MAX_LIMIT = 10**9


def queries() -> dict[str, str]:
    """List the named queries that `query` can run.

    Returns:
        A dict from each query's name to the question that it answers.

    Example:
        >>> "top" in lw.queries()
        True
    """
    return {name: each.asks for name, each in catalogue().items()}


def query(
    driver: neo4j.Driver,
    name: str,
    prefix: str = DEFAULT_PREFIX,
    database: str | None = None,
    **given: Any,
) -> list[dict[str, Any]]:
    """Run a named query on the stored results.

    Args:
        driver: The Neo4j driver.
        name: The name of the query, from `queries`.
        prefix: The prefix of the results. Its latest runs give the labels and types.
        database: The database to use, if not the server's default.
        **given: Those of `score`, `limit`, `among`, `node` and `merge` that the query takes. A
            query that opens one finding takes its rank or id under the query's own name. The query
            `cases` also takes `status`, `min_score`, `shape`, `account` and `since`.

    Returns:
        The rows, as dicts.

    Example:
        >>> [row["id"] for row in lw.query(driver, "cases", limit=1)]
        ['b851727fe5f59a44']
    """
    db = Database(driver, database)
    return ask(db, _stored_for(name, db, prefix), name, given)


def query_cypher(
    driver: neo4j.Driver,
    name: str,
    prefix: str = DEFAULT_PREFIX,
    database: str | None = None,
    **given: Any,
) -> str:
    """Return the Cypher of a named query, to paste into Neo4j Browser.

    Args:
        driver: The Neo4j driver.
        name: The name of the query, from `queries`.
        prefix: The prefix of the results.
        database: The database to use, if not the server's default.
        **given: The query's values, as for `query`.

    Returns:
        The text of the query, with the values written into it.

    Example:
        >>> "lw_case_score" in lw.query_cypher(driver, "top", score="case_score")
        True
    """
    stored = _stored_for(name, Database(driver, database), prefix)
    if given.get("merge"):
        raise InputError(f"Rows are merged after the Cypher has run. Leave out {setting('merge')}.")
    values, score = _values(name, given)
    literals = {key: literal(value) for key, value in values.items()}
    return find_query(name).build(stored, **literals, **score)


def _stored_for(name: str, db: Database, prefix: str) -> StoredResults:
    if find_query(name).needs_scores:
        return StoredResults.read(db, prefix)
    return StoredResults(prefix, Manifest(), {})


def find_query(name: str) -> Query:
    known = catalogue()
    if name not in known:
        raise InputError(f"There is no query {name!r}. {suggestion(name, known)}")
    return known[name]


def ask(
    db: Database, stored: StoredResults, name: str, given: Mapping[str, Any]
) -> list[dict[str, Any]]:
    values, score = _values(name, given)
    if given.get("merge"):
        return merged_top(db, stored, score["score"], given["merge"], values["limit"])
    cypher = find_query(name).build(stored, **{key: f"${key}" for key in values}, **score)
    rows = [_without_drawings(record) for record in db.read(cypher, **values)]
    for kind in kinds().values():
        if kind.name in values and not rows:
            raise InputError(
                f"No stored {kind.name} has the rank or id {values[kind.name]!r}. See "
                f"`loopwise query {kind.plural}`."
            )
    if "node" in values and not rows:
        raise InputError(f"No node is named {given['node']!r}. See `loopwise query top` for names.")
    return rows


def _without_drawings(record: neo4j.Record) -> dict[str, Any]:
    """Drop the paths, nodes and relationships, which are there only for Browser to draw."""
    values = dict(record).items()
    return {name: each for name, each in values if name != "path" and not isinstance(each, Entity)}


def _values(name: str, given: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """Return the values that Cypher takes, and the score, which names a property."""
    taken = find_query(name).parameters
    for key in given:
        if key not in taken:
            takes = ", ".join(map(setting, taken)) or "nothing"
            raise InputError(f"The query {name} takes no {setting(key)}; it takes {takes}.")
    values: dict[str, Any] = {}
    for key in (key for key in taken if key in _DEFAULTS):
        count = given.get(key, _DEFAULTS[key])
        require_whole(count, key, 1)
        require(count <= MAX_LIMIT, key, f"at most {MAX_LIMIT}", count)
        values[key] = int(count)
    if "among" in values and "among" not in given:
        values["among"] = max(values["among"], 5 * values["limit"])
    if "node" in taken:
        if given.get("node") is None:
            raise InputError(f"The query {name} needs a node. Name it with {setting('node')}.")
        values["node"] = stored_forms(str(given["node"]))
    values |= filter_values(given)
    for kind in kinds().values():
        if kind.name in taken:
            chosen = str(given.get(kind.name, 1))
            is_rank = chosen.isdecimal() and len(chosen) < len(str(MAX_LIMIT))  # An id is longer.
            values[kind.name] = int(chosen) if is_rank else chosen
    return values, {"score": given.get("score")} if "score" in taken else {}
