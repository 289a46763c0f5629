"""Users' names as Cypher text. In a query that is run, values travel as parameters."""

import json
from collections.abc import Iterable

from loopwise_algorithms.errors import InputError

RUN_LABEL = "LoopwiseRun"
PREFIX_LABEL = "LoopwisePrefix"
# No release reads a node with one of these labels as part of a graph. Every node of ours has one,
# so this list must not grow: earlier releases would not know the new label.
OWN_LABELS = (RUN_LABEL, PREFIX_LABEL, "LoopwiseRing")
OWN_LABEL_START = "Loopwise"
RUN_ID_START = "lw-"
# `load` sets this on the relationships that it makes from an undirected file.
UNDIRECTED_MARK = "load_undirected"


def checked_name(name: str) -> str:
    # Cypher decodes \u0060 even between backticks, so a backslash could end the quoting.
    if not name or "\\" in name or "\0" in name:
        raise InputError(
            f"{name!r} cannot be the name of a label, type or property: a name is not empty "
            "and has no backslash or NUL. Rename it."
        )
    return name


def quote(name: str) -> str:
    return "`" + checked_name(name).replace("`", "``") + "`"


def literal(value: object) -> str:
    """Write a number, a string or a list as Cypher, for a query that is printed and not run."""
    return json.dumps(value, ensure_ascii=False)


def any_of(names: Iterable[str]) -> str:
    """Return `:A|B` for a pattern. With no names, return nothing, which matches everything."""
    joined = "|".join(map(quote, names))
    return joined and f":{joined}"


def is_users(node: str, labels: Iterable[str] = (), excluded: Iterable[str] = ()) -> str:
    """Return the condition that a node is the user's, and has one of the labels, if any."""
    wanted = any_of(labels)
    return all_of([wanted and node + wanted, *lacks(node, [*OWN_LABELS, *excluded])])


def lacks(node: str, labels: Iterable[str]) -> list[str]:
    return [f"NOT {node}:{quote(label)}" for label in labels]


def all_of(conditions: Iterable[str]) -> str:
    return " AND ".join(filter(None, conditions)) or "true"


def index_target(kind: str, key: str, on_nodes: bool) -> str:
    """Return `FOR ... ON ...` for a label or a type. Index names hash this exact text."""
    pattern = f"(x:{quote(kind)})" if on_nodes else f"()-[x:{quote(kind)}]-()"
    return f"FOR {pattern} ON (x.{quote(key)})"


def _seek(pattern: str, variable: str, bound: str) -> str:
    # SKIP 0 keeps the planner from merging this with what follows. With stale statistics it would
    # otherwise scan a label or all relationships, once for every id.
    return (
        f"UNWIND range(0, size($ids) - 1) AS i MATCH {pattern} "
        f"WHERE elementId({variable}) = $ids[i] WITH i, {bound} SKIP 0"
    )


def seek_nodes(variable: str) -> str:
    """Bind the node of each of `$ids`, with `i` as its position. A WHERE may follow."""
    return _seek(f"({variable})", variable, variable)


def seek_pairs() -> str:
    """Bind `a` to the node of each of `$ids`, and `b` to the matching one of `$ends`."""
    return f"{seek_nodes('a')} MATCH (b) WHERE elementId(b) = $ends[i] WITH i, a, b SKIP 0"


def seek_relationships(variable: str) -> str:
    """Bind the relationship of each of `$ids`, with its position `i` and its ends `a` and `b`."""
    return _seek(f"(a)-[{variable}]->(b)", variable, f"{variable}, a, b")


def holds_nothing_of_users(node: str, is_own_key: str, n_labels: int = 1) -> str:
    """Return the condition that our node has no relationship, and no other label or `key`."""
    return (
        f"size(labels({node})) = {n_labels} AND all(key IN keys({node}) WHERE {is_own_key}) "
        f"AND NOT EXISTS {{ ({node})--() }}"
    )
