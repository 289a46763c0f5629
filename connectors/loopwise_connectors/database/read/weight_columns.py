"""Weights as a database holds them, where a property may be missing, or text, or anything else."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from loopwise_algorithms.arrays import Array, Floats
from loopwise_algorithms.errors import InputError
from loopwise_connectors.database.projection import Projection
from loopwise_connectors.values.weights import Weights


@dataclass(frozen=True)
class WeightColumn:
    numbers: Floats  # NaN where there is no number
    others: Array | None = None  # by edge, the values that are no numbers; None if there are none

    @classmethod
    def of(cls, values: list[Any], default: float | None) -> Self:
        """Sort received values into numbers and others. An empty list stands for null."""
        if set(map(type, values)) <= {int, float}:
            numbers = np.array(values, np.float64)
            if not np.isnan(numbers).any():
                return cls(numbers)
        numbers, others = np.full(len(values), np.nan), np.full(len(values), None)
        for edge, value in enumerate(values):
            value = default if value is None or value == [] else value
            if type(value) in (int, float) and value == value:
                numbers[edge] = value
            else:
                others[edge] = value
        return cls(numbers, others if any(value is not None for value in others) else None)

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        numbers = np.concatenate([np.empty(0), *(part.numbers for part in parts)])
        if all(part.others is None for part in parts):
            return cls(numbers)
        others = (np.full(len(p.numbers), None) if p.others is None else p.others for p in parts)
        return cls(numbers, np.concatenate(list(others)))

    def as_weights(self, name: str, projection: Projection, warn: Callable[..., None]) -> Weights:
        """Convert the column to weights. Only an amount may be text."""
        numbers, others = self.numbers, self.others

        def written(edge: int) -> Any:
            if others is not None and others[edge] is not None:
                return others[edge]
            return None if np.isnan(numbers[edge]) else numbers[edge].item()

        if projection.amount and others is not None:
            is_text = np.fromiter((isinstance(value, str) for value in others), bool, len(others))
            if is_text.any():
                numbers[is_text], warnings = _parse(others[is_text].tolist(), name, projection)
                warn(*warnings)
        return Weights(name, numbers, written)


def _parse(texts: list[str], name: str, projection: Projection) -> tuple[Floats, list[str]]:
    # Arrow is slow to import, and most amounts are not text.
    from loopwise_connectors.files.detect.column_types import as_weights, column_of
    from loopwise_connectors.files.options import FileOptions
    from loopwise_connectors.values.amounts import AmbiguousDecimalMark

    default, may_mix = projection.default_weight, bool(projection.currency)
    try:
        numbers, notes = as_weights(column_of(texts), name, FileOptions(), default, may_mix)
    except AmbiguousDecimalMark as error:
        raise InputError(f"{error.warning} Store the amounts as numbers.") from None
    # The hint on a setting for files is of no use here.
    hint = "If it marks thousands, store the amounts as numbers."
    parts = (note.partition("If it marks thousands") for note in notes)
    return numbers, [warning + hint if has_hint else warning for warning, has_hint, _ in parts]
