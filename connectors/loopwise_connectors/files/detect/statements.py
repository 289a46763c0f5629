"""Bank statements, whose rows name an own account and another party, and no payer and payee.

Something else in the row says which way the money went: a column of debits and credits, one amount
for each of those, or the amount's sign.
"""

import re
from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from loopwise_algorithms.arrays import Flags
from loopwise_algorithms.errors import InputError
from loopwise_algorithms.messages import setting
from loopwise_connectors.files.detect.column_types import Column, as_weights
from loopwise_connectors.files.detect.ends import Ends, names_the_ends
from loopwise_connectors.files.detect.payment_columns import evident_amount, out_and_in_columns
from loopwise_connectors.files.detect.titles import normalised_title
from loopwise_connectors.files.options import FileOptions
from loopwise_connectors.files.tables.grid import Grid

_OWN = re.compile(
    r"(own|my|our|iban)?(account|acct|konto|auftragskonto|rekening|compte|cuenta|iban)"
    r"(name|number|nummer|no|id|iban|bban)?"
)
_OTHER = re.compile(
    r"counterpart|(other|contra|counter|offset|opposite)(account|party|iban)|partner|tegenrekening"
    r"|gegenkonto|contrepartie|contraparte|zahlungsbeteiligter|^kontonummeriban$"
)
_NO_PARTY = re.compile(r"bic|swift|bank(code|name)?$|country|currency|type")
_ACCOUNT = re.compile(r"account|iban|konto|rekening")
_DESCRIPTION = re.compile(r"descr|label|memo|narrat|detail|reference|comment|category|zweck")
_SIDE_TITLE = re.compile(
    r"debit|credit|direction|indicator|side|soll|afbij|cdtdbt|^(d|c|cr|dr){2}$"
)
_OUTWARD = "d dr db debit dbit débit s soll af out outgoing outbound sent withdrawal ausgang -"
_INWARD = "c cr credit crdt crédit h haben bij in incoming inbound received deposit eingang +"
_NEGATIVE = re.compile(r"[-\u2212(]\D{0,4}\d|\D{1,4}[-\u2212]\d|.*\d ?(-|DR)$", re.IGNORECASE)
_NAME_THE_ENDS = (
    f"If two columns do hold those, name them with {setting('source')} and {setting('target')}."
)


class Direction(NamedTuple):
    """The column that tells which rows are money coming in, and how it does."""

    column: int
    by: Literal["word", "credit", "sign"]

    def is_inward(self, values: Column, title: str, options: FileOptions) -> Flags:
        if self.by == "word":
            return _says(values, _INWARD)
        amounts, _ = as_weights(values, title, options, None, may_mix=True)
        return np.asarray((np.abs(amounts) if self.by == "credit" else amounts) > 0)

    def warnings(self, values: Column, title: str) -> list[str]:
        """Warn of the rows that do not say which way they go."""
        if self.by != "word":
            return []
        is_known = _says(values, f"{_OUTWARD} {_INWARD}")
        if is_known.all():
            return []
        example = values.cells[int(is_known.argmin())].as_py()
        return [
            f"In {(~is_known).sum():,} of the rows, {title!r} says neither debit nor credit, as "
            f"with {example!r}. They were read as money that went out."
        ]


class Statement(NamedTuple):
    ends: Ends  # the own account, and the other party
    direction: Direction


def find_statement(grid: Grid, given: Ends | None = None) -> Statement | None:
    """Return the statement that the table is, if any. `given` are ends that the user has named."""
    titles = grid.header or []
    own, others = _parties(
        titles, [given.source[0], given.target[0]] if given else range(len(titles))
    )
    if not (own and others and (direction := _find_direction(grid))):
        return None
    if given:
        is_turned = own[0] == given.target[0]
        return Statement(Ends(given.target, given.source) if is_turned else given, direction)
    # An own account can meet another party only if both go by their account numbers.
    other = next((c for c in others if _ACCOUNT.search(normalised_title(titles[c]))), others[0])
    return Statement(Ends((own[0],), (other,)), direction)


