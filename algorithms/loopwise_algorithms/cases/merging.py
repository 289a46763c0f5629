"""Merge the leads of one scheme.

Two notable leads are one case if they share a transfer, have the same shape and anchor, or share
two or more accounts that are most of the smaller one. So a hub that they merely have in common
joins nothing. A weak lead joins nothing either, and is dropped if it belongs with a better one.
"""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator

import numpy as np

from loopwise_algorithms.arrays import Ids, Ints
from loopwise_algorithms.cases.leads import Lead
from loopwise_algorithms.cases.ledger import Ledger
from loopwise_algorithms.cases.shapes import NOTABLE
from loopwise_algorithms.graph.union_find import find_leader

_MAX_COMPARED = 50  # of the leads through one account, which keeps the work linear


def _accounts_of(ledger: Ledger, transfers: Ints) -> Ids:
    """Return the accounts of some transfers, without the pools."""
    accounts = np.union1d(ledger.transfers.payer[transfers], ledger.transfers.payee[transfers])
    return np.asarray(accounts[~ledger.is_pool[accounts]])


def merge_leads(ledger: Ledger, leads: list[Lead]) -> list[list[Lead]]:
    """Return the leads of each case. Both they and the cases are best first, as `leads` is."""
    leader, kept, seen = np.arange(len(leads)), [], _Seen()
    for number, lead in enumerate(leads):
        transfers = lead.transfers
        keys = [(lead.shape, lead.anchor), *transfers.tolist()]
        accounts = _accounts_of(ledger, transfers).tolist()
        related = set(seen.related(keys, accounts))
        if related and lead.score < NOTABLE:
            continue
        kept.append(number)
        for other in related:
            leader[find_leader(leader, other)] = number
        seen.add(number, keys, accounts)
    cases = defaultdict(list)
    for number in kept:
        cases[find_leader(leader, number)].append(leads[number])
    return list(cases.values())


class _Seen:
    """The leads so far, by their anchors, their transfers and their accounts."""

    def __init__(self) -> None:
        self._by_key: dict[Hashable, int] = {}
        self._by_account: dict[int, list[int]] = defaultdict(list)
        self._sizes: dict[int, int] = {}

    def add(self, number: int, keys: list[Hashable], accounts: list[int]) -> None:
        self._by_key |= dict.fromkeys(keys, number)
        self._sizes[number] = len(accounts)
        for account in accounts:
            if len(self._by_account[account]) < _MAX_COMPARED:
                self._by_account[account].append(number)

    def related(self, keys: list[Hashable], accounts: list[int]) -> Iterator[int]:
        yield from (self._by_key[key] for key in keys if key in self._by_key)
        shared = Counter(other for account in accounts for other in self._by_account[account])
        for other, count in shared.items():
            if count >= 2 and 2 * count > min(len(accounts), self._sizes[other]):
                yield other
