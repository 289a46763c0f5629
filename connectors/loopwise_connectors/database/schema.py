"""What a database holds."""

from collections.abc import Iterable
from typing import Any

from loopwise_connectors.database.cypher import (
    OWN_LABEL_START,
    OWN_LABELS,
    all_of,
    any_of,
    is_users,
)
from loopwise_connectors.database.projection import Projection
from loopwise_connectors.database.session import Readable

_SAMPLE = 1000
_CAPTIONS = ("name", "title", "id", "label", "key", "code", "number", "email")


def labels(db: Readable) -> list[str]:
    """Return the labels of the user's nodes."""
    return sorted(label for (label,) in db.read("CALL db.labels()") if not _is_ours(db, label))


def _is_ours(db: Readable, label: str) -> bool:
    """Return whether only Loopwise's own nodes have this label, as with a kind of finding."""
    if not label.startswith(OWN_LABEL_START):
        return False
    return label in OWN_LABELS or not db.read(f"{match_nodes([label])} RETURN 1 LIMIT 1")


def relationship_types(db: Readable) -> list[str]:
    return sorted(name for (name,) in db.read("CALL db.relationshipTypes()"))


def property_keys(db: Readable) -> set[str]:
    """Return every property key that was ever used. Any other need not be searched for."""
    return {key for (key,) in db.read("CALL db.propertyKeys()")}


def match_nodes(names: Iterable[str] = ()) -> str:
    """Return a MATCH that binds the node `x`, and ends in a condition that AND can extend."""
    return f"MATCH (x{any_of(names)}) WHERE {is_users('x')}"


def match_relationships(names: Iterable[str] = ()) -> str:
    """Return a MATCH that binds the relationship `x` from `a` to `b`. AND can extend it."""
    return f"MATCH (a)-[x{any_of(names)}]->(b) WHERE true"


def match_edges(projection: Projection) -> str:
    via = projection.via
    return match_nodes([via.label]) if via else match_relationships(projection.relationships)


def match_ends(projection: Projection) -> str:
    """Return a MATCH of the projection's nodes that ignores its filters."""
    return f"MATCH (x{projection.labels}) WHERE {is_users('x')}"


def is_projected_edge(projection: Projection) -> tuple[str, dict[str, Any]]:
    """Return the condition that `x`, a relationship or a node of `via`, is in the projection."""
    condition, parameters = projection.edge_condition("x")
    if not projection.via:
        return all_of([projection.types and f"x{projection.types}", condition]), parameters
    single = (f"{count} = 1" for count in projection.end_counts("x", projection.end_labels))
    linked = f"EXISTS {{ {projection.edge('a', 'x', 'b')} WHERE {condition} }}"
    return all_of([linked, *single]), parameters


def sampled_properties(db: Readable, match: str, size: int = _SAMPLE) -> dict[str, list[Any]]:
    """Return the keys of the first entities that `match` binds, each with its values there."""
    sample: dict[str, list[Any]] = {}
    for (properties,) in db.read(f"{match} RETURN properties(x) LIMIT {size}"):
        for key, value in properties.items():
            sample.setdefault(key, []).append(value)
    return sample


def caption_key(db: Readable, projection: Projection) -> str | None:
    """Return the property that best names the nodes for a person."""
    return projection.key or best_caption(sampled_properties(db, match_ends(projection)))


def best_caption(keys: Iterable[str]) -> str | None:
    by_folded = {key.casefold(): key for key in sorted(keys) if "\\" not in key}
    usual = [by_folded[name] for name in _CAPTIONS if name in by_folded]
    alike = [key for folded, key in by_folded.items() if folded.endswith(_CAPTIONS)]
    return next(iter(usual + alike), None)
