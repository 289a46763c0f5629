"""The rings of a ledger as leads. Those of three or more accounts come from the ring search.

That search is exact, and its time grows steeply with how busy the accounts are. So it gets, of each
account's transfers within a window, only the few that take part in the closest relays.
"""

from math import log
from typing import NamedTuple

import numpy as np

from loopwise_algorithms.arrays import Array, Floats, Ints
from loopwise_algorithms.cases.habits import LOG_FAMILIAR, Habits
from loopwise_algorithms.cases.leads import LOG_MOST_EXPECTED, Lead
from loopwise_algorithms.cases.paths import ANY_ROUNDS, path_lead, score_path
from loopwise_algorithms.cases.shapes import RELAY_RATIO
from loopwise_algorithms.cases.sharding import Accounts, by_account
from loopwise_algorithms.compute.jit import kernel
from loopwise_algorithms.compute.runtime import Runtime
from loopwise_algorithms.payments.index import Payments, fetch_ahead
from loopwise_algorithms.rings.best import PADDING
from loopwise_algorithms.rings.ledger_search import random_keys
from loopwise_algorithms.rings.rules import Rules
from loopwise_algorithms.rings.search import OverBudget, Wanted, count_rings, rank_rings
from loopwise_algorithms.rings.surprise import chance_in

LONGEST_RING = 16
# How many of an account's transfers in a window are searched, for as long as the budget fails.
_KEPT = (4, 2, 1)
_LOG_ABOUT_AS_CLOSE = log(100)
_BUDGET_PER_TRANSFER, _LEAST_BUDGET = 200, 2 * 10**8


class _Thinning(NamedTuple):
    habits: Habits
    time: Floats
    reach: float  # half the window


def find_rings(
    habits: Habits, transfers: Payments, window: float, limit: int, runtime: Runtime
) -> tuple[list[Lead], list[str]]:
    """Return the best round of up to `limit` cycles of accounts, and any warning."""
    index = habits.ledger.transfers
    given = _Thinning(habits, transfers.time, window / 2)
    n_closer = np.empty(len(transfers), np.uint8)
    parts = by_account(_count_closer, given, index, "choosing transfers for rings", runtime)
    n_closer[index.sent["payment"]] = np.concatenate(parts)
    for n_kept in _KEPT:
        try:
            paths = _search(transfers, np.flatnonzero(n_closer < n_kept), window, limit, runtime)
        except OverBudget:
            continue
        leads = [path_lead(index, path, score_path(habits, path, ANY_ROUNDS)) for path in paths]
        warning = (
            f"The accounts form so many cycles that only {n_kept} of each one's payments in a "
            "window could be searched for rings. A shorter window searches more of them."
        )
        return leads, [warning] if n_kept < _KEPT[0] else []
    return [], ["The accounts form too many cycles to search for rings. Try a shorter window."]


def _search(
    transfers: Payments, kept: Ints, window: float, limit: int, runtime: Runtime
) -> list[Ints]:
    rules = Rules(
        window=window,
        ratio=RELAY_RATIO,
        ordered=True,
        strict=False,
        min_length=3,
        max_length=LONGEST_RING,
    )
    budget = max(_BUDGET_PER_TRANSFER * len(transfers), _LEAST_BUDGET)
    if len(kept):
        kept = kept[count_rings(transfers.select(kept), rules, budget, runtime).by_payment > 0]
    if not len(kept):
        return []
    on_rings = transfers.select(kept)
    links = on_rings.payer.astype(np.int64) * transfers.n_nodes + on_rings.payee
    wanted = Wanted(chance_in(transfers, kept, True, True), limit, True, random_keys(links))
    best = rank_rings(on_rings, rules, wanted, budget, runtime).best
    return [kept[steps[steps != PADDING]] for steps in best.payments]


def _count_closer(given: _Thinning, accounts: Accounts, _: Ints) -> Array:
    return _closer_nearby(given, accounts)


@kernel
def _closer_nearby(given: _Thinning, accounts: Accounts) -> Array:
    """For each transfer of the accounts, count the closer ones that its payer made around then."""
    (ledger, relays, _), most = given.habits, _KEPT[0]
    index = ledger.transfers
    first = np.int64(index.sent_starts[accounts[0]])
    sent = index.sent[first : index.sent_starts[accounts[1]]]
    chances, times = np.empty(len(sent), np.float32), np.empty(len(sent))
    for place, each in enumerate(sent):
        fetch_ahead(relays, sent, place)
        fetch_ahead(given.time, sent, place)
        found, times[place] = relays[each.payment], given.time[each.payment]
        chances[place] = min(found.onward_chance, found.arrival_chance)
    n_closer = np.full(len(sent), most, np.uint8)
    for account in range(*accounts):
        begin, end = index.sent_starts[account] - first, index.sent_starts[account + 1] - first
        for place in range(begin, end):
            if chances[place] == np.inf or ledger.is_pool[account]:
                continue
            count, before, after = 0, place - 1, place + 1
            while count < most and before >= begin and times[place] - times[before] <= given.reach:
                count, before = count + (chances[before] <= chances[place]), before - 1
            while count < most and after < end and times[after] - times[place] <= given.reach:
                count, after = count + (chances[after] < chances[place]), after + 1
            n_closer[place] = count
    return n_closer


def find_returns(habits: Habits, limit: int) -> list[Lead]:
    """Return the rings of two: the closest return of up to `limit` pairs of accounts.

    Most are refunds. So one is expected at least as often as other pairs have one about as close.
    """
    ledger, relays, index = habits.ledger, habits.relays, habits.ledger.transfers
    firsts = np.flatnonzero(relays["back_chance"] < 1)
    firsts = firsts[~ledger.is_pool[index.payer[firsts]]]
    n_received = np.diff(index.received_starts)[index.payer[firsts]]
    log_expected = np.log(n_received * relays["back_chance"][firsts].astype(np.float64))
    log_expected += LOG_FAMILIAR * (ledger.facts["n_dealings"][firsts] > 2)
    order = np.argsort(log_expected, stable=True)
    ends = np.sort([index.payer[firsts[order]], index.payee[firsts[order]]], axis=0)
    pairs = ends[0].astype(np.int64) * len(ledger.is_pool) + ends[1]
    best = order[np.sort(np.unique(pairs, return_index=True)[1])[:limit]]
    n_others = log_expected[best].searchsorted(log_expected[best] + _LOG_ABOUT_AS_CLOSE) - 1
    log_others = np.log(n_others, out=np.full(len(best), -np.inf), where=n_others > 0)
    log_expected[best] = np.maximum(log_expected[best], log_others)
    best = best[log_expected[best] < LOG_MOST_EXPECTED]
    paths = np.column_stack((firsts[best], relays["back"][firsts[best]]))
    return [
        path_lead(index, path, value)
        for value, path in zip(log_expected[best].tolist(), paths, strict=True)
    ]
