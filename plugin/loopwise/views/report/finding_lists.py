"""The rings as the page takes them: as text to show, and as lines of CSV."""

import csv
import io
from collections.abc import Iterable
from math import inf
from operator import itemgetter
from typing import Any

from loopwise.jobs.entries.rings.entry import RingsSettings
from loopwise.views.report.content import Case, Cases
from loopwise.views.report.wording import amount_text, shortened, time_text, value_text
from loopwise_connectors.files.output.writing import csv_cell
from loopwise_connectors.values.ratios import ratio_in_force

_LONGEST_MEMO = 500


def ring_views(cases: Cases) -> dict[str, Any]:
    """The page's script groups and draws them."""
    titles = list(
        dict.fromkeys(t for case in cases.best for t, memos in case.memos.items() if any(memos))
    )
    numbers: dict[Any, int] = {}
    unit = cases.settings.unit_in_force
    rings = [
        {
            "rank": case.rank,
            "id": case.id,
            "surprise": f"{case.surprise:.2f}",
            "reason": case.reason,
            "isNew": case.is_new,
            "accounts": [numbers.setdefault(account, len(numbers)) for account in case.accounts],
            "names": [value_text(name) for name in case.names],
            "amounts": case.amounts and [amount_text(amount) for amount in case.amounts],
            "times": case.times and [time_text(time, unit) for time in case.times],
            "elapsed": case.elapsed,
            "memos": [_memos(case, title) for title in titles],
            "cypher": case.cypher,
            "csv": _csv_line(_csv_row(case, titles).values()),
        }
        for case in cases.best
    ]
    header = _csv_line([*_csv_row(cases.best[0], titles), "group"]) if rings else ""
    return {"rings": rings, "memoTitles": titles, "csvHeader": header}


def introduction(cases: Cases) -> str:
    n_listed, rules = len(cases.best), _rules(cases.settings, cases.best)
    if not n_listed:
        return f"There is no ring {rules}. Looser rules may find some."
    found = f"There {'is 1 ring' if cases.total == 1 else f'are {cases.total:,} rings'} {rules}."
    cut = f"The best {n_listed:,} are here (see --limit)." if n_listed < cases.total else ""
    return " ".join(filter(None, (found, cut, cases.on_newness)))


def _rules(settings: RingsSettings, listed: list[Case]) -> str:
    rules = [f"of {settings.min_length} to {settings.max_length} payments"]
    if not settings.time:
        rules.append("in any order and at any time, since the job reads no times")
    else:
        order = "in order of time" if settings.ordered else "in any order"
        rules.append(order + (f" within {settings.window}" if settings.window else ""))
    has_amounts = settings.ratio != "auto" or any(case.amounts for case in listed)
    if ratio := ratio_in_force(settings.ratio, has_amounts):
        bounds = f"{ratio[0]:g} to {ratio[1]:g}" if ratio[1] < inf else f"at least {ratio[0]:g}"
        rules.append(f"each {bounds} times the one before")
    return ", ".join(rules)


def _memos(case: Case, title: str) -> list[str]:
    memos = case.memos.get(title, [None] * len(case.names))
    return [shortened(value_text(memo), _LONGEST_MEMO) for memo in memos]


def _csv_row(case: Case, titles: list[str]) -> dict[str, Any]:
    times = sorted(
        zip(case.elapsed or range(len(case.names)), case.times or (), strict=False),
        key=itemgetter(0),
    )
    row = {
        "rank": case.rank,
        "id": case.id,
        "ring": " > ".join(map(value_text, [*case.names, case.names[0]])),
        "length": len(case.names),
        "surprise": case.surprise,
        "new": case.is_new,
        "sent": case.amounts and case.amounts[0],
        "returned": case.amounts and case.amounts[-1],
        "first": times[0][1] if times else None,
        "last": times[-1][1] if times else None,
        "reason": case.reason,
        "nodes": case.names,
        "amounts": case.amounts,
        "times": case.times,
    }
    return row | {f"memo: {title}": _memos(case, title) for title in titles}


def _csv_line(values: Iterable[Any]) -> str:
    line = io.StringIO()
    csv.writer(line).writerow(map(csv_cell, values))
    return line.getvalue().removesuffix("\r\n")
