"""A trace as its page shows it: a picture in which the money flows to the right, and tables."""

from typing import Any, NamedTuple

from loopwise.findings.sums import sum_text
from loopwise.findings.timing import counted
from loopwise.jobs.time_settings import time_unit_of
from loopwise.views import trace_accounts
from loopwise.views.report.content import Section
from loopwise.views.report.flow_tree import LAST_COLUMN, MIN_MENTIONED, Box, FlowTree
from loopwise.views.report.memos import memo_texts
from loopwise.views.report.method import method_of
from loopwise.views.report.wording import amount_text, name_lines, time_text, value_text

LINE = 15
_PADDING = 9
_LETTER = 7.8
_NARROWEST_BOX = 134
_LINE_LENGTH = 22
_WIDEST_PICTURE = 1450  # which still fits on a laptop when it is scaled down
_ARROW_LENGTH = 102
_BEND = 22
_GAP = 9
_MARGIN = 4
_WIDEST_ARROW = 7


class PlacedBox(NamedTuple):
    x: float
    y: float
    height: float
    style: str
    name: str  # in full
    name_lines: list[str]
    facts: list[str]


class Arrow(NamedTuple):
    path: str
    width: float
    text: str
    x: float  # this and the next are the middle of its text
    y: float


class Picture:
    """The picture of a trace. Each box is centred on those that it pays, so no arrows cross."""

    def __init__(self, tree: FlowTree) -> None:
        self._tree, self._is_backward = tree, tree.trace.values["backward"]
        self.boxes: list[PlacedBox] = []
        self.arrows: list[Arrow] = []
        boxes = [box for root in tree.roots for box in _with_all_beyond(root)]
        n_arrows = max(box.column for box in boxes)
        room = (_WIDEST_PICTURE - n_arrows * _ARROW_LENGTH) / (n_arrows + 1)
        self._most_letters = int((room - _PADDING) / _LETTER)
        longest = max(len(line) for box in boxes for line in self._name_lines(box))
        self.box_width = max(_NARROWEST_BOX, round(_LETTER * longest) + _PADDING)
        self._pitch = self.box_width + _ARROW_LENGTH
        self.width = n_arrows * self._pitch + self.box_width + 2 * _MARGIN
        self.height: float = _MARGIN
        for root in tree.roots:
            self._place(root, self.height)
            self.height += self._extent(root)

    def _name_lines(self, box: Box) -> list[str]:
        if box.kind in ("fold", "chain"):
            return []
        return name_lines(self._tree.accounts[box.node].name, _LINE_LENGTH, self._most_letters)

    def _height(self, box: Box) -> float:
        return (len(self._name_lines(box)) + len(self._facts(box))) * LINE + _PADDING

    def _facts(self, box: Box) -> list[str]:
        if box.kind == "fold":
            return [counted(box.count, "more account")]
        if box.kind == "chain":
            return [f"{box.count:,} accounts in a row"]
        account, is_backward = self._tree.accounts[box.node], self._is_backward
        if box.kind == "again":
            return ["also drawn elsewhere"]
        sums = {"origin of" if is_backward else "holds": account.held, "cut off": account.cut_off}
        if box.column == LAST_COLUMN:
            sums["took in" if is_backward else "passed on"] = account.passed_on
        least = MIN_MENTIONED * self._tree.trace.score
        lines = [f"{title} {_short_sum(each)}" for title, each in sums.items() if each >= least]
        if account.role:
            lines.insert(0, f"({account.role})")
        elif not box.column and account.hops:  # The start of a very long route is not kept.
            lines.insert(0, f"after {counted(account.hops, 'hop')}")
        return lines

    def _extent(self, box: Box) -> float:
        """Return the height of a box with all that lies beyond it."""
        return max(self._height(box) + _GAP, sum(map(self._extent, box.children)))

    def _x(self, offset: float) -> float:
        """Return a horizontal position. A backward trace is mirrored, so money flows right."""
        return self.width - _MARGIN - offset if self._is_backward else _MARGIN + offset

    def _place(self, box: Box, top: float) -> float:
        """Place a box and all beyond it, and return the height of its middle."""
        facts, account = self._facts(box), self._tree.accounts[box.node]
        middle, height = top + self._extent(box) / 2, self._height(box)
        start = box.column * self._pitch
        left = min(self._x(start), self._x(start + self.box_width))
        style, name = str(box.kind), " ".join(facts)
        if box.kind == "account":
            is_holder = account.held >= 0.01 * self._tree.trace.score
            style += f" {account.role or ('holder' if is_holder else '')}"
        if box.kind in ("account", "again"):
            name = value_text(account.name)
        lines = self._name_lines(box)
        self.boxes.append(PlacedBox(left, middle - height / 2, height, style, name, lines, facts))
        top = middle - sum(map(self._extent, box.children)) / 2
        for child in box.children:
            self._add_arrow(start + self.box_width, middle, self._place(child, top), child.traced)
            top += self._extent(child)
        return middle

    def _add_arrow(self, start: float, from_y: float, to_y: float, traced: float) -> None:
        """Add an arrow that bends at once, so that its sum stands on a level stretch."""
        end = start + _ARROW_LENGTH
        near, half, bent, far = map(self._x, (start, start + _BEND / 2, start + _BEND, end))
        path = f"M{near} {from_y}C{half} {from_y} {half} {to_y} {bent} {to_y}H{far}"
        if self._is_backward:
            path = f"M{far} {to_y}H{bent}C{half} {to_y} {half} {from_y} {near} {from_y}"
        width = round(1 + (_WIDEST_ARROW - 1) * min(1, traced / self._tree.trace.score), 1)
        middle = self._x((start + _BEND + end) / 2 - 3)
        self.arrows.append(Arrow(path, width, _short_sum(traced), middle, to_y - width / 2 - 4))


def _short_sum(amount: float) -> str:
    """Format a sum for an arrow, with millions and more abbreviated."""
    for unit, word in ((1e9, "bn"), (1e6, "M")):
        if unit <= amount < 1e5 * unit:
            return f"{amount / unit:,.{2 if amount < 1e3 * unit else 0}f}{word}"
    return f"{amount:.3g}" if amount > 1e6 else sum_text(amount)


def _with_all_beyond(box: Box) -> list[Box]:
    return [box, *(each for child in box.children for each in _with_all_beyond(child))]


def flow_view(section: Section) -> dict[str, Any]:
    """Return what the template shows of the section's one trace."""
    if not section.listed:
        return {}
    listed, unit = section.listed[0], time_unit_of(section.settings)
    trace, memos = listed.finding, memo_texts(listed)
    holders = trace_accounts.holders_of(trace, section.settings.limit)
    payments = [
        {
            "payer": value_text(trace.nodes[step.payer].name),
            "payee": value_text(trace.nodes[step.payee].name),
            "amount": amount_text(step.amount or 0),
            "traced": sum_text(trace.values["step_traced"][position]),
            "time": time_text(step.time, unit),
            **{f"{title} ": texts[position] for title, texts in memos.items()},
        }
        for position, step in enumerate(trace.steps)
    ]
    return {
        "trace": trace,
        "rules": section.kind.rules(section.settings, True),
        "picture": Picture(FlowTree(trace)),
        "method": method_of(section.found_by),
        "line": LINE,
        "holders": [trace_accounts.as_row(trace, each) for each in holders],
        "on_the_rest": trace_accounts.on_the_rest(trace, holders),
        "on_pools": trace_accounts.ON_POOLS,
        "pools": [trace_accounts.on_pool(trace, each) for each in trace_accounts.pools_of(trace)],
        "payments": payments,
        "cypher": listed.cypher,
    }
