"""When a search is too large, find narrower rules that fit. Each one that is named has been run."""

from bisect import bisect_left
from collections.abc import Callable, Iterator
from dataclasses import replace
from fractions import Fraction
from math import inf

import numpy as np

from loopwise_algorithms.messages import setting
from loopwise_algorithms.payments.index import Payments
from loopwise_algorithms.rings.rules import Rules

Options = list[tuple[str, Rules]]  # ever narrower

# Trials with a part of the budget keep the advice about as quick as the search that failed.
_BUDGET_SHARES = (1 / 16, 1)
_RATIOS = ((0.5, 2.0), (0.8, 1.25), (0.9, 1.1), (0.95, 1.05), (0.99, 1.01))
_LENGTHS = (50, 20, 12, 10, 8, 6, 5, 4, 3, 2)
_SHORTER_WINDOWS = 12
_MAX_AT_FAULT = 10  # accounts
_MIN_AT_FAULT = 0.05  # as a share of the busiest account's pairs of payments
_WINDOW_SECONDS = {
    **{f"{days}d": 86_400 * days for days in (365, 90, 30, 14, 7, 3, 1)},
    **{f"{hours}h": 3600 * hours for hours in (12, 6, 3, 1)},
    **{f"{minutes}m": 60 * minutes for minutes in (30, 10, 1)},
    "1s": 1,
}


def narrower_windows(rules: Rules, span: float, unit_seconds: Fraction | None) -> Options:
    widest = min(rules.window, span)
    if unit_seconds:
        windows = {text: float(n / unit_seconds) for text, n in _WINDOW_SECONDS.items()}
    else:
        texts = (f"{widest / 3**i:.2g}" for i in range(1, _SHORTER_WINDOWS))
        windows = {f"{float(text):.15g}": float(text) for text in texts}
    return [
        (setting("window", text), replace(rules, window=window))
        for text, window in windows.items()
        if window < widest
    ]


def narrower_ratios(rules: Rules) -> Options:
    least, most = rules.ratio or (0, inf)
    return [
        (setting("ratio", f"{low:g}:{high:g}"), replace(rules, ratio=(low, high)))
        for low, high in _RATIOS
        if least <= low and high <= most and (low, high) != rules.ratio
    ]


def narrower_lengths(rules: Rules) -> Options:
    return [
        (setting("max_length", length), replace(rules, max_length=length))
        for length in _LENGTHS
        if rules.min_length <= length < rules.max_length
    ]


def that_fit(ladders: list[Options], budget: int, fits: Callable[[Rules, int], bool]) -> list[str]:
    """Return the widest option of each ladder that fits the budget, if it has one."""
    for share in _BUDGET_SHARES:
        if found := list(_widest(ladders, int(budget * share), fits)):
            return found
    return []


def _widest(
    ladders: list[Options], budget: int, fits: Callable[[Rules, int], bool]
) -> Iterator[str]:
    for options in ladders:
        if options and fits(options[-1][1], budget):
            widest = bisect_left(options[:-1], True, key=lambda option: fits(option[1], budget))
            yield options[widest][0]


def accounts_at_fault(payments: Payments, window: float) -> list[int]:
    """Return the few accounts that pair up most receipts with payments in their windows.

    The search's work grows with those pairs. If they are spread widely, no account is at fault.
    """
    index, size = payments.index, len(payments) + 1
    sent = np.repeat(np.arange(payments.n_nodes) * size, np.diff(index.sent_starts))
    sent += index.sent["payment"]
    receipts = index.received["payment"]
    accounts = payments.payee[receipts].astype(np.int64)
    n_pairs = sent.searchsorted(accounts * size + payments.window_ends(window)[receipts])
    n_pairs -= sent.searchsorted(accounts * size + index.tied_from[receipts])
    by_account = np.bincount(accounts, n_pairs, payments.n_nodes)
    busiest = np.argsort(-by_account, stable=True)[:_MAX_AT_FAULT]
    busiest = busiest[by_account[busiest] > _MIN_AT_FAULT * by_account[busiest[0]]]
    return busiest.tolist() if 2 * by_account[busiest].sum() > by_account.sum() else []
