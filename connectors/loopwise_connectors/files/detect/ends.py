"""Find the columns that hold an edge's ends, by matching titles over values of one kind."""

from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

from loopwise_algorithms.errors import InputError
from loopwise_algorithms.messages import Message, setting
from loopwise_connectors.files.detect.column_types import kind_of
from loopwise_connectors.files.detect.titles import (
    find_columns,
    normalised_title,
    parts_of,
    titled,
)
from loopwise_connectors.files.formats.admin_import import check_ends, imported_ends
from loopwise_connectors.files.options import FileOptions
from loopwise_connectors.files.tables.grid import MAX_COLUMNS, Grid

# Any of a family's first words matches any of its second.
_FAMILIES = (
    ("source src origin orig", "target tgt dst dest destination"),
    ("from", "to"),
    ("start", "end"),
    (
        "sender payer payor originator remitter debtor zahlungspflichtiger auftraggeber absender "
        "émetteur expéditeur payeur ordenante remitente pagador betaler afzender",
        "receiver recipient payee beneficiary creditor zahlungsempfänger zahlungsempfängerin "
        "zahlungsempfaenger empfänger empfaenger begünstigter bénéficiaire destinataire "
        "beneficiario destinatario ontvanger begunstigde",
    ),
    ("node1", "node2"),
    ("id1", "id2"),
    ("nodea", "nodeb"),
    ("u", "v"),
)
_STEMS = {
    stem: (family, side)
    for family, sides in enumerate(_FAMILIES)
    for side, stems in enumerate(sides)
    for stem in stems.split()
}
_START_AND_END = _STEMS["start"][0]
_LETTERS = _STEMS["u"][0]
_AKIN = {_STEMS["from"][0], _STEMS["sender"][0]}  # as in `from,recipient`
# What may stand before or after a stem, in order of preference.
_AFFIXES = (
    *("", "id", "node", "nodeid", "name", "account", "accountid", "accountnumber", "accountno"),
    *(
        "acct",
        "acc",
        "iban",
        "address",
        "addr",
        "wallet",
        "user",
        "userid",
        "email",
        "emailaddress",
    ),
)
_VALUES = frozenset(("weight", "cost", "amount", "value", "length", "time", "timestamp", "date"))
_HINT = f"Name them with {setting('source')} and {setting('target')}"


class Ends(NamedTuple):
    source: tuple[int, ...]
    target: tuple[int, ...]
    warning: str | None = None


class _Title(NamedTuple):
    family: int
    side: int  # 0 for a source
    affix: int


_KNOWN_TITLES = {
    variant: _Title(family, side, rank)
    for stem, (family, side) in _STEMS.items()
    for rank, affix in reversed(list(enumerate(_AFFIXES if family < _STEMS["node1"][0] else [""])))
    for variant in (affix + stem, stem + affix)
}


def _recognised(titles: Sequence[str]) -> dict[int, _Title]:
    known = {
        column: _KNOWN_TITLES.get(normalised_title(title)) for column, title in enumerate(titles)
    }
    return {column: title for column, title in known.items() if title}


def names_the_ends(cells: Sequence[str], options: FileOptions) -> bool:
    """Return whether a row's words show it to be a header."""
    if len(cells) > MAX_COLUMNS:
        return False
    given = (
        part for end in (options.source, options.target) if end for part in parts_of(cells, end)
    )
    chosen = [part for part in given if not part.isdecimal()]
    if chosen and all(titled(cells, part) for part in chosen):
        return True
    sides = {title.side for title in _recognised(cells).values() if title.family != _LETTERS}
    return len(sides) == 2 or bool(imported_ends(cells))


def find_ends(grid: Grid, titles: Sequence[str], source: str | None, target: str | None) -> Ends:
    first, second = (find_columns(titles, end) if end else () for end in (source, target))
    ends = Ends(first, second) if first and second else _guess(grid, titles, first, second)
    repeated = [c for c in {*ends.source} & {*ends.target} if titles.count(titles[c]) > 1]
    if shared := ends.source if ends.source == ends.target else repeated:
        column = shared[0]
        raise InputError(
            f"Source and target are both column {column + 1}, {titles[column]!r}. Choose two; "
            "where titles repeat, by their numbers."
        )
    return ends


