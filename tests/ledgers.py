"""A random ledger with everything that real ones have, and the same ledger cleaned by pandas."""

import numpy as np
import pandas as pd

import loopwise as lw

START = pd.Timestamp("2026-01-01")
RATES = {"EUR": 1, "USD": 0.5, "JPY": 0.25}
ALGORITHMS = {
    "rings": {"window": "9d", "max_length": 4, "limit": 100_000},
    "betweenness": {},
    "looprank": {},
    "cycles": {"max_length": 4},
    "centrarank": {},
}


def ledger(seed=0, n_rows=400, n_accounts=24):
    """Return the payments, in order of time, and the accounts. Some accounts open late."""
    random = np.random.default_rng(seed)
    open_accounts = np.linspace(n_accounts // 2, n_accounts, n_rows).astype(int)
    ends = (random.random((2, n_rows)) * open_accounts).astype(int)
    payments = pd.DataFrame(
        {
            "ref": [f"T{row}" for row in range(n_rows)],
            "payer": [f"a{each}" for each in ends[0]],
            "payee": [f"a{each}" for each in ends[1]],
            "paid": random.integers(50, 150, n_rows) * random.choice([0, 1], n_rows, p=[0.1, 0.9]),
            "booked": START + pd.to_timedelta(np.sort(random.integers(0, 60 * 24, n_rows)), "h"),
            "ccy": random.choice(list(RATES), n_rows),
            "status": random.choice(["settled", "failed"], n_rows, p=[0.9, 0.1]),
        }
    )
    owners = [f"o{each // 3}" if each % 4 else None for each in range(n_accounts)]
    accounts = pd.DataFrame({"account": [f"a{i}" for i in range(n_accounts)], "owner": owners})
    return payments, accounts[accounts.account.isin([*payments.payer, *payments.payee])]


def plainly(payments, algorithms=ALGORITHMS):
    """Score rows that need no cleaning, with only the keys of the first releases."""
    timed = {**algorithms, "rings": algorithms["rings"] | {"time": "booked"}}
    return lw.score(payments[payments.paid > 0], timed, {"strength": "paid"})


def scores(summary):
    """The nodes' scores, without what depends on the names."""
    table = summary.to_pandas("nodes").set_index("node").sort_index()
    return table[["rings", "ring_surprise", "betweenness", "looprank", "cycles", "centrarank"]]


def assert_same(ours, theirs):
    pd.testing.assert_frame_equal(
        ours, theirs, rtol=1e-5, atol=1e-7, check_names=False, check_index_type=False
    )
