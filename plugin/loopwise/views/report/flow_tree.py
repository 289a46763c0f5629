"""Choose what a trace's picture shows: a tree of a few boxes, however many accounts there are.

First come the main routes to the accounts that hold most, and then the largest other links. All
else that an account passed on is folded into one box.
"""

from dataclasses import dataclass, field
from typing import Literal

from loopwise.findings.finding import Finding
from loopwise.jobs.entries.trace.kind import NO_STEP
from loopwise.views.trace_accounts import accounts_of, ends_of, route_of

LAST_COLUMN = 5
# These do not count the folds.
MAX_BOXES = 30
_MAX_ON_ROUTES = 25
# Of all the traced money: the least for a box of its own, and for a fold or a line in a box.
_MIN_SHOWN = 0.005
MIN_MENTIONED = 0.0005
_ALWAYS_SHOWN = 3  # of the holders, and of the pools


@dataclass
class Box:
    """An account, one that is drawn elsewhere too, the middle of a long route, or a fold."""

    kind: Literal["account", "again", "chain", "fold"]
    column: int
    traced: float  # on the arrow that leads to it
    node: int  # its account; for a chain, the first
    count: int = 1  # of the accounts in a chain or a fold
    children: list["Box"] = field(default_factory=list)


class FlowTree:
    def __init__(self, trace: Finding) -> None:
        self.trace, self.accounts = trace, accounts_of(trace)
        by_step = enumerate(trace.values["step_link_traced"])
        self._links = {ends_of(trace, step): traced for step, traced in by_step}
        self.roots: list[Box] = []
        self._drawn: dict[int, Box] = {}
        self._n_boxes = 0
        self._add_routes()
        self._add_largest_links()
        for box in self._drawn.values():
            box.children.sort(key=lambda child: -child.traced)
            self._add_fold(box)

    def _add_routes(self) -> None:
        held = {n: each.held + each.cut_off for n, each in enumerate(self.accounts) if each.steps}
        holders = sorted(held, key=lambda node: -held[node])
        large = [n for n in holders[_ALWAYS_SHOWN:] if held[n] >= _MIN_SHOWN * self.trace.score]
        pools = [node for node in held if self.accounts[node].role == "pool"]
        pools.sort(key=lambda node: -self.accounts[node].passed_on)
        for node in (*holders[:_ALWAYS_SHOWN], *pools[:_ALWAYS_SHOWN], *large):
            if node not in self._drawn:
                self._add_route(route_of(self.trace, self.accounts[node]))

    def _add_route(self, route: list[int]) -> None:
        """Add a route, if there is room. It branches off from its last account that is drawn."""
        last = max((at for at, node in enumerate(route[:-1]) if node in self._drawn), default=0)
        parent, rest = self._drawn.get(route[last]), route[last + 1 :]
        room = LAST_COLUMN - (parent.column if parent else 0)
        if self._n_boxes + min(room, len(rest)) >= _MAX_ON_ROUTES or room < min(2, len(rest)):
            return
        parent, before = parent or self._add(None, route[0], 0.0), route[last]
        shown, hidden = (rest, []) if len(rest) <= room else (rest[: room - 2], rest[room - 2 : -1])
        for node in shown:
            parent, before = self._add(parent, node, self._links[before, node]), node
        if hidden and not any(child.node == hidden[0] for child in parent.children):
            traced = self._links[before, hidden[0]]
            chain = Box("chain", parent.column + 1, traced, hidden[0], len(hidden))
            parent.children.append(chain)
            self._n_boxes += 1
            self._add(chain, rest[-1], self._links[hidden[-1], rest[-1]])

    def _add_largest_links(self) -> None:
        previous = enumerate(self.trace.values["step_previous"])
        starts = {ends_of(self.trace, step)[0] for step, before in previous if before == NO_STEP}
        least = _MIN_SHOWN * self.trace.score
        while self._n_boxes < MAX_BOXES:
            links = [
                (traced, tail, head)
                for (tail, head), traced in self._links.items()
                if traced >= least and self._has_room_for(tail, head, tail in starts)
            ]
            if not links:
                return
            traced, tail, head = max(links, key=lambda link: link[0])
            self._add(self._drawn.get(tail) or self._add(None, tail, 0.0), head, traced)

    def _has_room_for(self, tail: int, head: int, is_start: bool) -> bool:
        if (box := self._drawn.get(tail)) is None:
            return is_start
        return box.column < LAST_COLUMN and all(child.node != head for child in box.children)

    def _add(self, parent: Box | None, node: int, traced: float) -> Box:
        column = parent.column + 1 if parent else 0
        box = Box("again" if node in self._drawn else "account", column, traced, node)
        (parent.children if parent else self.roots).append(box)
        self._drawn.setdefault(node, box)
        self._n_boxes += 1
        return box

    def _add_fold(self, box: Box) -> None:
        account = self.accounts[box.node]
        rest = account.passed_on - sum(child.traced for child in box.children)
        if rest >= MIN_MENTIONED * self.trace.score and box.column < LAST_COLUMN:
            count = account.branches - len(box.children)
            box.children.append(Box("fold", box.column + 1, rest, box.node, count))
