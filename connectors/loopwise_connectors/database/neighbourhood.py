"""Find a node or relationship, and the nodes that a short cycle through it could touch."""

from contextlib import suppress

from loopwise_algorithms.errors import InputError
from loopwise_connectors.database.batches import in_batches
from loopwise_connectors.database.cypher import any_of, quote, seek_nodes, seek_relationships
from loopwise_connectors.database.projection import Projection
from loopwise_connectors.database.session import Database

_EXPANDED_AT_ONCE = 1000


def spellings(text: str) -> list[str | int | float]:
    """What is typed on a command line may be stored as text or as a number."""
    with suppress(ValueError):
        if str(number := int(text)) == text and abs(number) < 2**63:
            return [text, number]
    return [text]


def find_node(db: Database, projection: Projection, key: str, value: str) -> str:
    condition, parameters = projection.node_condition("n")
    found = db.read(
        f"MATCH (n{any_of(projection.nodes)}) WHERE n.{quote(key)} IN $values AND {condition} "
        "RETURN elementId(n) LIMIT 2",
        values=spellings(value),
        **parameters,
    )
    if len(found) != 1:
        raise InputError(
            f"{'Several nodes have' if found else 'No node has'} {key} = {value!r}. Check the "
            "value, or choose the property with --key and the label with --nodes."
        )
    return str(found[0][0])


def find_start(db: Database, relationship_id: str) -> str:
    found = db.read(f"{seek_relationships('r')} RETURN elementId(a)", ids=[relationship_id])
    if not found:
        raise InputError(
            f"No relationship has the element id {relationship_id!r}. Take it from elementId(r)."
        )
    return str(found[0][0])


def nodes_near(db: Database, projection: Projection, centre: str, max_length: int) -> list[str]:
    """A node of such a cycle is within a steps ahead or b steps behind, if a + b is one less."""
    node, parameters = projection.node_condition("b")
    relationship, more = projection.relationship_condition("r")
    step = f"-[r{any_of(projection.relationships)}]-"
    undirected = projection.direction == "undirected"
    arrows = [step] if undirected else [f"{step}>", f"<{step}"]
    seen = {arrow: {centre: None} for arrow in arrows}
    frontier = {arrow: [centre] for arrow in arrows}

    def beyond(arrow: str) -> list[str]:
        query = (
            f"{seek_nodes('a')} MATCH (a){arrow}(b) WHERE {relationship} WITH DISTINCT b "
            f"WHERE {node} RETURN collect(elementId(b))"
        )
        parts = in_batches(
            lambda batch: db.read(query, ids=frontier[arrow][batch], **parameters, **more)[0][0],
            len(frontier[arrow]),
            _EXPANDED_AT_ONCE,
        )
        return sorted({each for part in parts for each in part} - seen[arrow].keys())

    for _ in range(max_length // 2 if undirected else max_length - 1):
        arrow = min(arrows, key=lambda each: len(frontier[each]))
        frontier[arrow] = beyond(arrow)
        seen[arrow] |= dict.fromkeys(frontier[arrow])
        if not frontier[arrow]:
            return list(seen[arrow])
    return list({each: None for arrow in arrows for each in seen[arrow]})
