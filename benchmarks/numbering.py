"""Our hash table for node names beside Arrow's dictionary_encode. It stays only while it wins."""

import numpy as np
import pyarrow as pa

from benchmarks.connector import times_in_turns
from benchmarks.harness import figure, heading, row
from loopwise_connectors.files.tables.numbering import Numbering

BATCH_ROWS = 65_536
CASES = ((1_000_000, 1_000), (1_000_000, 200_000), (10_000_000, 1_000_000))


def batches_of(n_rows, n_accounts):
    """The payers and the payees of each batch of rows."""
    rng = np.random.default_rng(0)
    names = pa.array([f"DE{number:020}" for number in rng.integers(0, 10**18, n_accounts)])
    ends = rng.integers(0, n_accounts, (2, n_rows))
    starts = range(0, n_rows, BATCH_ROWS)
    return [[names.take(end[start : start + BATCH_ROWS]) for end in ends] for start in starts]


def by_loopwise(batches):
    numbering = Numbering()
    for batch in batches:
        numbering.add(*batch)
    return len(numbering.names())


def by_arrow(batches):
    """It is given all the cells at once, and need not number them in the order of the rows."""
    encoded = pa.chunked_array([cells for batch in batches for cells in batch]).dictionary_encode()
    return len(encoded.chunks[-1].dictionary)


def run():
    heading("Numbering names (seconds)", "Rows", "Accounts", "Loopwise", "Arrow", "Ratio")
    for n_rows, n_accounts in CASES:
        batches = batches_of(n_rows, n_accounts)
        assert by_loopwise(batches) == by_arrow(batches)
        contenders = (lambda b=batches, work=work: work(b) for work in (by_loopwise, by_arrow))
        ours, arrow = np.median(times_in_turns(*contenders, rounds=5), axis=0).tolist()
        row(f"{n_rows:,}", f"{n_accounts:,}", ours, arrow, arrow / ours)
    figure("times as fast as Arrow on the largest ledger", arrow / ours)
