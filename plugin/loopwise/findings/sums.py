"""A sum of money in words."""

from math import floor, log10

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
