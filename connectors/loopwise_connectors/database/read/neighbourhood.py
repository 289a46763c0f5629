"""Find a node or relationship, and the nodes that a short cycle through it could touch."""

from contextlib import suppress

from loopwise_algorithms.errors import InputError
from loopwise_algorithms.messages import setting
from loopwise_connectors.database.batches import in_batches
from loopwise_connectors.database.cypher import quote, seek_nodes
from loopwise_connectors.database.projection import Projection
from loopwise_connectors.database.session import Database

_EXPANDED_AT_ONCE = 1000


def stored_forms(text: str) -> list[str | int | float]:
    """Return the values that text from a command line may be stored as: text, or a number."""
    with suppress(ValueError):
        if str(number := int(text)) == text and abs(number) < 2**63:
            return [text, number]
    return [text]


def nodes_with(db: Database, projection: Projection, key: str, value: str) -> list[str]:
    """Return the element ids of at most two nodes that have this value."""
    condition, parameters = projection.node_condition("n")
    found = db.read(
        f"MATCH (n{projection.labels}) WHERE n.{quote(key)} IN $values AND {condition} "
        "RETURN elementId(n) LIMIT 2",
        values=stored_forms(value),
        **parameters,
    )
    return [each for (each,) in found]


def find_node(db: Database, projection: Projection, key: str, value: str) -> str:
    """Return the element id of the node with this value. For an owner, any of its nodes will do."""
    found = nodes_with(db, projection, key, value)
    if not found and projection.merge_by:
        found = nodes_with(db, projection, projection.merge_by, value)[:1]
    if len(found) != 1:
        raise InputError(
            f"{'Several nodes have' if found else 'No node has'} {key} = {value!r}. Check the "
            f"value, or choose the property with {setting('key')} and the label with "
            f"{setting('nodes')}."
        )
    return found[0]


def find_start(db: Database, projection: Projection, relationship_id: str) -> str:
    source = f" MATCH (a{projection.labels}){projection.leaving}(r)" if projection.via else ""
    query = f"{projection.seek_edges('r')}{source} RETURN elementId(a)"
    found = db.read(query, ids=[relationship_id])
    if not found:
        raise InputError(
            f"No relationship has the element id {relationship_id!r}. Take it from elementId(r)."
        )
    return str(found[0][0])


def nodes_near(db: Database, projection: Projection, centre: str, max_length: int) -> list[str]:
    """Return the nodes that may be on a cycle of up to `max_length` steps through the centre.

    Such a node is within a steps ahead or b steps behind, for any a + b = `max_length` - 1.
    """
    node, parameters = projection.node_condition("b")
    relationship, more = projection.relationship_condition("r")
    undirected = projection.direction == "undirected"
    patterns = [projection.edge("a", "r", "b", either_way=undirected)]
    if not undirected:
        patterns.append(projection.edge("b", "r", "a"))
    seen = {pattern: {centre: None} for pattern in patterns}
    frontier = {pattern: [centre] for pattern in patterns}

    def beyond(pattern: str) -> list[str]:
        query = (
            f"{seek_nodes('a')} MATCH {pattern} WHERE {relationship} WITH DISTINCT b "
            f"WHERE {node} RETURN collect(elementId(b))"
        )
        parts = in_batches(
            lambda batch: db.read(query, ids=frontier[pattern][batch], **parameters, **more)[0][0],
            len(frontier[pattern]),
            _EXPANDED_AT_ONCE,
        )
        return sorted({each for part in parts for each in part} - seen[pattern].keys())

    for _ in range(max_length // 2 if undirected else max_length - 1):
        pattern = min(patterns, key=lambda each: len(frontier[each]))
        frontier[pattern] = beyond(pattern)
        seen[pattern] |= dict.fromkeys(frontier[pattern])
        if not frontier[pattern]:
            return list(seen[pattern])
    return list({each: None for pattern in patterns for each in seen[pattern]})
