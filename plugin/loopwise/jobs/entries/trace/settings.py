"""Where a trace starts and stops, and by which rule it goes."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from loopwise.jobs.entries.betweenness import SOURCES_FLAG, Choice
from loopwise.jobs.time_settings import TimeSettings
from loopwise_algorithms.errors import InputError
from loopwise_algorithms.messages import setting
from loopwise_connectors.database.names import Texts
from loopwise_connectors.database.projection import Projection
from loopwise_connectors.settings import Flag


class TraceSettings(TimeSettings):
    sources: Annotated[Choice, SOURCES_FLAG] = None
    payments: Annotated[
        Texts,
        Flag(
            "Start from the payment with this value of --id, or else with this element id.",
            "ID",
            "--payment",
        ),
    ] = []
    rule: Annotated[
        Literal["haircut", "fifo"],
        Flag(
            "Let a payment take the traced share of all that its payer holds (haircut), or the "
            "oldest receipts first (fifo)."
        ),
    ] = "haircut"
    backward: Annotated[bool, Flag("Find where the money came from, and not where it went.")] = (
        False
    )
    stop: Annotated[
        Texts,
        Flag(
            "Let the trace end at the account with this name, such as an exchange. In a database, "
            "a label or a filter will do too.",
            "NODES",
        ),
    ] = []
    min_amount: Annotated[
        float | None,
        Field(ge=0),
        Flag("Do not follow a payment that carries less traced money than this.", "SUM"),
    ] = None
    max_hops: Annotated[
        int | None,
        Field(ge=1, le=1_000_000),
        Flag("Do not follow money on from an account that is this many payments from the start."),
    ] = None
    limit: Annotated[
        int, Field(ge=1, le=10_000), Flag("List this many of the accounts that hold most.")
    ] = 100

    @model_validator(mode="after")
    def _has_a_start(self) -> Self:
        if not (self.sources or self.payments):
            raise InputError(
                f"give {setting('sources')} or {setting('payments')}, to say where the trace starts"
            )
        return self

    @property
    def is_bounded(self) -> bool:
        return bool(self.min_amount or self.max_hops)


def check_projection(projection: Projection, settings: TraceSettings) -> None:
    if projection.direction != "directed":
        raise InputError(
            f"A trace follows each payment from its payer to its payee, so leave out "
            f"{setting('direction', projection.direction)}. To find where money came from, set "
            f"{setting('backward', True)}."
        )
    if projection.cost:
        raise InputError(
            f"A trace needs amounts, and no costs. Use {setting('amount', projection.cost)} in "
            f"place of {setting('cost')}."
        )
