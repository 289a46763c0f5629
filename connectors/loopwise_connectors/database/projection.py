"""`Projection`: which part of a database is the graph, and how it is read."""

from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from loopwise_connectors.database.cypher import all_of, checked_name, is_users
from loopwise_connectors.database.filters import conditions, parse_filter


class Model(BaseModel):
    """Settings that refuse a key they do not know."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


def _checked_filter(text: str) -> str:
    parse_filter(text)
    return text


one_or_many = BeforeValidator(lambda given: [given] if isinstance(given, str) else given)
Name = Annotated[str, AfterValidator(checked_name)]
Names = Annotated[list[Name], one_or_many]
Filters = Annotated[list[Annotated[str, AfterValidator(_checked_filter)]], one_or_many]


class Projection(Model):
    """No labels means all nodes, and no types all relationships between them."""

    nodes: Names = Field(default_factory=list)
    relationships: Names = Field(default_factory=list)
    direction: Literal["directed", "reversed", "undirected"] = "directed"
    cost: Name | None = None
    strength: Name | None = None
    default_weight: float | None = Field(default=None, gt=0)
    node_filters: Filters = Field(default_factory=list)
    relationship_filters: Filters = Field(default_factory=list)
    key: Name | None = None
    cypher: str | None = None
    parameters: dict[str, Any] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if self.cost and self.strength:
            raise ValueError("give cost or strength, not both")
        if self.default_weight and not self.weight:
            raise ValueError("default_weight needs cost or strength")
        if self.cypher and (self.relationships or self.relationship_filters):
            raise ValueError("with cypher, choose the relationships in the query itself")
        if self.parameters and not self.cypher:
            raise ValueError("parameters need cypher")
        return self

    @property
    def weight(self) -> str | None:
        return self.cost or self.strength

    def node_condition(self, variable: str) -> tuple[str, dict[str, Any]]:
        texts, parameters = conditions(variable, self.node_filters)
        return all_of([is_users(variable, self.nodes), *texts]), parameters

    def relationship_condition(self, variable: str) -> tuple[str, dict[str, Any]]:
        texts, parameters = conditions(variable, self.relationship_filters)
        return all_of(texts), parameters
