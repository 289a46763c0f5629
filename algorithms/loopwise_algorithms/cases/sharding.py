"""Run a search over all the accounts, a run of them at a time, on threads or on Dask."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from loopwise_algorithms.arrays import Ints
from loopwise_algorithms.compute.runtime import Runtime, run_task
from loopwise_algorithms.compute.units import Feed, Sums
from loopwise_algorithms.payments.index import Index

Given = TypeVar("Given")
Found = TypeVar("Found")
# The first account of a run, and one past its last.
Accounts = tuple[int, int]

_UNITS = 256
_MIN_PER_UNIT = 4096


def by_account(
    search: Callable[[Given, Accounts, Ints], Found],
    given: Given,
    index: Index,
    stage: str,
    runtime: Runtime,
) -> list[Found]:
    """Return what each run gave, in the order of the accounts.

    The search also gets a number for each account as work space. It must leave them all at 0.
    """
    n_before = index.sent_starts.astype(np.int64) + index.received_starts
    per_unit = max(n_before[-1] // _UNITS, _MIN_PER_UNIT)
    cuts = np.searchsorted(n_before, np.arange(per_unit, n_before[-1], per_unit))
    bounds = [0, *np.setdiff1d(cuts, len(n_before) - 1).tolist(), len(n_before) - 1]
    parts = run_task(runtime, stage, _Task(search, given, bounds), len(bounds) - 1)[0]
    return [found for _, found in sorted(parts, key=lambda part: part[0])]


@dataclass(frozen=True)
class _Task:
    search: Callable[..., Any]  # a plain function, which Dask's workers can import
    given: Any
    bounds: list[int]

    def __call__(self, feed: Feed) -> Sums:
        marks, parts = np.zeros(self.bounds[-1], np.int64), []
        for units in feed:
            for unit in units.tolist():
                accounts = self.bounds[unit], self.bounds[unit + 1]
                parts.append((unit, self.search(self.given, accounts, marks)))
        return (parts,)
