"""The types of the settings that name labels, types and properties."""

from collections.abc import Iterable
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator

from loopwise_connectors.database.cypher import checked_name


def as_texts(given: Any) -> list[str]:
    """Return one value or many as text, since a node's name may well be a number."""
    is_many = isinstance(given, Iterable) and not isinstance(given, str)
    return [str(each) for each in (given if is_many else [given])]


one_or_many = BeforeValidator(lambda given: [given] if isinstance(given, str) else given)
# An empty list is allowed, since a query may well collect nothing.
Texts = Annotated[
    list[str], BeforeValidator(lambda given: [] if given is None else as_texts(given))
]
Name = Annotated[str, AfterValidator(checked_name)]
Names = Annotated[list[Name], one_or_many]
