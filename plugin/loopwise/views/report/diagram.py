"""What is drawn of a finding: one arrow for each payer and payee, and a wide fan folded."""

from collections import defaultdict
from math import fsum
from typing import Any

from loopwise.findings.finding import Finding
from loopwise.findings.sums import sum_text
from loopwise.views.report.wording import value_text

_WIDEST_FAN = 10


def diagram_of(finding: Finding) -> dict[str, Any] | None:
    """Return the boxes and the arrows, or None if they are just the finding's nodes and steps.

    An arrow is its two boxes and its first step, and then its two lines if it has more steps.
    """
    box_of, names = _boxes(finding)
    by_arrow = defaultdict(list)
    for number, step in enumerate(finding.steps):
        by_arrow[box_of[step.payer], box_of[step.payee]].append(number)
    if len(by_arrow) == len(finding.steps):
        return None
    amounts, arrows = finding.by_step("amount"), []
    for ends, steps in by_arrow.items():
        arrow: list[Any] = [*ends, steps[0]]
        if len(steps) > 1:
            total = sum_text(fsum(amounts[step] for step in steps)) if amounts else ""
            arrow += [total, f"in {len(steps):,} payments"]
        arrows.append(arrow)
    return {"names": names, "arrows": arrows}


def _boxes(finding: Finding) -> tuple[list[int], list[str]]:
    """Return each node's box, and the boxes' names. A fan has the same payers and payees."""
    partners = [(set[int](), set[int]()) for _ in finding.nodes]
    for step in finding.steps:
        partners[step.payee][0].add(step.payer)
        partners[step.payer][1].add(step.payee)
    fans = defaultdict(list)
    for node, (payers, payees) in enumerate(partners):
        fans[frozenset(payers), frozenset(payees)].append(node)
    box_of, names = [0] * len(partners), list[str]()
    for fan in fans.values():
        n_shown = len(fan) if len(fan) <= _WIDEST_FAN else _WIDEST_FAN - 1
        for position, node in enumerate(fan):
            if position < n_shown:
                names.append(value_text(finding.nodes[node].name))
            elif position == n_shown:
                names.append(f"{len(fan) - n_shown:,} more accounts")
            box_of[node] = len(names) - 1
    return box_of, names
