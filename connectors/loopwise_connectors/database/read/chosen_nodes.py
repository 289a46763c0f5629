"""Nodes that a job chooses: by name, or those with any of some labels that meet some filters."""

from collections.abc import Sequence
from itertools import compress, count
from typing import NamedTuple

from loopwise_algorithms.errors import MAX_SUGGESTED, InputError, about, suggestion
from loopwise_algorithms.messages import Message, setting
from loopwise_connectors.database import schema
from loopwise_connectors.database.cypher import quote
from loopwise_connectors.database.filters import is_meant_as_filter, parse_filter
from loopwise_connectors.database.projection import Projection
from loopwise_connectors.database.read.checks import check_node_choice
from loopwise_connectors.database.read.neighbourhood import stored_forms
from loopwise_connectors.database.session import Readable


class Chosen(NamedTuple):
    """Element ids, which need not all be in the projection."""

    ids: set[str]
    by_name: dict[str, list[str]]  # those that were chosen by name
    warnings: Sequence[str] = ()

    def positions(self, node_ids: Sequence[str]) -> list[int]:
        return list(compress(count(), map(self.ids.__contains__, node_ids)))

    def absent_names(self, node_ids: Sequence[str]) -> list[str]:
        present = self.ids.intersection(node_ids)
        return [name for name, ids in self.by_name.items() if present.isdisjoint(ids)]


def find_chosen(db: Readable, projection: Projection, choice: Sequence[str], name: str) -> Chosen:
    """Find the chosen nodes. Each text is tried as a label, a node's name, and then a filter."""
    known = schema.labels(db)
    labels = [text for text in choice if text in known]
    texts = [text for text in choice if text not in known]
    by_name, warnings = _find_named(db, projection, texts, name) if texts else ({}, [])
    ids = {each for found in by_name.values() for each in found}
    filters = [text for text in texts if text not in by_name]
    if not (labels or filters):
        return Chosen(ids, by_name, warnings)
    with about(name):
        for text in filters:
            if not is_meant_as_filter(text):
                raise _unknown(db, projection, text, known)
            parse_filter(text)
        chosen = Projection(nodes=labels or projection.nodes, node_filters=filters)
        warnings += check_node_choice(db, chosen)
    condition, parameters = chosen.node_condition("x")
    query = f"MATCH (x{chosen.labels}) WHERE {condition} RETURN elementId(x)"
    if not (matching := {found for (found,) in db.read(query, **parameters)}):
        raise InputError(f"{setting(name)} matches no node. Check its labels and filters.")
    return Chosen(ids | matching, by_name, warnings)


def _find_named(
    db: Readable, projection: Projection, texts: list[str], name: str
) -> tuple[dict[str, list[str]], list[str]]:
    """Return the nodes by their names, or else by their owners', and warnings."""

    def having(key: str | None) -> dict[str, list[str]]:
        found: dict[str, list[str]] = {}
        if key:
            query = f"{schema.match_ends(projection)} AND x.{quote(key)} IN $values"
            values = [each for text in texts for each in stored_forms(text)]
            returned = f"RETURN x.{quote(key)}, elementId(x)"
            for value, node in db.read(f"{query} {returned}", values=values):
                text = value if isinstance(value, str) else str(int(value))  # 5.0 equals 5
                found.setdefault(text, []).append(node)
        return found

    key = schema.caption_key(db, projection)
    named = having(key)
    warnings: list[str] = [
        Message(f"{setting(name)}: {len(ids):,} nodes have {key} = {text!r}, and all are chosen.")
        for text, ids in named.items()
        if len(ids) > 1
    ]
    return having(projection.merge_by) | named, warnings


def _unknown(db: Readable, projection: Projection, text: str, labels: list[str]) -> InputError:
    key = schema.caption_key(db, projection)
    names = []
    if key:
        having = f"{schema.match_ends(projection)} AND x.{quote(key)} IS NOT NULL"
        ((names,),) = db.read(
            f"{having} WITH x LIMIT {MAX_SUGGESTED} RETURN collect(toStringOrNull(x.{quote(key)}))"
        )
    by_name = f", or {key} = {text!r}" if key else ""
    return InputError(
        f"No node has the label {text!r}{by_name}. {suggestion(text, [*labels, *names])} "
        f"{setting('key')} chooses the property that names the nodes."
    )
