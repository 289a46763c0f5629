"""What a database holds. Neo4j answers a misspelt name with no rows; here it is an error."""

from collections.abc import Iterable, Sequence

from loopwise_algorithms.errors import InputError, suggestion
from loopwise_connectors.database.cypher import OWN_LABELS, any_of, is_users, quote
from loopwise_connectors.database.filters import parse_filter
from loopwise_connectors.database.projection import Projection
from loopwise_connectors.database.session import Database

_SAMPLE = 1000
_CAPTIONS = ("name", "title", "id", "label", "key", "code", "number", "email")


def labels(db: Database) -> list[str]:
    return sorted(label for (label,) in db.read("CALL db.labels()") if label not in OWN_LABELS)


def relationship_types(db: Database) -> list[str]:
    return sorted(name for (name,) in db.read("CALL db.relationshipTypes()"))


def property_keys(db: Database) -> set[str]:
    """Every key that was ever used; one that is not here need not be searched for."""
    return {key for (key,) in db.read("CALL db.propertyKeys()")}


def match_nodes(names: Iterable[str] = ()) -> str:
    """Binds `x`, and ends in a condition that AND can extend."""
    return f"MATCH (x{any_of(names)}) WHERE {is_users('x')}"


def match_relationships(names: Iterable[str] = ()) -> str:
    return f"MATCH ()-[x{any_of(names)}]->() WHERE true"


def match_edges(projection: Projection) -> str:
    via = projection.via
    return match_nodes([via.label]) if via else match_relationships(projection.relationships)


def match_ends(projection: Projection) -> str:
    """Its nodes, whatever the filters say."""
    return f"MATCH (x{projection.labels}) WHERE {is_users('x')}"


def check_projection(db: Database, projection: Projection, time: str | None = None) -> None:
    via = projection.via
    types = [via.source, via.target] if via else projection.relationships
    _check_names("node has the label", projection.nodes + ([via.label] if via else []), labels(db))
    _check_names("relationship has the type", types, relationship_types(db))
    on_nodes = [parse_filter(text).property for text in projection.node_filters]
    check_node_properties(db, projection, [*on_nodes, projection.key])
    if not projection.cypher:
        on_edges = [parse_filter(text).property for text in projection.relationship_filters]
        entity = f"{via.label} node" if via else "relationship"
        _check_properties(db, entity, match_edges(projection), [*on_edges, projection.weight, time])


def check_node_properties(db: Database, scope: Projection, names: Sequence[str | None]) -> None:
    _check_properties(db, "node", match_ends(scope), names)


def sampled_properties(db: Database, match: str) -> dict[str, object]:
    """The keys of the first entities that `match` binds, each with one of its values."""
    rows = db.read(f"{match} RETURN properties(x) LIMIT {_SAMPLE}")
    return {key: value for (properties,) in rows for key, value in properties.items()}


def caption_key(db: Database, scope: Projection) -> str | None:
    """The property that best names the nodes for a person."""
    if scope.key:
        return scope.key
    properties = sampled_properties(db, match_ends(scope))
    by_folded = {key.casefold(): key for key in sorted(properties) if "\\" not in key}
    usual = [by_folded[name] for name in _CAPTIONS if name in by_folded]
    alike = [key for folded, key in by_folded.items() if folded.endswith(_CAPTIONS)]
    return next(iter(usual + alike), None)


def _check_names(claim: str, wanted: Iterable[str], known: list[str]) -> None:
    for name in wanted:
        if name not in known:
            raise InputError(f"No {claim} {name!r}. {suggestion(name, known)}")


def _check_properties(db: Database, entity: str, match: str, names: Sequence[str | None]) -> None:
    for name in filter(None, names):
        probe = f"{match} AND x.{quote(name)} IS NOT NULL RETURN 1 LIMIT 1"
        if name not in property_keys(db) or not db.scan(probe):
            hint = suggestion(name, sampled_properties(db, match))
            raise InputError(f"No {entity} of the projection has the property {name!r}. {hint}")
