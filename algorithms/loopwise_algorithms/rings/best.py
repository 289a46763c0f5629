"""The best few rings so far, in room for twice as many: it is thinned out whenever it is full.

Of equally surprising rings the one that came first stays, so the result does not depend on how
first payments are shared out.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from loopwise_algorithms.arrays import Array, Floats, Integer, Ints
from loopwise_algorithms.compute.jit import kernel, lean

PADDING = -1


class Best(NamedTuple):
    payments: Array  # [ring, step], padded
    surprise: Floats
    key: Ints  # rings with the same key are one
    size: Ints  # one number
    floor: Floats  # one number: what a ring must beat


def new_best(limit: int, longest: int) -> Best:
    room = 2 * limit
    return Best(
        payments=np.empty((room, longest), np.int32),
        surprise=np.empty(room),
        key=np.empty(room, np.int64),
        size=np.zeros(1, np.int64),
        floor=np.full(1, -1.0),
    )


@kernel
def thin_out(best: Best, limit: int) -> None:
    """Keep the best `limit` distinct rings, best first."""
    order = np.argsort(-best.surprise[: best.size[0]], kind="mergesort")
    payments, surprise, keys = best.payments.copy(), best.surprise.copy(), best.key.copy()
    seen, size = set(keys[:0]), 0
    for ring in order:
        if size < limit and keys[ring] not in seen:
            seen.add(keys[ring])
            best.surprise[size], best.key[size] = surprise[ring], keys[ring]
            for step in range(payments.shape[1]):
                best.payments[size, step] = payments[ring, step]
            size += 1
    best.size[0] = size
    if size == limit:
        best.floor[0] = best.surprise[size - 1]


@lean
def next_ring(best: Best, surprise: float) -> Integer:
    """Return a row of padding for one more ring, whose payments and key the caller fills in."""
    ring = best.size[0]
    best.surprise[ring], best.key[ring] = surprise, 0
    for step in range(best.payments.shape[1]):
        best.payments[ring, step] = PADDING
    return ring


@lean
def keep_ring(best: Best, limit: int) -> None:
    """Keep the ring whose row has just been filled in."""
    best.size[0] += 1
    if best.size[0] == len(best.key):
        thin_out(best, limit)


def best_of(parts: Sequence[Best], limit: int) -> Best:
    """Merge several lists of the best rings into one, best first and with no spare room."""
    payments, surprise, key = (
        np.concatenate([getattr(part, column)[: part.size[0]] for part in parts])
        for column in ("payments", "surprise", "key")
    )
    as_met = np.argsort(payments[:, 0], kind="stable")
    best = Best(payments[as_met], surprise[as_met], key[as_met], np.array([len(key)]), np.zeros(1))
    thin_out(best, limit)
    kept = slice(best.size[0])
    return best._replace(
        payments=best.payments[kept], surprise=best.surprise[kept], key=best.key[kept]
    )
