"""Check the weights of a graph's edges."""

from collections.abc import Sequence
from typing import Any, Literal

import numpy as np

from loopwise_algorithms.arrays import Array, Floats, Ids
from loopwise_algorithms.errors import InputError, require

# Inside this range, sums along paths and reciprocals stay far from float64's limits.
WEIGHT_RANGE = (1e-100, 1e100)

WeightKind = Literal["cost", "strength"]


class UnusableWeights(InputError):
    """An error that names the first bad edge, so that a reader can describe it in its terms."""

    def __init__(self, kind: str, count: int, position: int, example: str, value: object) -> None:
        self.kind, self.count, self.position, self.value = kind, count, position, value
        self.example = example
        super().__init__(self.describe(example))

    def describe(self, example: str) -> str:
        shown = "none" if self.value is None or self.value == "" else repr(self.value)
        return (
            f"{self.count:,} {'edge has' if self.count == 1 else 'edges have'} an unusable "
            f"{self.kind}: {example} has {shown}. A {self.kind} is a positive number "
            f"({WEIGHT_RANGE[0]:g} to {WEIGHT_RANGE[1]:g}). Correct or filter out those edges, "
            "or give a default weight for missing ones."
        )


def checked_weights(
    edges: tuple[Ids, Ids, bool],
    names: Sequence[Any] | None,
    cost: Array | None,
    strength: Array | None,
) -> tuple[Floats | None, WeightKind | None]:
    """Return the weights as floats, and their kind. Refuse any that are unusable.

    `edges` holds the sources, the targets and whether they are directed.
    """
    if cost is not None and strength is not None:
        raise InputError("Give a cost or a strength, not both.")
    given, (tails, heads, directed) = strength if cost is None else cost, edges
    if given is None:
        return None, None
    kind: WeightKind = "strength" if cost is None else "cost"
    require(given.shape == tails.shape, f"The shape of {kind}", str(tails.shape), given.shape)
    weights = _as_floats(given)
    usable = (weights >= WEIGHT_RANGE[0]) & (weights <= WEIGHT_RANGE[1])
    if len(bad := np.flatnonzero(~usable & (tails != heads))):
        ends = [int(tails[bad[0]]), int(heads[bad[0]])]
        example = (">" if directed else "-").join(str(names[v] if names else v) for v in ends)
        raise UnusableWeights(kind, len(bad), int(bad[0]), example, given.item(bad[0]))
    return weights, kind


def _as_floats(values: Array) -> Floats:
    """Convert the values to floats, with NaN for whatever is not a number."""
    if values.dtype.kind in "iuf":
        return values.astype(np.float64, copy=False)
    return np.array([_as_float(value) for value in values.tolist()], np.float64)


def _as_float(value: Any) -> float:
    try:
        return np.nan if isinstance(value, bool) else float(value)
    except (TypeError, ValueError, OverflowError):
        return np.nan
