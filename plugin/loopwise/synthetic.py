"""A synthetic payment network: ordinary traffic, and a few rings planted in it."""

import random
from datetime import datetime, timedelta
from itertools import pairwise

from loopwise_connectors.files.edge_table import EdgeTable

_PEOPLE, _SHOPS, _EMPLOYERS = 400, 40, 12
_RING_LENGTHS = (3, 4, 5)
_FIRST_DAY, _DAYS = datetime(2026, 1, 1), 90


def synthetic_payments(seed: int = 7) -> tuple[EdgeTable, list[list[str]]]:
    """The payments, and the accounts of each planted ring in the order that the money takes."""
    rng = random.Random(seed)
    names = [f"acct-{number:03}" for number in range(_PEOPLE + _SHOPS + _EMPLOYERS)]
    people, shops = range(_PEOPLE), range(_PEOPLE, _PEOPLE + _SHOPS)
    table = EdgeTable(names=names, sources=[], targets=[], columns={"amount": [], "time": []})

    def pay(payer: int, payee: int, amount: float, day: float | None = None) -> None:
        table.sources.append(payer)
        table.targets.append(payee)
        table.columns["amount"].append(round(amount, 2))
        minutes = round(24 * 60 * (rng.uniform(0, _DAYS) if day is None else day))
        table.columns["time"].append(_FIRST_DAY + timedelta(minutes=minutes))

    for person in people:
        pay(_PEOPLE + _SHOPS + rng.randrange(_EMPLOYERS), person, rng.uniform(4000, 15_000))
        for shop in rng.choices(shops, k=4):
            pay(person, shop, rng.lognormvariate(4, 1))
        # Friends settle up, which makes many innocent cycles.
        for friend in rng.sample(people, 2):
            if friend != person:
                pay(person, friend, rng.lognormvariate(3.5, 0.8))
    members = rng.sample(people, sum(_RING_LENGTHS))
    planted = [[members.pop() for _ in range(length)] for length in _RING_LENGTHS]
    for ring in planted:
        amount, day = rng.uniform(9000, 9900), rng.uniform(0, _DAYS - 7)
        for payer, payee in pairwise([*ring, ring[0]]):
            pay(payer, payee, amount, day)
            amount, day = amount * rng.uniform(0.97, 0.995), day + rng.uniform(0.1, 1)
    return table, [[names[member] for member in ring] for ring in planted]