def _guess(grid: Grid, titles: Sequence[str], *given: tuple[int, ...]) -> Ends:
    if any(len(columns) > 1 for columns in given):
        raise InputError(
            f"With a key of several columns, give both {setting('source')} and {setting('target')}."
        )

    def ends(pair: Sequence[int], warning: str | None = None) -> Ends:
        return Ends((pair[0],), (pair[1],), warning)

    imported = imported_ends(titles)
    if imported and all(end in ((), own) for end, own in zip(given, imported, strict=True)):
        check_ends(titles, *imported)
        return Ends(*imported)
    known = _recognised(titles)
    sides = [
        end or [c for c, title in known.items() if title.side == side][: len(_AFFIXES)]
        for side, end in enumerate(given)
    ]
    named = [(a, b) for a, b in product(*sides) if a != b]
    alike = [pair for pair in named if any(given) or _are_alike(grid, pair)]
    if matched := [(a, b) for a, b in alike if a in known and b in known and _match(known, a, b)]:
        return ends(_only_pair(grid, titles, matched, known))
    meeting = [
        pair
        for pair in alike
        if any(given) or _share_names(grid, pair) or {known[c].family for c in pair} == _AKIN
    ]
    if len(meeting) == 1:
        return ends(meeting[0])

    pair = _two_left(grid, titles, known, given)
    if pair and (any(given) or _are_alike(grid, pair)):
        warning = Message(
            f"{titles[pair[0]]!r} and {titles[pair[1]]!r} were taken as an edge's ends, though "
            f"their first rows have no name in common. {_HINT} to be sure."
        )
        return ends(pair, None if any(given) or _share_names(grid, pair) else warning)
    raise _cannot_tell(grid, titles, [each for each in named if each not in alike] or [pair or ()])


def _match(known: dict[int, _Title], first: int, second: int) -> bool:
    return known[first]._replace(side=1 - known[first].side) == known[second]


def _only_pair(
    grid: Grid, titles: Sequence[str], pairs: list[tuple[int, int]], known: dict[int, _Title]
) -> tuple[int, int]:
    """Choose among pairs of columns that name the same ends, such as from_id and from_name."""
    pairs = [p for p in pairs if not _is_a_period(grid, p, known)] or pairs
    best, *others = sorted(pairs, key=lambda pair: known[pair[0]].affix)
    for other in others:
        is_detail = known[best[0]].affix == 0 < known[other[0]].affix
        is_of_family = known[best[0]].family == known[other[0]].family
        if not ((is_detail and is_of_family) or _name_the_same(grid, best, other)):
            raise InputError(
                f"An edge's ends may be {titles[best[0]]!r} and {titles[best[1]]!r}, or "
                f"{titles[other[0]]!r} and {titles[other[1]]!r}. {_HINT}."
            )
    return best


def _rows(grid: Grid, columns: Sequence[int]) -> list[list[str]]:
    """Return the sampled rows in which all of these columns are filled."""
    rows = ([cells[c] for c in columns] for _, cells in grid.sample if len(cells) > max(columns))
    return list(filter(all, rows))


def _is_a_period(grid: Grid, pair: tuple[int, int], known: dict[int, _Title]) -> bool:
    return known[pair[0]].family == _START_AND_END and all(
        start.isdecimal() and end.isdecimal() and (len(start), start) <= (len(end), end)
        for start, end in _rows(grid, pair)
    )


def _name_the_same(grid: Grid, one: tuple[int, int], other: tuple[int, int]) -> bool:
    links = {link for a, b, c, d in _rows(grid, one + other) for link in ((a, c), (b, d))}
    return all(len(set(side)) == len(links) for side in zip(*links, strict=True))


def _share_names(grid: Grid, pair: Sequence[int]) -> bool:
    first, second = ({cell.removesuffix(".0") for cell in grid.sampled(c)} for c in pair)
    return bool(first & second)


def _kinds(grid: Grid, column: int) -> set[str]:
    return set(map(kind_of, grid.sampled(column))) - {""}


def _are_alike(grid: Grid, pair: Sequence[int]) -> bool:
    first, second = (_kinds(grid, column) for column in pair)
    if first == second == {"time"}:
        return False
    if _share_names(grid, pair) or not (first and second):
        return True
    return bool(first & second & {"whole", "text"}) and not any(
        "amount" in kinds and "text" not in kinds for kinds in (first, second)
    )


def _two_left(
    grid: Grid, titles: Sequence[str], known: dict[int, _Title], given: Sequence[tuple[int, ...]]
) -> tuple[int, int] | None:
    """Return the only two columns that can be the ends, if all the others clearly hold values."""
    taken = [column for end in given for column in end]
    left = [
        c
        for c, title in enumerate(titles)
        if c not in taken and normalised_title(title) not in _VALUES
    ]
    if len(left) + len(taken) > 2:
        left = [c for c in left if not _is_clearly_a_value(_kinds(grid, c))]
    if len(left) + len(taken) != 2:
        return None
    left.sort(key=lambda column: known[column].side if column in known else 0.5)
    first, second = (end[0] if end else left.pop(0) for end in given)
    return first, second


def _is_clearly_a_value(kinds: set[str]) -> bool:
    return kinds in ({"time"}, {"amount"}, {"amount", "whole"})


def _cannot_tell(grid: Grid, titles: Sequence[str], unlike: Sequence[Sequence[int]]) -> InputError:
    listed = ", ".join(map(repr, titles[:20])) + (", ..." if titles[20:] else "")
    shown = [f"{titles[c]!r} holds {grid.sampled(c)[0][:40]!r}" for c in unlike[0]]
    why = f": {' and '.join(shown)}, which do not look like names of one kind" if shown else ""
    return InputError(
        f"Cannot tell which of the columns {listed} hold an edge's ends{why}. {_HINT}, by title or "
        f"number. Join the columns of one key with +, as in {setting('source', '2+3')}."
    )
