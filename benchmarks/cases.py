"""The time and the memory of `cases` on 1M and 10M payments, and of `rings` on two bots."""

from typing import NamedTuple

import numpy as np
import pyarrow as pa

import loopwise as lw
from benchmarks.harness import figure, heading, peak_gb, row, timed
from benchmarks.ledgers import DAY, Shape, generated_ledger
from benchmarks.peers import runtime

SIZES = (1_000_000, 10_000_000)
KEYS = {"amount": "amount", "time": "time"}
# The payments of an account in 30 days.
SHAPES = {
    "100 payments an account": 100,
    "10 payments an account": 10,
    "1,000 payments an account": 1000,
    "round sums, and dates alone": 100,
    "two bots make 10%": 100,
    "five exchanges share 10%": 100,
}


class Ledger(NamedTuple):
    """Each process makes its own, so that its peak memory counts only one copy."""

    shape: str
    size: int

    def miniature(self):
        return self._replace(size=50_000)

    def table(self):
        n, rng = self.size // SHAPES[self.shape], np.random.default_rng(0)
        shape = Shape(round_sums=self.shape.startswith("round"))
        payers, payees, amounts, times = generated_ledger(shape, n, self.size, 30, 20)[1:5]
        tenth = np.arange(self.size // 10)
        if shape.round_sums:
            times -= times % DAY
        if self.shape.startswith("two bots"):
            payers[tenth], payees[tenth] = n + tenth % 2, n + 1 - tenth % 2
            amounts[tenth] = rng.uniform(60, 140, len(tenth)).round(2)
            times[tenth] = times.min() + tenth * 5 * DAY // len(tenth)
        if self.shape.startswith("five"):
            payers[tenth[::2]], payees[tenth[1::2]] = n + rng.integers(0, 5, (2, len(tenth) // 2))
        columns = {"from": payers, "to": payees, "amount": amounts}
        return pa.table(columns | {"time": times.astype("datetime64[s]")})


def once_read(ledger, job):
    """Return the least seconds of `lw.score` after the read, and the peak GB of its first run."""
    table, seconds, peaks = ledger.table(), [], []
    for _ in range(3):
        seconds.append(lw.score(table, job, KEYS, runtime=runtime()).compute_seconds)
        peaks.append(peak_gb())
    return min(seconds), peaks[0]


def run():
    heading("Cases (seconds once read)", "Ledger", "1M", "10M", "Ratio", "Peak GB")
    runs = {}
    for shape in SHAPES:
        (small, _), (large, gb) = (
            timed(once_read, Ledger(shape, n), repeats=1, job="cases").result for n in SIZES
        )
        runs[shape] = large, large / small, gb
        row(shape, small, *runs[shape])
    seconds, ratio, gb = np.max(list(runs.values()), axis=0).tolist()
    figure("cases of 10M payments, seconds", seconds)
    figure("cases of ten times the payments, times as long", ratio)
    figure("cases of 10M payments, GB", gb)

    heading("Rings of two bots (seconds once read)", "Payments between them", "Seconds")
    for n_payments in (10_000, 100_000):
        ledger, job = (
            Ledger("two bots make 10%", 10 * n_payments),
            {"window": "7d", "distinct": True, "max_length": 4},
        )
        row(f"{n_payments:,}", timed(once_read, ledger, repeats=1, job={"rings": job}).result[0])
