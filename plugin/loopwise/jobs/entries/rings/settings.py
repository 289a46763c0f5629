"""The rules that make a cycle of payments a ring, as settings."""

from typing import Annotated, Any, Self

from pydantic import Field, field_validator, model_validator

from loopwise.jobs.entries.loops import MAX_LENGTH_FLAG, MIN_LENGTH_FLAG, check_lengths
from loopwise.jobs.time_settings import Window, WindowSettings
from loopwise_algorithms.errors import InputError
from loopwise_algorithms.messages import setting
from loopwise_connectors.database.projection import Projection
from loopwise_connectors.settings import Flag
from loopwise_connectors.values.ratios import parse_ratio, ratio_in_force


class RingsSettings(WindowSettings):
    """The settings of `rings`. A ratio is kept as text, which is how a run record holds it."""

    window: Annotated[
        Window,
        Flag(
            "Allow at most this time from a ring's first payment to its last, such as 12h or 7d.",
            "TIME",
        ),
    ] = None
    ratio: Annotated[
        str,
        Flag(
            "Allow this ratio of each amount to the previous one, such as 0.8:1, or 'none' for "
            "any. 'auto' is 0.5:2 where there are amounts.",
            "LOW:HIGH",
        ),
    ] = "auto"
    ordered: Annotated[
        bool,
        Flag(
            "Require the payments to follow each other in time, as by default, or allow any order.",
            names="--ordered/--unordered",
        ),
    ] = True
    strict: Annotated[
        bool, Flag("Require each payment to be later than the one before. By default, ties pass.")
    ] = False
    min_length: Annotated[int, Field(ge=2), MIN_LENGTH_FLAG] = 2
    max_length: Annotated[int, Field(ge=2, le=10_000), MAX_LENGTH_FLAG] = 12
    limit: Annotated[
        int,
        Field(ge=1, le=100_000),
        Flag("Keep this many of the best rings."),
    ] = 1000
    distinct: Annotated[bool, Flag("Keep only the best ring of each cycle of accounts.")] = False
    budget: Annotated[
        float, Field(gt=0), Flag("Give up the search after this many steps.", "STEPS")
    ] = 1e10

    @field_validator("ratio", mode="before")
    @classmethod
    def _ratio_as_text(cls, given: Any) -> str:
        if isinstance(given, str) and given == "auto":
            return given
        return ":".join(map(str, parse_ratio(given) or ["none"]))

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        check_lengths(self.min_length, self.max_length)
        return self

    @property
    def needing_time(self) -> list[str]:
        return [name for name in ("window", "strict") if getattr(self, name)] + super().needing_time


def check_rules(projection: Projection, settings: RingsSettings) -> None:
    """Refuse rules that cannot hold on the projection."""
    ratio_in_force(settings.ratio, bool(projection.weight))
    if settings.time and projection.direction == "reversed":
        raise InputError(
            "Rings in time follow the payments forwards, so leave out "
            f"{setting('direction', 'reversed')}. If your relationships point from payee to payer, "
            "turn them round in projection.cypher."
        )
