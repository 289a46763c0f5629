"""Check a projection against the database before anything is read.

Neo4j answers a misspelt name, or a comparison across types, with no rows. Here those are errors.
"""

from collections.abc import Iterable, Sequence
from datetime import date, datetime
from difflib import get_close_matches
from typing import Any, NamedTuple

from loopwise_algorithms.errors import InputError, about, suggestion
from loopwise_algorithms.messages import Message, setting
from loopwise_connectors.database import schema
from loopwise_connectors.database.cypher import UNDIRECTED_MARK, quote
from loopwise_connectors.database.filters import parse_filter
from loopwise_connectors.database.payment_keys import joined_names
from loopwise_connectors.database.projection import Projection
from loopwise_connectors.database.session import Readable

_SAMPLE = 1000
_TYPO_LIKENESS = 0.8
_LABEL = "node has the label"
_TYPE = "relationship has the type"


class _Kind(NamedTuple):
    """Values that Cypher can compare with each other."""

    words: str
    types: tuple[str, ...]  # as `valueType` names them
    example: str


_NUMBER = _Kind("a number", ("INTEGER", "FLOAT"), "100")
_TEXT = _Kind("text", ("STRING",), "'100'")
_BOOLEAN = _Kind("a boolean", ("BOOLEAN",), "true")
_DATE = _Kind("a date", ("DATE",), "date(2026-01-31)")
_ZONED = _Kind("a datetime", ("ZONED DATETIME",), "datetime(2026-01-31T09:00Z)")
_LOCAL = _Kind("a local datetime", ("LOCAL DATETIME",), "localdatetime(2026-01-31T09:00)")
_LIST = _Kind("a list", ("LIST",), "[1, 2]")
_KINDS = (_NUMBER, _TEXT, _BOOLEAN, _DATE, _ZONED, _LOCAL, _LIST)


class _Holders(NamedTuple):
    """The entities whose properties are checked."""

    db: Readable
    word: str
    match: str

    def have(self, name: str, condition: str = "IS NOT NULL") -> bool:
        probe = f"{self.match} AND x.{quote(name)} {condition} RETURN 1 LIMIT 1"
        return name in schema.property_keys(self.db) and bool(self.db.read(probe))


def check_projection(db: Readable, projection: Projection, time: str | None = None) -> list[str]:
    """Refuse unknown names, and return warnings about filters that may not do what was meant."""
    via, labels, types = projection.via, schema.labels(db), schema.relationship_types(db)
    names = [
        ("nodes", _LABEL, projection.nodes, labels),
        ("exclude_nodes", _LABEL, projection.exclude_nodes, labels),
        ("relationships", _TYPE, projection.relationships, types),
    ]
    if via:
        names.append(("via.label", _LABEL, [via.label], labels))
        names += [(f"via.{end}", _TYPE, [getattr(via, end)], types) for end in ("source", "target")]
    for key, claim, wanted, known in names:
        with about(f"projection.{key}"):
            _check_names(claim, wanted, known)

    nodes = _Holders(db, "node", schema.match_ends(projection))
    with about("projection.node_filters"):
        warnings = [_check_filter(nodes, text) for text in projection.node_filters]
    with about("projection.key"):
        _check_properties(nodes, [projection.key])
    with about("projection.merge_by"):
        _check_properties(nodes, [projection.merge_by])
    if not projection.cypher:
        word = f"{via.label} node" if via else "relationship"
        edges = _Holders(db, word, schema.match_edges(projection))
        with about("projection.relationship_filters"):
            warnings += [_check_filter(edges, text) for text in projection.relationship_filters]
        keys = schema.property_keys(db) if projection.amount or projection.id else set()
        named: dict[str, Sequence[str | None]] = {
            projection.weight_setting: projection.weight_names(keys),
            "time": [time],
            "projection.currency": [projection.currency],
            "projection.id": joined_names(projection.id, keys),
        }
        for key, properties in named.items():
            with about(key):
                _check_properties(edges, properties)
    return list(filter(None, warnings))


def check_direction(db: Readable, projection: Projection) -> list[str]:
    """Warn if relationships from an undirected file are read as directed only by default."""
    is_chosen = "direction" in projection.model_fields_set or projection.cypher
    if is_chosen or UNDIRECTED_MARK not in schema.property_keys(db):
        return []
    marked = f"WITH x LIMIT {_SAMPLE} WITH x WHERE x.{UNDIRECTED_MARK} = true RETURN 1 LIMIT 1"
    warning = Message(
        "These relationships were loaded from an undirected file, but are read as directed. Pass "
        f"{setting('direction', 'undirected')}, or {setting('direction', 'directed')} if that is "
        "meant."
    )
    return [warning] if db.read(f"{schema.match_edges(projection)} {marked}") else []


def check_node_choice(db: Readable, projection: Projection) -> list[str]:
    """Check only the labels and the node filters, and return any warnings."""
    _check_names(_LABEL, projection.nodes, schema.labels(db))
    nodes = _Holders(db, "node", schema.match_ends(projection))
    return list(filter(None, (_check_filter(nodes, text) for text in projection.node_filters)))


