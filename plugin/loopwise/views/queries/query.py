"""`Query`: one entry in the catalogue of named queries."""

from collections.abc import Callable
from typing import NamedTuple


class Query(NamedTuple):
    """A named query. `build` takes the `StoredResults` and the parameters, and returns Cypher.

    A parameter arrives as the Cypher for its value, `$limit` or `10`, except for `score`.
    """

    asks: str
    parameters: list[str]
    build: Callable[..., str]
    needs_scores: bool = True
