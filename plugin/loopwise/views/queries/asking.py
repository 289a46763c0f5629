"""Run a named query, or spell it out for Neo4j Browser."""

import inspect
from collections.abc import Mapping
from typing import Any

import neo4j
from neo4j.graph import Entity

from loopwise.views.queries.catalogue import DEFAULTS, QUERIES
from loopwise.views.stored_results import Scope
from loopwise_algorithms.errors import InputError, require, require_whole, suggestion
from loopwise_connectors.database.cypher import literal
from loopwise_connectors.database.read.neighbourhood import spellings
from loopwise_connectors.database.session import Database

_MAX_LIMIT = 10**9


def queries() -> dict[str, str]:
    """The name of each query, and what it asks."""
    return {name: inspect.getdoc(build) or "" for name, build in QUERIES.items()}


def query(
    driver: neo4j.Driver, name: str, prefix: str = "lw_", database: str | None = None, **given: Any
) -> list[dict[str, Any]]:
    """The rows of a named query, on the labels and types of the prefix's latest runs.

    `given` holds those of `score`, `limit`, `among`, `node` and `ring` that the query takes.
    """
    db = Database(driver, database)
    return ask(db, Scope.read(db, prefix), name, given)


def query_cypher(
    driver: neo4j.Driver, name: str, prefix: str = "lw_", database: str | None = None, **given: Any
) -> str:
    """The Cypher of `query`, with its values written in."""
    return spell_out(Scope.read(Database(driver, database), prefix), name, given)


def parameters_of(name: str) -> list[str]:
    if name not in QUERIES:
        raise InputError(f"There is no query {name!r}. {suggestion(name, QUERIES)}")
    return list(inspect.signature(QUERIES[name]).parameters)[1:]


def ask(db: Database, scope: Scope, name: str, given: Mapping[str, Any]) -> list[dict[str, Any]]:
    values, score = _values(name, given)
    cypher = QUERIES[name](scope, **{key: f"${key}" for key in values}, **score)
    rows = [_without_drawings(record) for record in db.read(cypher, **values)]
    if "ring" in values and not rows:
        raise InputError(
            f"No stored ring has the rank or id {values['ring']!r}. See `loopwise query rings`."
        )
    if "node" in values and not rows:
        raise InputError(f"No node is named {given['node']!r}. See `loopwise query top` for names.")
    return rows


def spell_out(scope: Scope, name: str, given: Mapping[str, Any]) -> str:
    values, score = _values(name, given)
    return QUERIES[name](scope, **{key: literal(value) for key, value in values.items()}, **score)


def _without_drawings(record: neo4j.Record) -> dict[str, Any]:
    """Paths, and whole nodes and relationships, are there for Browser to draw."""
    values = dict(record).items()
    return {name: each for name, each in values if name != "path" and not isinstance(each, Entity)}


def _values(name: str, given: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """The values that Cypher takes, and apart from them the score, which names a property."""
    taken = parameters_of(name)
    for key in given.keys() - set(taken):
        raise InputError(
            f"The query {name} takes no {key}; it takes {', '.join(taken) or 'nothing'}."
        )
    values: dict[str, Any] = {
        key: given.get(key, DEFAULTS[key]) for key in taken if key in DEFAULTS
    }
    for key, count in values.items():
        require_whole(count, key, 1)
        require(count <= _MAX_LIMIT, key, f"at most {_MAX_LIMIT}", count)
    values = {key: int(count) for key, count in values.items()}
    if "among" in values and "among" not in given:
        values["among"] = max(values["among"], 5 * values["limit"])
    if "node" in taken:
        if given.get("node") is None:
            raise InputError(f"The query {name} needs a node. Name it with --node.")
        values["node"] = spellings(str(given["node"]))
    if "ring" in taken:
        ring = str(given.get("ring", 1))
        is_rank = ring.isdecimal() and len(ring) < len(str(_MAX_LIMIT))  # an id is longer
        values["ring"] = int(ring) if is_rank else ring
    return values, {"score": given.get("score")} if "score" in taken else {}
