"""Which of a payment's other values a page shows. It is passed on, so by default those are few."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

from loopwise.findings.finding import OPTIONAL_STEP_FIELDS
from loopwise.views.report.content import Listed, Options
from loopwise.views.report.wording import shortened, value_text
from loopwise_connectors.database.projection import Projection
from loopwise_connectors.files.detect.payment_columns import currency_columns
from loopwise_connectors.files.detect.titles import Wanted

_MEMO_TITLE = re.compile(
    r"memo|descr|narrati|remittance|purpose|comment|message|reference|(\b|_)(ref|notes?|details)(\b|_)"
    r"|zweck|libell|concepto|omschrijving|causale",
    re.IGNORECASE,
)
_CURRENCY_TITLE = re.compile("currency|ccy|währung", re.IGNORECASE)
ID_TITLE = re.compile(
    r"^(id|hash|uetr|(transaction|payment|transfer|txn?|trx)[ _-]?(id|hash|no|number))$",
    re.IGNORECASE,
)
_LONGEST_MEMO = 500


def wanted_columns(options: Options, projection: Projection) -> Wanted:
    """Return the titles that the user gave, and patterns for the rest."""
    usual: Wanted = [_MEMO_TITLE, _CURRENCY_TITLE] if options.memos is None else options.memos
    lacks_ids = options.case is not None and not projection.id
    return [*usual, ID_TITLE] if lacks_ids else usual


def without_other_currencies(
    titles: Iterable[str], options: Options, projection: Projection
) -> list[str]:
    """Drop a payment's own currency if its amount is converted, since it would mislead."""
    titles = list(titles)
    if options.memos is not None or not projection.weight:
        return titles
    currencies: dict[str, list[Any]] = {t: [] for t in titles if _CURRENCY_TITLE.search(t)}
    fitting = [] if projection.rates else currency_columns(currencies, projection.weight)
    return [title for title in titles if title in fitting or title not in currencies]


def memo_texts(listed: Listed) -> dict[str, list[str]]:
    """Return by title what is shown beside each payment: memos, id, accounts and currency."""
    finding, columns = listed.finding, dict(listed.memos)
    details = {name.replace("_", " "): finding.by_step(name) for name in OPTIONAL_STEP_FIELDS}
    if finding.currency is not None:
        details["currency"] = [finding.currency] * len(finding.steps)
    # A memo may be one of those already.
    columns |= {t: each for t, each in details.items() if each and each not in columns.values()}
    texts = {title: _as_texts(values) for title, values in columns.items()}
    return {title: each for title, each in texts.items() if any(each)}


def _as_texts(values: Sequence[Any]) -> list[str]:
    return [shortened(value_text(value), _LONGEST_MEMO) for value in values]
