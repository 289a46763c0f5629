"""The types of the settings that name labels, types and properties."""

from typing import Annotated

from pydantic import AfterValidator, BeforeValidator

from loopwise_connectors.database.cypher import checked_name

one_or_many = BeforeValidator(lambda given: [given] if isinstance(given, str) else given)
Name = Annotated[str, AfterValidator(checked_name)]
Names = Annotated[list[Name], one_or_many]
