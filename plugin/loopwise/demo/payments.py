"""The demo's ledger: ordinary traffic with its innocent loops, and four schemes planted in it."""

import random
from datetime import datetime, timedelta
from itertools import pairwise
from typing import NamedTuple

from loopwise_connectors.files.edge_table import EdgeTable, table_of_lists

_PEOPLE = range(400)
_SHOPS = range(400, 440)
_EMPLOYERS = range(440, 452)
_RING_ACCOUNTS = 5
_CHAIN_ACCOUNTS = 7
_SPLIT_MIDDLES = 5
_FUNNEL_PAYERS = 12
_FIRST_DAY = datetime(2026, 1, 1)
_DAYS = 90
_MONTH = 30
_PURCHASES = 10
_TRANSFERS = 8
_REFUNDED = 0.01


class _Payment(NamedTuple):
    payer: int
    payee: int
    amount: float
    day: float
    kind: str


def synthetic_payments(seed: int = 7) -> EdgeTable:
    """Generate the ledger. No job reads its column `kind`, with labels such as "planted ring"."""
    rng = random.Random(seed)
    payments = [each for person in _PEOPLE for each in _ordinary(rng, person)]
    # The middle half, since a very small or very large sum would be rare in itself.
    sums = sorted(each.amount for each in payments)[len(payments) // 4 : -len(payments) // 4]
    for scheme in (_ring, _chain, _split, _funnel):
        payments += scheme(rng, rng.choice(sums), rng.uniform(0, _DAYS - 7))
    payments.sort(key=lambda each: each.day)
    return table_of_lists(
        names=[f"acct-{number:03}" for number in range(_EMPLOYERS.stop)],
        sources=[each.payer for each in payments],
        targets=[each.payee for each in payments],
        columns={
            "amount": [round(each.amount, 2) for each in payments],
            "time": [_FIRST_DAY + timedelta(minutes=round(1440 * each.day)) for each in payments],
            "kind": [each.kind for each in payments],
        },
    )


def _ordinary(rng: random.Random, person: int) -> list[_Payment]:
    others = [other for other in _PEOPLE if other != person]
    monthly = (
        (rng.choice(_EMPLOYERS), person, rng.lognormvariate(8, 0.4), "salary"),
        (person, rng.choice(others), 50 * rng.randint(10, 30), "rent"),
    )
    payday = rng.uniform(0, _MONTH - 2)
    payments = [
        _Payment(payer, payee, amount, payday + delay + month, kind)
        for delay, (payer, payee, amount, kind) in enumerate(monthly)
        for month in range(0, _DAYS, _MONTH)
    ]
    for shop in rng.choices(_SHOPS, k=_PURCHASES):
        price, day = rng.lognormvariate(4, 1), rng.uniform(0, _DAYS)
        payments.append(_Payment(person, shop, price, day, "purchase"))
        if rng.random() < _REFUNDED:
            payments.append(_Payment(shop, person, price, day + rng.uniform(0, 10), "refund"))
    # Friends who settle up make many innocent cycles.
    return payments + [
        _Payment(person, friend, rng.lognormvariate(4, 1), rng.uniform(0, _DAYS), "transfer")
        for friend in rng.choices(rng.sample(others, 4), k=_TRANSFERS)
    ]


def _ring(rng: random.Random, amount: float, day: float) -> list[_Payment]:
    accounts = rng.sample(_PEOPLE, _RING_ACCOUNTS)
    return _passed_on(rng, [*accounts, accounts[0]], amount, day, "planted ring")


def _chain(rng: random.Random, amount: float, day: float) -> list[_Payment]:
    return _passed_on(rng, rng.sample(_PEOPLE, _CHAIN_ACCOUNTS), amount, day, "planted chain")


def _split(rng: random.Random, amount: float, day: float) -> list[_Payment]:
    payer, payee, *middles = rng.sample(_PEOPLE, _SPLIT_MIDDLES + 2)
    legs = ([payer, middle, payee] for middle in middles)
    return [
        payment
        for leg in legs
        for payment in _passed_on(rng, leg, amount * rng.uniform(0.5, 1.5), day, "planted split")
    ]


def _funnel(rng: random.Random, amount: float, day: float) -> list[_Payment]:
    collector, payee, *payers = rng.sample(_PEOPLE, _FUNNEL_PAYERS + 2)
    kind, receipts = "planted funnel", []
    for payer in payers:
        receipts += _passed_on(rng, [payer, collector], amount * rng.uniform(0.5, 1.5), day, kind)
    total, last = sum(each.amount for each in receipts), max(each.day for each in receipts)
    return receipts + _passed_on(rng, [collector, payee], total, last, kind)


def _passed_on(
    rng: random.Random, accounts: list[int], amount: float, day: float, kind: str
) -> list[_Payment]:
    """Return payments in which each account passes the sum on within 12 hours, less up to 5%."""
    payments = []
    for payer, payee in pairwise(accounts):
        amount, day = amount * rng.uniform(0.95, 1), day + rng.uniform(0.02, 0.5)
        payments.append(_Payment(payer, payee, amount, day, kind))
    return payments
