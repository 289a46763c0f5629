"""Nodes that a job chooses: those with any of some labels that meet all of some filters."""

from collections.abc import Sequence

from loopwise_algorithms.errors import InputError, about
from loopwise_algorithms.messages import setting
from loopwise_connectors.database.cypher import checked_name
from loopwise_connectors.database.filters import is_meant_as_filter, parse_filter
from loopwise_connectors.database.projection import Projection
from loopwise_connectors.database.read.checks import check_node_choice
from loopwise_connectors.database.session import Readable


def find_chosen(
    db: Readable, projection: Projection, choice: Sequence[str], name: str
) -> tuple[set[str], list[str]]:
    """Their element ids, and warnings. They need not all be in the projection."""
    with about(name):
        filters = [text for text in choice if is_meant_as_filter(text) and parse_filter(text)]
        labels = [checked_name(text) for text in choice if text not in filters]
        scope = Projection(nodes=labels or projection.nodes, node_filters=filters)
        warnings = check_node_choice(db, scope)
    condition, parameters = scope.node_condition("x")
    query = f"MATCH (x{scope.labels}) WHERE {condition} RETURN elementId(x)"
    if not (ids := {found for (found,) in db.read(query, **parameters)}):
        raise _none_chosen(name)
    return ids, warnings


def places_of(chosen_ids: set[str], node_ids: Sequence[str], name: str) -> list[int]:
    if not (places := [place for place, each in enumerate(node_ids) if each in chosen_ids]):
        raise _none_chosen(name)
    return places


def _none_chosen(name: str) -> InputError:
    return InputError(
        f"{setting(name)} matches no node of the projection. Check its labels and filters, and "
        "those of the projection."
    )
