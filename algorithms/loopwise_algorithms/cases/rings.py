"""The rings of a ledger as leads. Those of three or more accounts come from the ring search.

That search is exact, and its time grows steeply with how busy the accounts are. So it gets, of each
account's transfers within a window, only the few that take part in the closest relays.
"""

from math import log

import numpy as np

from loopwise_algorithms.arrays import Array, Ids, Ints, Records
from loopwise_algorithms.cases.habits import LOG_FAMILIAR, Habits
from loopwise_algorithms.cases.leads import LOG_MAX_EXPECTED, Lead
from loopwise_algorithms.cases.ledger import Ledger
from loopwise_algorithms.cases.paths import ANY_ROUNDS, path_lead, score_path
from loopwise_algorithms.cases.shapes import RELAY_RATIO
from loopwise_algorithms.cases.sharding import Accounts, by_account
from loopwise_algorithms.compute.jit import kernel
from loopwise_algorithms.compute.runtime import Runtime
from loopwise_algorithms.payments.index import Payments, fetch_ahead
from loopwise_algorithms.payments.timeline import Timeline
from loopwise_algorithms.rings.best import PADDING
from loopwise_algorithms.rings.ledger_search import random_keys
from loopwise_algorithms.rings.rules import Rules
from loopwise_algorithms.rings.search import OverBudget, Wanted, count_rings, rank_rings
from loopwise_algorithms.rings.surprise import chance_in

LONGEST_RING = 16
# A transfer is searched unless its payer has so many closer ones within a window of it. The next
# number is tried if the budget fails.
_KEPT = (6, 3, 1)
_LOG_ABOUT_AS_CLOSE = log(100)
_BUDGET_PER_TRANSFER = 200
_MIN_BUDGET = 2 * 10**8


def find_rings(
    habits: Habits, arrival_chances: Array, edges: Ids, line: Timeline, limit: int, runtime: Runtime
) -> tuple[list[Lead], list[str]]:
    """Return the best round of up to `limit` cycles of accounts, and any warning.

    `edges` has, for each transfer, the given edge whose time it has.
    """
    index, given = habits.ledger.transfers, (habits, arrival_chances)
    n_closer = np.empty(len(edges), np.uint8)
    parts = by_account(_count_closer, given, index, "choosing transfers for rings", runtime)
    n_closer[index.sent["payment"]] = np.concatenate(parts)
    budget = max(_BUDGET_PER_TRANSFER * len(edges), _MIN_BUDGET)
    for n_kept in _KEPT:
        kept = np.flatnonzero(n_closer < n_kept).astype(np.uint32)
        columns = index.payer[kept], index.payee[kept], line.times[edges[kept]]
        thinned = Payments(
            len(index.sent_starts) - 1, kept, *columns, index.log_amount[kept], line.slack
        )
        try:
            paths = _search(thinned, line.window, limit, budget, runtime)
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
    thinned: Payments, window: float, limit: int, budget: int, runtime: Runtime
) -> list[Ints]:
    """Return the best rings as paths of transfers, which are the edges of `thinned`."""
    rules = Rules(
        window=window,
        ratio=RELAY_RATIO,
        ordered=True,
        strict=False,
        min_length=3,
        max_length=LONGEST_RING,
    )
    if not len(thinned):
        return []
    chosen = np.flatnonzero(count_rings(thinned, rules, budget, runtime).by_payment)
    if not len(chosen):
        return []
    on_rings = thinned.select(chosen)
    links = on_rings.payer.astype(np.int64) * thinned.n_nodes + on_rings.payee
    wanted = Wanted(chance_in(thinned, chosen, True, True), limit, True, random_keys(links))
    best = rank_rings(on_rings, rules, wanted, budget, runtime).best
    return [on_rings.edge[steps[steps != PADDING]].astype(np.int64) for steps in best.payments]


def _count_closer(given: tuple[Habits, Array], accounts: Accounts, _: Ints) -> Array:
    return _closer_nearby(*given, accounts)


@kernel
def _closer_nearby(habits: Habits, arrival_chances: Array, accounts: Accounts) -> Array:
    """Count, for each transfer of the accounts, its payer's closer ones within a window of it."""
    (ledger, relays, _), most = habits, _KEPT[0]
    index = ledger.transfers
    first = np.int64(index.sent_starts[accounts[0]])
    sent = index.sent[first : index.sent_starts[accounts[1]]]
    chances, ends = np.empty(len(sent), np.float32), np.empty(len(sent), np.uint32)
    for position, each in enumerate(sent):
        fetch_ahead(relays, sent, position)
        fetch_ahead(ledger.facts, sent, position)
        chances[position] = min(
            relays[each.payment].onward_chance, arrival_chances[first + position]
        )
        ends[position] = ledger.facts[each.payment].window_end
    n_closer = np.full(len(sent), most, np.uint8)
    for account in range(*accounts):
        begin, end = index.sent_starts[account] - first, index.sent_starts[account + 1] - first
        for position in range(begin, end):
            if chances[position] == np.inf or ledger.is_pool[account]:
                continue
            count, before, after = 0, position - 1, position + 1
            while count < most and before >= begin and sent[position].payment < ends[before]:
                count, before = count + (chances[before] <= chances[position]), before - 1
            while count < most and after < end and sent[after].payment < ends[position]:
                count, after = count + (chances[after] < chances[position]), after + 1
            n_closer[position] = count
    return n_closer


def find_returns(ledger: Ledger, returns: Records, limit: int) -> list[Lead]:
    """Return the rings of two: the closest return of up to `limit` pairs of accounts.

    Most are refunds. So one is expected at least as often as other pairs have one about as close.
    """
    index = ledger.transfers
    returns = returns[~ledger.is_pool[index.payer[returns["first"]]]]
    firsts = returns["first"]
    n_received = np.diff(index.received_starts)[index.payer[firsts]]
    log_expected = np.log(n_received * returns["chance"])
    log_expected += LOG_FAMILIAR * (ledger.facts["n_dealings"][firsts] > 2)
    order = np.lexsort((firsts, log_expected))
    ends = np.sort([index.payer[firsts[order]], index.payee[firsts[order]]], axis=0)
    pairs = ends[0].astype(np.int64) * len(ledger.is_pool) + ends[1]
    best = order[np.sort(np.unique(pairs, return_index=True)[1])[:limit]]
    n_others = log_expected[best].searchsorted(log_expected[best] + _LOG_ABOUT_AS_CLOSE) - 1
    log_others = np.log(n_others, out=np.full(len(best), -np.inf), where=n_others > 0)
    log_expected[best] = np.maximum(log_expected[best], log_others)
    best = best[log_expected[best] < LOG_MAX_EXPECTED]
    paths = np.column_stack((firsts[best], returns["second"][best]))
    return [
        path_lead(index, path, value)
        for value, path in zip(log_expected[best].tolist(), paths, strict=True)
    ]
