"""`Categories`: a column with few distinct values, such as currencies or owners, as numbers."""

import unicodedata
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from loopwise_algorithms.arrays import Array, Ints

if TYPE_CHECKING:
    from loopwise_connectors.files.detect.column_types import Column

NONE = -1
# An owner that is written like this is missing, and must not join all such accounts.
_NO_VALUE = frozenset(("", "n/a", "#n/a", "null", "nan", "none", "unknown", "\\n", "-", "--", "?"))


def _as_shown(text: str) -> str:
    """Return the same text for those that look alike, as with a no-break space."""
    return unicodedata.normalize("NFKC", text).strip()


class Categories(NamedTuple):
    codes: Ints  # places in `values`, or `NONE`
    values: list[Any]  # sorted, so that the codes do not depend on the order of the rows

    @classmethod
    def of(cls, column: "Column", key: Callable[[str], str] = _as_shown) -> "Categories":
        """Encode a column. Values whose texts have the same key are one category."""
        encoded = column.in_one_piece().dictionary_encode()
        distinct = [_whole(value) for value in encoded.dictionary.to_pylist()]
        keys = [key(str(value)) for value in distinct]
        # Of several variants the smallest is kept, so that EUR is shown and not eur.
        pairs = zip(keys, distinct, strict=True)
        shown = dict(sorted(pairs, key=lambda pair: str(pair[1]), reverse=True))
        kept = sorted(each for each in shown if each.casefold() not in _NO_VALUE)
        code = {each: position for position, each in enumerate(kept)}
        codes = np.array([*(code.get(each, NONE) for each in keys), NONE], np.int64)
        positions = np.asarray(encoded.indices.fill_null(len(keys)))
        return cls(codes[positions], [shown[each] for each in kept])

    def take(self, positions: Ints | None) -> "Categories":
        return self if positions is None else self._replace(codes=self.codes[positions])

    def at(self, position: int) -> Any:
        return None if self.codes[position] == NONE else self.values[self.codes[position]]

    def as_objects(self) -> Array:
        """Return the value at each position, or None."""
        return np.array([*self.values, None], object)[self.codes]

    def counts(self) -> dict[Any, int]:
        """Return how often each value occurs, the commonest first. None stands for no value."""
        counts = np.bincount(self.codes + 1, minlength=len(self.values) + 1).tolist()
        pairs = zip([None, *self.values], counts, strict=True)
        return {value: n for value, n in sorted(pairs, key=lambda pair: -pair[1]) if n}


def _whole(value: Any) -> Any:
    """Turn a whole float into an integer. pandas makes floats of integers with gaps."""
    return int(value) if isinstance(value, float) and value.is_integer() else value


def listed(values: list[Any], most: int) -> str:
    """Return the first few values, for a message."""
    shown = ("none" if value is None else repr(value) for value in values[:most])
    return ", ".join(shown) + (", ..." if values[most:] else "")
