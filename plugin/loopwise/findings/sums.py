"""A sum of money in words."""

from math import floor, log10
from typing import Any

_DIGITS = 3  # of a sum that is too small for cents, or too large


def sum_text(amount: float) -> str:
    """Return the sum with cents, or with its first digits if cents would hide them."""
    if amount and not 1e-6 <= amount < 1e15:
        return f"{amount:.{_DIGITS}g}"
    decimals = max(2, _DIGITS - 1 - floor(log10(amount or 1)))
    return (
        f"{amount:,.2f}"
        if round(amount, 2) == round(amount, decimals)
        else f"{amount:.{decimals}f}"
    )


def money_text(amount: float, currency: Any) -> str:
    """Return the sum, followed by its currency if it has one."""
    return f"{sum_text(amount)} {currency or ''}".strip()
