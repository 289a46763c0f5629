"""Find columns by the names that people give them."""

import re
from collections.abc import Sequence

from loopwise_algorithms.errors import InputError, suggestion

# In order of preference. A name may also end in "id", "node", "name" or "account".
_SOURCES = ("source", "src", "from", "start", "sender", "payer", "origin", "orig", "nameorig")
_TARGETS = (
    *("target", "dst", "dest", "destination", "to", "end", "tgt"),
    *("receiver", "recipient", "payee", "beneficiary", "namedest"),
)
_SUFFIXES = ("", "id", "node", "nodeid", "name", "account", "accountid")
_PAIRS = (("u", "v"), ("node1", "node2"), ("id1", "id2"), ("nodea", "nodeb"))
_VALUES = frozenset(("weight", "cost", "amount", "value", "length", "time", "timestamp", "date"))


def _plain(title: str) -> str:
    return re.sub(r"[\W_]", "", title.casefold())


def find_column(titles: Sequence[str], wanted: str) -> int:
    if (index := _look_up(titles, str(wanted))) is not None:
        return index
    if str(wanted).isdecimal() and 1 <= int(wanted) <= len(titles):
        return int(wanted) - 1
    raise InputError(f"The file has no column {wanted!r}. {suggestion(str(wanted), titles)}")


def _look_up(titles: Sequence[str], wanted: str) -> int | None:
    for spell in (str, str.casefold, _plain):
        if spell(wanted) and spell(wanted) in (spelt := [spell(title) for title in titles]):
            return spelt.index(spell(wanted))
    return None


def _recognise(titles: Sequence[str], stems: Sequence[str]) -> int | None:
    plain = [_plain(title) for title in titles]
    names = (stem + suffix for stem in stems for suffix in _SUFFIXES)
    return next((plain.index(name) for name in names if name in plain), None)


def names_the_ends(cells: Sequence[str], source: str | None, target: str | None) -> bool:
    """Whether a row is a header, going by its words."""
    chosen = [name for name in (source, target) if name and not name.isdecimal()]
    if chosen and all(_look_up(cells, name) is not None for name in chosen):
        return True
    return None not in (_recognise(cells, _SOURCES), _recognise(cells, _TARGETS)) or any(
        {first, second} <= set(map(_plain, cells)) for first, second in _PAIRS[1:]
    )


def find_ends(titles: Sequence[str], source: str | None, target: str | None) -> tuple[int, int]:
    """The columns of an edge's two ends, in a file whose columns have titles."""
    first = find_column(titles, source) if source else _recognise(titles, _SOURCES)
    second = find_column(titles, target) if target else _recognise(titles, _TARGETS)
    if first is None or second is None:
        plain = [_plain(title) for title in titles]
        pair = next((pair for pair in _PAIRS if set(pair) <= set(plain)), None)
        left = [
            i for i, name in enumerate(plain) if (name in pair if pair else name not in _VALUES)
        ]
        left = [index for index in left if index not in (first, second)]
        if len(left) != (first is None) + (second is None):
            raise InputError(
                f"Cannot tell which of the columns {', '.join(map(repr, titles))} hold an edge's "
                "ends. Name them with --source and --target."
            )
        first = left.pop(0) if first is None else first
        second = left.pop(0) if second is None else second
    if first == second:
        raise InputError(f"Source and target are both column {titles[first]!r}. Choose two.")
    return first, second
