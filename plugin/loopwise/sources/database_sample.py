"""The first edges of a database's projection, from which the hints are drawn."""

from typing import Any

from loopwise.sources import hints
from loopwise.sources.request import Request
from loopwise_connectors.database import schema
from loopwise_connectors.database.read import by_cypher
from loopwise_connectors.database.session import Database
from loopwise_connectors.files.detect.titles import Sample

_SAMPLED_EDGES = 200
_SAMPLED_TYPES = 20


def sample_edges(db: Database, request: Request) -> Sample:
    """Return the properties of the first edges, or only the names of a query's columns."""
    projection = request.projection
    if projection.cypher:
        return dict.fromkeys(by_cypher.check_query(db, projection, request.time), ())
    if not hints.needs_sample(request):
        return {}
    matches = [schema.match_edges(projection)]
    if not projection.via:
        # The first edges of all may be of a type that is not a payment.
        types = projection.relationships or schema.relationship_types(db)
        matches = [
            schema.match_relationships([each])
            for each in types[:_SAMPLED_TYPES]
            if "\\" not in each
        ]
    sample: dict[str, list[Any]] = {}
    for match in matches:
        sample |= schema.sampled_properties(db, match, _SAMPLED_EDGES)
    return {name: sample[name] for name in sorted(sample) if "\\" not in name}
