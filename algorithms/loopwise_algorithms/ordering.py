"""A stable sort that also gives the order, several times as fast as `numpy.argsort`."""

import numpy as np

from loopwise_algorithms.arrays import Array, Ints


def sort_with_order(values: Array) -> tuple[Ints, Array]:
    """Return the positions of the values in ascending order, and the values in that order."""
    order = _rough_order(values)
    ordered = values.take(order)
    if (ordered[:-1] <= ordered[1:]).all():
        return order, ordered
    # A value is already sorted if none before it is higher and none after it is lower.
    bound = np.maximum.accumulate(ordered)
    is_misplaced = ordered != bound
    is_misplaced |= ordered != np.minimum.accumulate(ordered[::-1], out=bound)[::-1]
    positions = np.flatnonzero(is_misplaced)
    exact = positions[np.argsort(ordered[positions], stable=True)]
    order[positions], ordered[positions] = order[exact], ordered[exact]
    return order, ordered


def _rough_order(values: Array) -> Ints:
    """Replace each value's last bits by its position, which a sort then carries along.

    The bits of floats that are not negative are in the same order as their values.
    """
    last_bits = 2 ** len(values).bit_length() - 1
    keys: Ints = np.add(values, 0.0, dtype=np.float64).view(np.int64)  # The sum has no -0.0.
    keys &= ~last_bits
    keys |= np.arange(len(values), dtype=np.uint32)
    keys.sort()
    keys &= last_bits
    return keys
