"""How findings were searched for, in words. They name no customer, since a page is passed on."""

import json
import re
from collections.abc import Mapping
from typing import Any

from loopwise.findings.timing import counted
from loopwise.jobs.time_settings import TimeSettings
from loopwise_connectors.database.filters import parse_filter

# A filter on a property with such a word in its title may list customers.
_NAMES_SOMEONE = re.compile(
    r"name|iban|account|acct|address|wallet|owner|holder|customer|client|party|payer|payee|sender"
    r"|receiver|recipient|beneficiary|debtor|creditor|source|target|mail|phone|title|number|key"
    r"|(^|[^a-z])(id|from|to|no)($|[^a-z])|(?-i:[a-z]I[dD])$",
    re.IGNORECASE,
)
_COLUMNS = ("amount", "strength", "cost", "time", "id", "currency", "key", "merge_by", "group_by")
_LISTS_OF_ACCOUNTS = ("exclude", "pools", "not_pools")
_LEFT_OUT = ("limit", "cypher", "node_filters", "relationship_filters")


def method_of(found_by: str) -> dict[str, str]:
    """Return the lines that describe a search, by title. See `description_of_search`."""
    search = json.loads(found_by)
    projection, settings = dict(search["projection"]), dict(search["settings"])
    for key in TimeSettings.model_fields:
        projection.setdefault(key, settings.pop(key, None))
    naming = {projection.get("key"), projection.get("merge_by")}
    filters = [*projection.get("node_filters", ()), *projection.get("relationship_filters", ())]
    filters = [_without_names(text, naming) for text in filters]
    filters += ["those of the job's own query"] if "cypher" in projection else []
    columns = {key: projection.pop(key, None) for key in _COLUMNS}
    version = f"Loopwise {search['version'] or ''}".strip()
    return {
        "source": search["source"],
        "columns": ", ".join(f"{key} from {title!r}" for key, title in columns.items() if title)
        or "none",
        "filters": "; ".join(filter(None, [*filters, _listed(projection)])) or "none",
        "settings": _listed(settings),
        "found by": f"{version}, on {search['time']}",
    }


def amount_title(found_by: str) -> str:
    """Return the heading of the amounts, which names their column."""
    projection = json.loads(found_by)["projection"]
    column = projection.get("amount") or projection.get("strength") or projection.get("cost") or ""
    if "rates" in projection:
        return f"{column}, converted"
    return "Amount" if column.casefold() in ("", "amount") else column


def _without_names(text: str, naming: set[str | None]) -> str:
    name, operator, value = parse_filter(text)
    if value is None or not (name in naming or _NAMES_SOMEONE.search(name)):
        return text
    count = len(value) if isinstance(value, list) else 1
    return f"{name} {operator.lower()} ({counted(count, 'value')}, not shown)"


def _listed(keys: Mapping[str, Any]) -> str:
    given = {k: v for k, v in keys.items() if v not in (None, []) and k not in _LEFT_OUT}
    return "; ".join(f"{key} = {_value_text(key, value)}" for key, value in given.items())


def _value_text(key: str, value: Any) -> str:
    if key in _LISTS_OF_ACCOUNTS:
        return f"({counted(len(value), 'value')}, not shown)"
    if isinstance(value, dict):
        return ", ".join(f"{name} {each}" for name, each in value.items())
    return ", ".join(map(str, value)) if isinstance(value, list) else str(value)
