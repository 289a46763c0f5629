"""Warn of what a ledger evidently holds and the projection does not use."""

import re
from collections.abc import Iterator, Sequence
from itertools import starmap
from typing import Any, NamedTuple

import numpy as np

from loopwise.sources.categories import Categories, listed
from loopwise.sources.request import Request, Warn
from loopwise.sources.rows import Rows
from loopwise.sources.selection import Selection
from loopwise_algorithms.arrays import Ints
from loopwise_algorithms.errors import InputError
from loopwise_algorithms.messages import Message, setting
from loopwise_connectors.database.cypher import literal, quote
from loopwise_connectors.database.filters import parse_filter
from loopwise_connectors.files.detect import payment_columns
from loopwise_connectors.files.detect.titles import Sample, normalised_title
from loopwise_connectors.values.rates import currency_key

_LISTED = 5
_MINT_OR_BURN = re.compile(r"0x0{36}(0000|dead)", re.IGNORECASE)


class Watched(NamedTuple):
    """The columns to read in full, since any of their rows may call for a warning."""

    currencies: list[str]
    statuses: list[str]

    @property
    def titles(self) -> list[str]:
        return list(dict.fromkeys(self.currencies + self.statuses))


def needs_sample(request: Request) -> bool:
    """Return whether the first rows can tell anything, for a source that pays for them."""
    return bool(
        request.searches_payments
        or request.projection.weight
        or request.time
        or request.needing_time
    )


def look_ahead(request: Request, sample: Sample, warn: Warn, is_table: bool = False) -> Watched:
    """Say at once what the first rows show. Refuse a setting that needs times and has none."""
    projection = request.projection
    if request.needing_ledger and not (request.time and projection.weight):
        raise _needs_ledger(request, sample, is_table)
    if not request.time and (request.needing_time or request.searches_payments):
        _point_out_times(request, payment_columns.evident_time(sample, may_join=is_table), warn)
    lacks_amounts = request.searches_payments and not projection.weight
    if lacks_amounts and (amount := payment_columns.evident_amount(sample)):
        hint = f"Add {setting('amount', amount)}."
        warn(Message(f"No amounts are read, so payments of any sizes fit together. {hint}"))
    pair = payment_columns.out_and_in_columns(sample)
    if (
        pair
        and projection.amount
        and normalised_title(projection.amount) in map(normalised_title, pair)
    ):
        hint = f"To read both, pass {setting('amount', '+'.join(pair))}."
        warn(Message(f"Each amount seems to be in either {pair[0]!r} or {pair[1]!r}. {hint}"))
    if not needs_sample(request):
        return Watched([], [])
    currencies = []
    if projection.weight and not projection.currency:
        currencies = payment_columns.currency_columns(sample, projection.weight)
    filters = map(parse_filter, projection.relationship_filters)
    chosen = {normalised_title(each.name) for each in filters if each.operator in ("=", "IN")}
    statuses = [
        t for t in payment_columns.status_columns(sample) if normalised_title(t) not in chosen
    ]
    return Watched(currencies, statuses)


def evident_columns(request: Request, sample: Sample, is_table: bool) -> dict[str, str | None]:
    """Return the titles that seem to hold the amount and the time, if the request lacks those."""
    lacking: dict[str, str | None] = {}
    if not request.projection.weight:
        lacking["amount"] = payment_columns.evident_amount(sample)
    if not request.time:
        lacking["time"] = payment_columns.evident_time(sample, may_join=is_table)
    return lacking


def _needs_ledger(request: Request, sample: Sample, is_table: bool) -> InputError:
    lacking = evident_columns(request, sample, is_table)
    # With their values, the settings can be pasted as they stand.
    hint = (" " if all(lacking.values()) else " and ").join(starmap(setting, lacking.items()))
    return InputError(
        f"{request.needing_ledger[0]} needs the amount and the time of each payment. Add {hint}."
    )


