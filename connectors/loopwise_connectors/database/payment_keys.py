"""The keys of a projection that describe payments: their amounts, times, currencies and owners."""

from collections.abc import Iterable
from typing import Annotated, Self, get_args

from pydantic import BeforeValidator, Field, model_validator

from loopwise_algorithms.errors import InputError
from loopwise_algorithms.messages import setting
from loopwise_connectors.database.names import Name, as_texts
from loopwise_connectors.files.options import DateOrderSetting
from loopwise_connectors.settings import Flag, Model
from loopwise_connectors.values.rates import parse_rates
from loopwise_connectors.values.spans import Span, bound_as_text
from loopwise_connectors.values.times import TimeUnit

_UNITS = ", ".join(get_args(TimeUnit))
_Bound = Annotated[str | None, BeforeValidator(bound_as_text)]


class PaymentKeys(Model):
    amount: Annotated[
        Name | None,
        Flag(
            "Take each payment's amount from this property or column, and leave out those of zero "
            "or with none. Join a debit and a credit column with +.",
            "PROP",
        ),
    ] = None
    time: Annotated[
        Name | None, Flag("Take each payment's time from this property or column.", "PROP")
    ] = None
    time_unit: Annotated[
        TimeUnit | None, Flag(f"Say what the times count, if they are numbers: {_UNITS}.", "UNIT")
    ] = None
    date_order: DateOrderSetting = None
    since: Annotated[
        _Bound,
        Flag("Keep only the payments from this date on, or of a look-back such as 30d.", "WHEN"),
    ] = None
    until: Annotated[
        _Bound,
        Flag(
            "Keep only the payments before this date or look-back.",
            "WHEN",
            "--payments-until --until",
        ),
    ] = None
    currency: Annotated[
        Name | None,
        Flag("Keep apart the currencies or tokens that this property or column names.", "PROP"),
    ] = None
    rates: Annotated[
        dict[str, float] | None,
        BeforeValidator(parse_rates),
        Flag(
            "Convert the currencies by these rates, as in EUR=1,USD=0.92, or by a file of them.",
            "RATES",
        ),
    ] = None
    id: Annotated[
        Name | None,
        Flag("Take each payment's id from this property or column. Join several with +.", "PROP"),
    ] = None
    merge_by: Annotated[
        Name | None,
        Flag("Count the nodes that share this property, such as an owner, as one.", "PROP"),
    ] = None
    exclude: Annotated[
        list[str],
        BeforeValidator(as_texts),
        Flag("Leave out the node with this name, and its payments.", "NAME"),
    ] = Field(default=[])

    @model_validator(mode="after")
    def _has_a_usable_span(self) -> Self:
        Span.of(self.since, self.until)
        return self

    @model_validator(mode="after")
    def _has_currencies_for_rates(self) -> Self:
        if self.rates and not self.currency:
            raise InputError(
                f"{setting('rates')} needs {setting('currency')}, which names the property or "
                "column of the currencies"
            )
        return self


def joined_names(given: str | None, known: Iterable[str]) -> list[str]:
    """Return the properties that a key names. It joins several with +, unless one is so named."""
    if not given:
        return []
    parts = [part.strip() for part in given.split("+")]
    return parts if len(parts) > 1 and all(parts) and given not in known else [given]
