"""The rules that make a cycle of payments a ring, as settings."""

from datetime import timedelta
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from loopwise.jobs.entries.loops import MAX_LENGTH_FLAG, MIN_LENGTH_FLAG, check_lengths
from loopwise.jobs.time_settings import TimeSettings
from loopwise_algorithms.errors import InputError
from loopwise_algorithms.messages import setting
from loopwise_connectors.database.projection import Projection
from loopwise_connectors.settings import Flag
from loopwise_connectors.values.ratios import parse_ratio, ratio_in_force
from loopwise_connectors.values.times import TimeUnit
from loopwise_connectors.values.windows import parse_window


class RingsSettings(TimeSettings):
    """A window and a ratio are kept as text, which is how a run record holds them."""

    window: Annotated[
        str | None,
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
        Flag("Keep this many of the best rings, or of the accounts of a trace."),
    ] = 1000
    distinct: Annotated[bool, Flag("Keep only the best ring of each cycle of accounts.")] = False
    budget: Annotated[
        float, Field(gt=0), Flag("Give up the search after this many steps.", "STEPS")
    ] = 1e10

    @field_validator("window", mode="before")
    @classmethod
    def _window_as_text(cls, given: Any) -> str | None:
        if (length := parse_window(given)[0]) is None:
            return None
        return f"{float(length)}s" if isinstance(given, timedelta | np.timedelta64) else str(given)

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

    @property
    def unit_in_force(self) -> TimeUnit | None:
        """A window such as 7d makes times that are numbers seconds."""
        return self.time_unit or ("seconds" if parse_window(self.window)[1] else None)


def check_rules(projection: Projection, settings: RingsSettings) -> None:
    """Refuse rules that cannot hold on the projection."""
    ratio_in_force(settings.ratio, bool(projection.weight))
    if settings.time and projection.direction == "reversed":
        raise InputError(
            "Rings in time follow the payments forwards, so leave out "
            f"{setting('direction', 'reversed')}. If your relationships point from payee to payer, "
            "turn them round in projection.cypher."
        )