def _point_out_times(request: Request, title: str | None, warn: Warn) -> None:
    if request.needing_time:
        hint = f" Add {setting('time', title)}." if title else ""
        raise InputError(
            f"{setting(request.needing_time[0])} needs {setting('time')}, which names the "
            f"payments' times.{hint}"
        )
    if title:
        warn(
            Message(
                "No times are read, so the payments of a finding may be in any order, years apart, "
                f"and the search may take long. Add {setting('time', title)} "
                f"{setting('window', '7d')}."
            )
        )


def warnings_after(
    request: Request, watched: Watched, rows: Rows, edges: Ints | None, can_filter: bool
) -> Iterator[str]:
    """Yield the warnings on the edges that were kept."""
    for title in (title for title in watched.currencies if title in rows.watched):
        counts = Categories.of(rows.watched[title], currency_key).take(edges).counts()
        if len(counts) > 1:
            named = listed(list(counts), _LISTED)
            yield Message(
                f"{title!r} names several currencies or tokens ({named}), but "
                f"their amounts are compared as they stand. Keep them apart with "
                f"{setting('currency', title)}, and add {setting('rates')} to convert them."
            )
            break
    for title in (title for title in watched.statuses if title in rows.watched):
        counts = Categories.of(rows.watched[title]).take(edges).counts()
        if failed := [
            v for v in counts if v is not None and payment_columns.means_failure(title, v)
        ]:
            yield _warning_on_failures(title, counts, failed, can_filter)
    if request.names and rows.n_nodes and str(rows.names([0])[0]).startswith("0x"):
        yield from _warnings_on_minting(rows, edges)


def warnings_on_overlap(file_starts: Sequence[int], selection: Selection) -> list[str]:
    """Warn if files share payments, as exports of overlapping periods do."""
    data, graph = selection.data, selection.data.graph
    if not file_starts or data.times is None or data.payment_ids:
        return []
    rows = np.arange(len(graph.sources)) if selection.edges is None else selection.edges
    files = np.searchsorted(file_starts, rows, side="right")
    columns = [graph.sources, graph.targets, data.times]
    columns += [] if graph.given_weights is None else [graph.given_weights]
    # Sorting by every column is slow, and only rows that share a time with another file matter.
    by_time = np.argsort(data.times, kind="stable")
    is_tie = (data.times[by_time][1:] == data.times[by_time][:-1]) & (np.diff(files[by_time]) != 0)
    order = np.flatnonzero(np.isin(data.times, data.times[by_time[1:][is_tie]]))
    order = order[np.lexsort([column[order] for column in columns])]
    is_repeat = np.diff(files[order]) != 0
    for column in columns:
        is_repeat &= column[order][1:] == column[order][:-1]
    warning = Message(
        f"{is_repeat.sum():,} of the rows are like a row of another file, and count twice. If the "
        f"files overlap, name the payments' ids with {setting('id')}, or load the files first."
    )
    return [warning] if is_repeat.any() else []


def _warning_on_failures(
    title: str, counts: dict[Any, int], failed: list[Any], can_filter: bool
) -> str:
    name = title if re.fullmatch(r"[\w ]+", title) else quote(title.replace("\\", ""))
    # No comparison keeps an empty cell, and some exports leave the good rows empty.
    is_empty_if_good = set(counts) - set(failed) == {None}
    text = f"{name} not exists" if is_empty_if_good else f"{name} not in {literal(failed)}"
    hint = f"with {setting('relationship_filters', text)}" if can_filter else "in the query"
    count = sum(counts[each] for each in failed)
    return Message(
        f"{title!r} is {listed(failed, _LISTED)} in {count:,} of the "
        f"payments, which are counted as if they had gone through. Leave them out {hint}."
    )


def _warnings_on_minting(rows: Rows, edges: Ints | None) -> Iterator[str]:
    for node, name in enumerate(rows.names(None)):
        if _MINT_OR_BURN.fullmatch(str(name)):
            touches = (rows.sources == node) | (rows.targets == node)
            if count := np.count_nonzero(touches if edges is None else touches[edges]):
                yield Message(
                    f"{count:,} of the payments mint or burn tokens, and their address links "
                    "accounts that have nothing in common. Leave it out with "
                    f"{setting('exclude', name)}."
                )
