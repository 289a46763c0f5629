"""Which cases to look for, and which to list."""

from typing import Annotated, Self

from pydantic import Field, field_validator, model_validator

from loopwise.jobs.time_settings import Window, WindowSettings
from loopwise_algorithms.cases.shapes import NOTABLE, SHAPES
from loopwise_algorithms.errors import InputError, suggestion
from loopwise_algorithms.messages import setting
from loopwise_connectors.database.names import Texts
from loopwise_connectors.database.projection import Projection
from loopwise_connectors.settings import Flag

MAX_KEPT = 100_000


class CasesSettings(WindowSettings):
    window: Annotated[
        Window,
        Flag("Look for money that moves on within this time, such as 12h or 7d.", "TIME"),
    ] = "7d"
    shapes: Annotated[
        Texts,
        Flag(
            f"Look only for this shape: {', '.join(sorted(SHAPES))}.", "SHAPE", "--shape --shapes"
        ),
    ] = list(SHAPES)
    min_score: Annotated[
        float, Field(ge=0), Flag("List the cases with at least this score.", "SCORE")
    ] = NOTABLE
    limit: Annotated[
        int,
        Field(ge=1, le=MAX_KEPT),
        Flag("Keep this many of the best findings, or of the accounts of a trace."),
    ] = 1000
    pools: Annotated[
        Texts,
        Flag(
            "Take the account with this name as a pool, which mixes its customers' money. In a "
            "database, a label or a filter will do too.",
            "NODES",
            "--pool",
        ),
    ] = []
    not_pools: Annotated[
        Texts,
        Flag("Do not take this account as a pool, however busy it is.", "NODES", "--not-pool"),
    ] = []

    @field_validator("shapes")
    @classmethod
    def _known_shapes(cls, given: list[str]) -> list[str]:
        return known_shapes(given)

    @model_validator(mode="after")
    def _has_a_window(self) -> Self:
        if self.window is None:
            raise InputError(f"cases need a window, such as {setting('window', '7d')}")
        return self


def known_shapes(given: list[str]) -> list[str]:
    """Return the shapes in their usual order. One text may name several, between commas."""
    names = [name.strip() for each in given for name in each.split(",")]
    for name in names:
        if name not in SHAPES:
            raise InputError(f"there is no shape {name!r}. {suggestion(name, SHAPES)}")
    if not names:
        raise InputError(f"name at least one of {', '.join(sorted(SHAPES))}")
    return [shape for shape in SHAPES if shape in names]


def check_projection(projection: Projection, settings: CasesSettings) -> None:
    if projection.direction != "directed":
        raise InputError(
            "Cases follow each payment from its payer to its payee, so leave out "
            f"{setting('direction', projection.direction)}."
        )
    if projection.cost:
        raise InputError(
            f"Cases need amounts, and no costs. Use {setting('amount', projection.cost)} in place "
            f"of {setting('cost')}."
        )
