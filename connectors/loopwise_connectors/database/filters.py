"""Property filters such as `amount >= 100`. The value becomes a parameter, never Cypher."""

import json
import re
from collections.abc import Iterable
from datetime import UTC, date, datetime
from typing import Any, NamedTuple

from loopwise_algorithms.errors import InputError
from loopwise_connectors.database.cypher import checked_name, quote

_FILTER = re.compile(
    r"""(?:`(?P<quoted>(?>(?:[^`]|``)+))`|(?P<plain>(?:\s*+[^`<>=!\s]++)+?))\s*+
        (?:(?P<operator><=|>=|<>|!=|==|=|<|>|(?<=\s)(?:not\s++)?in(?=\s*+\[))\s*+(?P<value>.++)
        |(?<=\s)(?P<negated>not\s++)?exists)""",
    re.VERBOSE | re.IGNORECASE | re.DOTALL,
)
_TEMPORAL = re.compile(r"(date|datetime|localdatetime)\(['\"]?(.*?)['\"]?\)", re.IGNORECASE)
_OPERATORS = {"!=": "<>", "==": "="}


class Filter(NamedTuple):
    name: str
    operator: str
    value: Any

    @property
    def compares(self) -> bool:
        return not self.operator.endswith("NULL")


def is_meant_as_filter(text: str) -> bool:
    """Return whether text that could also be a label looks like a filter."""
    return bool(_FILTER.fullmatch(text.strip()) or re.search("[<>=]", text))


def parse_filter(text: str) -> Filter:
    if not (parts := _FILTER.fullmatch(text.strip())):
        raise InputError(
            f"{text!r} is not a filter. Write PROPERTY OPERATOR VALUE, with one of = != < <= > "
            ">= in, not in, or PROPERTY exists, or PROPERTY not exists. For example: amount >= 100"
        )
    name = checked_name(parts["plain"] or parts["quoted"].replace("``", "`"))
    if not (operator := parts["operator"]):
        return Filter(name, "IS NULL" if parts["negated"] else "IS NOT NULL", None)
    value = _parse_value(parts["value"])
    operator = " ".join(operator.upper().split())
    if operator.endswith("IN") and not isinstance(value, list):
        raise InputError(f'{text!r} needs a list such as ["a", "b"] or [1, 2].')
    return Filter(name, _OPERATORS.get(operator, operator), value)


def _parse_value(text: str) -> Any:
    if temporal := _TEMPORAL.fullmatch(text):
        kind = temporal[1].lower()
        try:
            moment = (date if kind == "date" else datetime).fromisoformat(temporal[2])
        except ValueError:
            raise InputError(f"{text!r} needs an ISO value, as in date(2026-01-31).") from None
        if kind == "datetime" and isinstance(moment, datetime) and not moment.tzinfo:
            return moment.replace(tzinfo=UTC)
        return moment
    if re.fullmatch(r"'[^']*'", text):
        return text[1:-1]
    try:
        return json.loads(text if '"' in text else text.replace("'", '"'))
    except ValueError:
        if re.search(r"\s(and|or)\s", text, re.IGNORECASE):
            raise InputError(
                f"{text!r} looks like several conditions. Give each as a filter of its own, or "
                "put the text in double quotes."
            ) from None
        return text


def conditions(
    variable: str, kind: str, filters: Iterable[str]
) -> tuple[list[str], dict[str, Any]]:
    """Return the filters as Cypher conditions on `variable`, and the parameters that they need."""
    texts, parameters = [], {}
    for index, each in enumerate(map(parse_filter, filters)):
        parameter = f"{variable}_{kind}_filter_{index}"
        operand = f" ${parameter}" if each.compares else ""
        condition = f"{variable}.{quote(each.name)} {each.operator.removeprefix('NOT ')}{operand}"
        texts.append(f"NOT {condition}" if each.operator == "NOT IN" else condition)
        parameters[parameter] = each.value
    return texts, parameters