def check_node_properties(
    db: Readable, projection: Projection, names: Sequence[str | None]
) -> None:
    _check_properties(_Holders(db, "node", schema.match_ends(projection)), names)


def groups_are_of_nodes(db: Readable, projection: Projection, columns: Iterable[str]) -> bool:
    """Return whether `group_by` names a property of the nodes, and none of the edges.

    `columns` are those of the projection's query, if it has one.
    """
    name, matches = projection.group_by, (schema.match_edges, schema.match_ends)
    if not name or (projection.cypher and name in columns):
        return False
    edges, nodes = (_Holders(db, "node or relationship", match(projection)) for match in matches)
    if not projection.cypher and edges.have(name):
        return False
    if nodes.have(name):
        return True
    known = [key for each in (edges, nodes) for key in schema.sampled_properties(db, each.match)]
    with about("projection.group_by"):
        raise _lacking(nodes, name, [*known, *columns])


def _check_names(claim: str, wanted: Iterable[str], known: list[str]) -> None:
    for name in wanted:
        if name not in known:
            raise InputError(f"No {claim} {name!r}. {suggestion(name, known)}")


def _check_properties(holders: _Holders, names: Sequence[str | None]) -> None:
    for name in filter(None, names):
        if not holders.have(name):
            raise _lacking(holders, name, schema.sampled_properties(holders.db, holders.match))


def _lacking(holders: _Holders, name: str, known: Iterable[str]) -> InputError:
    hint = suggestion(name, known)
    return InputError(f"No {holders.word} of the projection has the property {name!r}. {hint}")


def _check_filter(holders: _Holders, text: str) -> str | None:
    asked = parse_filter(text)
    if holders.have(asked.name):
        return _check_types(holders, text) if asked.compares else None
    known = schema.sampled_properties(holders.db, holders.match)
    near = get_close_matches(asked.name.casefold(), map(str.casefold, known), cutoff=_TYPO_LIKENESS)
    # For `not exists` it may be that none has it yet, so only a likely typo is refused.
    if near or asked.operator != "IS NULL":
        raise _lacking(holders, asked.name, known)
    return f"No {holders.word} has {asked.name!r}, so {text!r} leaves nothing out."


def _check_types(holders: _Holders, text: str) -> str | None:
    name, operator, value = parse_filter(text)
    values = value if operator.endswith("IN") else [value]
    is_negated = operator in ("<>", "NOT IN")
    given = list(dict.fromkeys(filter(None, map(_kind_of_value, values))))
    if operator == "NOT IN" and None in values:
        raise InputError(f"The filter {text!r} can match nothing. Take null out of its list.")
    if operator == "NOT IN" and not values:
        return None
    if not given:
        raise InputError(
            f"The filter {text!r} can match nothing. Give it a value that a property can hold; "
            f"for a missing one, write `{name} not exists`."
        )
    sampled = _sampled_kinds(holders, name)
    others = [kind for kind in sampled if kind not in given]
    if not others:
        return None
    held, compared = (" or ".join(kind.words for kind in kinds) for kinds in (others, given))
    if others != sampled or holders.have(name, _is_one_of(given)):
        return (
            f"On some {holders.word}s {name!r} is {held}, which {text!r} cannot compare with "
            f"{compared}. They are {'kept' if is_negated else 'left out'}."
        )
    example = others[0].example
    hint = f"Write the value like {example}." if example else "Filter in projection.cypher."
    mismatch = f"it compares {compared} with {name!r}, which is {held}. {hint}"
    if is_negated:
        return f"The filter {text!r} leaves out no value: {mismatch}"
    raise InputError(f"The filter {text!r} can match nothing: {mismatch}")


def _is_one_of(kinds: list[_Kind]) -> str:
    types = (each.replace("LIST", "LIST<ANY>") for kind in kinds for each in kind.types)
    return "IS :: " + " | ".join(f"{each} NOT NULL" for each in types)


def _sampled_kinds(holders: _Holders, name: str) -> list[_Kind]:
    value = f"x.{quote(name)}"
    rows = holders.db.read(
        f"{holders.match} AND {value} IS NOT NULL WITH x LIMIT {_SAMPLE} "
        f"RETURN DISTINCT valueType({value})"
    )
    return list(dict.fromkeys(_kind_of_type(stored) for (stored,) in rows))


def _kind_of_type(stored: str) -> _Kind:
    name = stored.partition("<")[0].removesuffix(" NOT NULL")
    unusual = _Kind(f"a {name.lower()}", (name,), "")
    return next((kind for kind in _KINDS if name in kind.types), unusual)


def _kind_of_value(value: Any) -> _Kind | None:
    """Return a value's kind, or None for null, NaN or a map, which equal no property."""
    if isinstance(value, datetime):
        return _ZONED if value.tzinfo else _LOCAL
    kinds = {bool: _BOOLEAN, int: _NUMBER, float: _NUMBER, str: _TEXT, date: _DATE, list: _LIST}
    return kinds.get(type(value)) if value == value else None
