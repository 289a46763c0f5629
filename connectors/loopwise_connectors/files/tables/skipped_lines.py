"""Lines that were left out, by reason, for the notes on a file."""

from collections import Counter
from collections.abc import Sequence

from loopwise_algorithms.arrays import Ints

_LISTED_LINES = 5


class Skipped:
    def __init__(self, has_lines: bool = True) -> None:
        self._has_lines = has_lines
        self._counts = Counter[str]()
        self._first: dict[str, list[tuple[int, str]]] = {}

    def add(self, reason: str, lines: Sequence[int] | Ints, cells: Sequence[str]) -> None:
        """Record lines that were skipped for one reason. `cells` are those of the first line."""
        self._counts[reason] += len(lines)
        listed = [(int(line), " ".join(cells)[:60]) for line in lines[:_LISTED_LINES]]
        self._first[reason] = sorted(self._first.get(reason, []) + listed)[:_LISTED_LINES]

    def notes(self) -> list[str]:
        return [self._note(reason) for reason in sorted(self._first, key=self._first.__getitem__)]

    def _note(self, reason: str) -> str:
        count, first = self._counts[reason], self._first[reason]
        if not self._has_lines:
            return f"Skipped {count:,} of the rows ({reason})."
        listed = ", ".join(str(line) for line, _ in first)
        more = f" and {count - len(first):,} more" if count > len(first) else ""
        return f"Skipped line{'s' if count > 1 else ''} {listed}{more} ({reason}): {first[0][1]!r}"
