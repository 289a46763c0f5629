"""An ordinary ledger, and schemes to add to it by hand."""

from functools import cache
from itertools import pairwise

import pandas as pd

import loopwise as lw
from benchmarks.ledgers import Shape, generated_ledger
from benchmarks.schemes import frame_of

KEYS = {"amount": "amount", "time": "time"}
START = pd.Timestamp("2026-01-03")


@cache
def ordinary(n_payments=6000):
    """A month of random payments among the accounts n0, n1 and so on."""
    frame = frame_of(generated_ledger(Shape(), n_payments // 6, n_payments, 30, 0))
    frame = frame[frame["from"] != frame["to"]]
    return frame.assign(**{end: "n" + frame[end].astype(str) for end in ("from", "to")})


def path(accounts, amount=5000, hour=0):
    """Each account passes the sum on after two hours, less 1%."""
    steps = enumerate(pairwise(accounts.split()))
    return [(a, b, round(amount * 0.99**step, 2), hour + 2 * step) for step, (a, b) in steps]


def split(hour=0, middles="m1 m2 m3 m4", payer="s", payee="t"):
    legs = enumerate(middles.split())
    return [e for n, m in legs for e in path(f"{payer} {m} {payee}", 900 + 300 * n, hour + n / 2)]


def funnel(hour=0, payers="p", collector="f", payee="g"):
    receipts = [(f"{payers}{n}", collector, 200 + 10 * n, hour + n / 2) for n in range(12)]
    return [*receipts, (collector, payee, 3000, hour + 8)]


SCHEMES = {
    "ring": lambda hour=0: path("a b c d a", hour=hour),
    "chain": lambda hour=0: path("u v w x y z", 7000, hour),
    "split": split,
    "funnel": funnel,
}
ALL_FOUR = [step for n, scheme in enumerate(SCHEMES.values()) for step in scheme(50 * n)]


def ledger_with(steps, n_payments=6000):
    """`steps` are (payer, payee, amount, hours after START)."""
    added = pd.DataFrame(steps, columns=["from", "to", "amount", "time"])
    added["time"] = START + pd.to_timedelta((added["time"] * 3600).round(), "s")
    return pd.concat([ordinary(n_payments), added] if steps else [ordinary()], ignore_index=True)


def cases_in(frame, projection=KEYS, **settings):
    """Return the cases as records, best first."""
    return lw.score(frame, {"cases": settings}, projection).to_arrow("cases").to_pylist()