def note_on_turning(statement: Statement, titles: Sequence[str], count: int) -> str:
    own, other = (titles[end[0]] for end in statement.ends[:2])
    return (
        f"The table was read as a statement: by {titles[statement.direction.column]!r}, "
        f"{count:,} of the rows are money that came in, from {other!r} to {own!r}. If every row "
        "goes the same way, title the two columns payer and payee."
    )


def warnings_about_direction(grid: Grid, ends: Ends) -> list[str]:
    """Warn if a table that was not read as a statement has a column of debits and credits."""
    direction, titles = _find_direction(grid), grid.header or []
    if not direction or direction.by == "sign":
        return []
    source, target = titles[ends.source[0]], titles[ends.target[0]]
    if names_the_ends([source, target], FileOptions()) and not _is_one_sided(grid, ends, direction):
        return []
    return [
        f"Every row was read as going from {source!r} to {target!r}, though "
        f"{titles[direction.column]!r} seems to tell debits from credits. If it gives the "
        "direction, title the own account's column account, and the other counterparty."
    ]


def refuse_without_parties(grid: Grid, guessed: Ends | None = None) -> None:
    """Refuse a journal, or the statement of one account, unless the guessed ends may be right."""
    titles = grid.header or []
    if guessed and not any(
        _DESCRIPTION.search(normalised_title(titles[end[0]])) for end in guessed[:2]
    ):
        return
    own, others = _parties(titles, range(len(titles)))
    if (own and others) or not _find_direction(grid):
        return
    if own and len(set(grid.sampled(own[0]))) > 1:
        raise InputError(
            f"The table looks like a journal: each row posts to one {titles[own[0]]!r}, so no row "
            f"names both a payer and a payee. Export a row for each payment. {_NAME_THE_ENDS}"
        )
    raise InputError(
        "The table looks like the statement of one account: its rows do not name both a payer and "
        "a payee. Give it a column titled account, with the own account's name, and title the "
        f"other party's column counterparty. {_NAME_THE_ENDS}"
    )


def _says(values: Column, words: str) -> Flags:
    cells = pc.utf8_lower(values.cells.cast(pa.string()))
    return np.asarray(pc.is_in(cells, pa.array(words.split())))


def _parties(titles: Sequence[str], columns: Sequence[int]) -> tuple[list[int], list[int]]:
    """Return those of the columns that name an own account, and those that name another party."""
    words = {column: normalised_title(titles[column]) for column in columns}
    own = [column for column in columns if _OWN.fullmatch(words[column])]
    others = [c for c in columns if _OTHER.search(words[c]) and not _NO_PARTY.search(words[c])]
    return own, others


def _find_direction(grid: Grid) -> Direction | None:
    titles, sample = grid.header or [], grid.sample_by_title()
    outward, inward = set(_OUTWARD.split()), set(_INWARD.split())
    for column, title in enumerate(titles):
        words = [cell.casefold() for cell in grid.sampled(column)]
        has_both = outward.intersection(words) and inward.intersection(words)
        n_known = sum(word in outward or word in inward for word in words)
        if 2 * n_known > len(words) and (has_both or _SIDE_TITLE.search(normalised_title(title))):
            return Direction(column, "word")
    if pair := out_and_in_columns(titles):
        return Direction(titles.index(pair[1]), "credit")
    amount = evident_amount(sample)
    if amount and any(map(_NEGATIVE.match, sample[amount])):
        return Direction(titles.index(amount), "sign")
    return None


def _is_one_sided(grid: Grid, ends: Ends, direction: Direction) -> bool:
    """Return whether the same accounts are the source of the debits and of the credits."""
    outward: set[str] = set()
    inward: list[tuple[str, str]] = []
    for _, cells in grid.sample:
        source, target, side = (
            cells[c] if c < len(cells) else ""
            for c in (ends.source[0], ends.target[0], direction.column)
        )
        is_credit = re.search("[1-9]", side) if direction.by == "credit" else None
        if is_credit or side.casefold() in _INWARD.split():
            inward.append((source, target))
        else:
            outward.add(source)
    sources, targets = ({pair[end] for pair in inward} for end in (0, 1))
    return bool(inward) and sources <= outward and not targets <= outward
