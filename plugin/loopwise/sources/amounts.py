"""The rules of money: which amounts count, what a sign means, and how currencies are converted."""

from collections.abc import Mapping

import numpy as np

from loopwise.sources.categories import NONE, Categories, listed
from loopwise.sources.request import Warn
from loopwise.sources.rows import Rows
from loopwise_algorithms.arrays import Flags, Floats
from loopwise_algorithms.errors import InputError
from loopwise_algorithms.graph.weights import WEIGHT_RANGE
from loopwise_algorithms.messages import setting
from loopwise_connectors.values.rates import currency_key

_LISTED = 8


def usable_amounts(rows: Rows, among: Flags, warn: Warn) -> Floats:
    """Return the size of each amount, or NaN for a payment to leave out, and warn of those.

    The sizes in several columns add up, since a debit leaves its credit empty or zero.
    """
    title = "+".join(each.title for each in rows.weights)
    first, *others = (np.abs(each.numbers) for each in rows.weights)
    sizes = first
    for more in others:
        sizes = np.where(np.isnan(sizes), more, sizes + np.nan_to_num(more, posinf=np.inf))
    is_usable = (sizes >= WEIGHT_RANGE[0]) & (sizes <= WEIGHT_RANGE[1])
    is_zero = among & (sizes == 0)
    is_unreadable = among & ~is_usable & ~is_zero
    if among.any() and not (among & is_usable).any():
        raise InputError(
            f"No payment has an amount in {title!r}: {_example(rows, among)}. Choose another "
            f"{setting('amount')}."
        )
    for is_left_out, why in ((is_zero, "zero"), (is_unreadable, "empty or no number")):
        if count := int(is_left_out.sum()):
            example = _example(rows, is_left_out)
            warn(f"Left out {_payments(count)} whose {title!r} is {why}: {example}.")
    if not (others or rows.signs_gave_direction):
        is_negative = among & is_usable & (rows.weights[0].numbers < 0)
        if count := int(is_negative.sum()):
            warn(
                f"Ignored the minus sign of {_payments(count)}, since payer and payee give the "
                f"direction: {_example(rows, is_negative)}. If those are reversals, filter them "
                "out."
            )
    sizes[~is_usable] = np.nan
    return sizes


def converted(amounts: Floats, currencies: Categories, rates: Mapping[str, float]) -> Floats:
    """Return each amount times the rate of its currency. Refuse a currency that has none."""
    by_key = {currency_key(name): rate for name, rate in rates.items()}
    known = np.array([by_key.get(currency_key(str(each)), np.nan) for each in currencies.values])
    factors: Floats = np.append(known, np.nan)[currencies.codes]
    if not (is_lacking := np.isnan(factors)).any():
        return amounts * factors
    if count := int((currencies.codes == NONE).sum()):
        raise InputError(
            f"{setting('rates')} cannot convert the {_payments(count)} with no currency. Give them "
            "one, or filter them out."
        )
    lacking = listed(list(currencies.take(np.flatnonzero(is_lacking)).counts()), _LISTED)
    raise InputError(
        f"{setting('rates')} has no rate for {lacking}, in {_payments(int(is_lacking.sum()))}. Add "
        "a rate for each, which is 1 for the currency that you convert to, or filter them out."
    )


def _payments(count: int) -> str:
    return f"{count:,} payment{'' if count == 1 else 's'}"


def _example(rows: Rows, among: Flags) -> str:
    row = int(among.argmax())
    written = (each.written(row) for each in rows.weights)
    shown = ("none" if value is None or value == "" else repr(value)[:60] for value in written)
    return f"{rows.example(row)} has {' and '.join(shown)}"
