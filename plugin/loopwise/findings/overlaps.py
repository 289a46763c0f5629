"""Recognise a case of an earlier run, also if its id has changed.

The rule is the one by which a run merges its own findings: two are the same case if they share a
payment, or two or more accounts that are most of the smaller one.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import UTC, datetime

from loopwise.findings.decisions import Decision, Standing, decisions_by_case, standing_of
from loopwise.findings.finding import Finding
from loopwise_connectors.files.output.json_values import json_value


class Footprint:
    """A case's accounts and payments by name and time, which outlast a reload and new rates."""

    def __init__(self, case: Finding) -> None:
        times = (str(json_value(step.time)) for step in case.steps)
        self.case, self.in_order = case, list(zip(case.account_ends(), times, strict=True))
        self.accounts, self.payments = set(map(str, case.names)), set(self.in_order)
        self.names = self.accounts.union(case.account_names())  # of owners and of their accounts

    def shares_a_payment(self, other: "Footprint") -> bool:
        return not self.payments.isdisjoint(other.payments)

    def overlaps(self, other: "Footprint") -> bool:
        currencies = {str(each.case.currency) for each in (self, other) if each.case.currency}
        groups = {str(each.case.group) for each in (self, other) if each.case.group is not None}
        if len(currencies) > 1 or len(groups) > 1:
            return False
        n_shared = len(self.accounts & other.accounts)
        shares_most = n_shared >= 2 and 2 * n_shared > min(len(self.accounts), len(other.accounts))
        return shares_most or self.shares_a_payment(other)


class KnownCases:
    def __init__(self, cases: Iterable[Finding]) -> None:
        self._by_id = {case.id: Footprint(case) for case in cases}
        self._ids_by_name: dict[str, set[str]] = defaultdict(set)
        for case_id, known in self._by_id.items():
            for name in known.names:
                self._ids_by_name[name].add(case_id)

    def forms_of(self, new: Footprint, found_now: set[str]) -> list[Footprint]:
        """Return the known cases that are this one. None that was found in its own right is."""
        near = set[str]().union(*(self._ids_by_name.get(name, ()) for name in new.names))
        others = (self._by_id[case_id] for case_id in sorted(near - found_now))
        same = [self._by_id[new.case.id]] if new.case.id in self._by_id else []
        return same + [other for other in others if new.overlaps(other)]


def standings_of(cases: Sequence[Finding], decisions: Sequence[Decision]) -> dict[str, Standing]:
    """Return where each case of a fresh search stands, by its id."""
    if not decisions:
        return {case.id: Standing() for case in cases}
    judged, now = KnownCases(each.evidence for each in decisions), datetime.now(UTC)
    found_now = {case.id for case in cases}
    ids = {
        case.id: [each.case.id for each in judged.forms_of(Footprint(case), found_now)]
        for case in cases
    }
    by_case = decisions_by_case(decisions, ids)
    return {case.id: standing_of(case, by_case[case.id], now) for case in cases}
