"""`Finding`, which every store and view takes, and `Kind`, which says how to show one."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple


class Scale(NamedTuple):
    """The fixed range of a score that means the same in every graph."""

    low: float
    notable: float  # below this, the report folds a finding away
    high: float


class Node(NamedTuple):
    """A node of a finding. Under `merge_by` it has the owner's name, and one account's ids."""

    name: Any
    number: int | None  # in the graph that was read; None once it has been stored
    element_id: str | None


class Step(NamedTuple):
    """One payment. `payer` and `payee` are positions in the finding's nodes."""

    payer: int
    payee: int
    edge: int | None  # which of the graph's given edges it is; None once it has been stored
    element_id: str | None
    amount: float | None
    time: Any  # as the user has it
    elapsed: float | None  # since the earliest step: in seconds, if the times have a unit
    payment_id: Any = None  # the user's own, under the projection's `id`
    # Under `merge_by`, the names of the two accounts behind the payer and the payee.
    payer_account: Any = None
    payee_account: Any = None


# The fields that only some projections give a step. Tables and storage have them in the plural.
OPTIONAL_STEP_FIELDS = ("payment_id", "payer_account", "payee_account")


@dataclass(frozen=True, kw_only=True)
class Finding:
    """A small, scored subgraph. Either all steps have an amount or none has, as with times."""

    kind: "Kind"
    id: str
    rank: int
    score: float
    reason: str
    nodes: list[Node]
    steps: list[Step]
    currency: Any = None  # if the projection keeps currencies apart
    group: Any = None  # under `group_by`
    values: Mapping[str, Any] = field(default_factory=dict)  # see `Kind.values` and `Kind.lists`

    @property
    def names(self) -> list[Any]:
        return [node.name for node in self.nodes]

    def by_step(self, name: str) -> list[Any] | None:
        """Return one field of each step, or None if no step has it."""
        values = [getattr(step, name) for step in self.steps]
        return None if all(value is None for value in values) else values

    def end_names(self) -> dict[str, list[Any]]:
        """Return the names of its steps' `payers` and `payees`."""
        return {
            "payers": [self.nodes[step.payer].name for step in self.steps],
            "payees": [self.nodes[step.payee].name for step in self.steps],
        }

    def account_ends(self) -> list[tuple[str, str]]:
        """Return each step's two accounts by name. Under `merge_by`, those are not its nodes."""
        if self.by_step("payer_account"):
            return [(str(step.payer_account), str(step.payee_account)) for step in self.steps]
        names = list(map(str, self.names))
        return [(names[step.payer], names[step.payee]) for step in self.steps]

    def account_names(self) -> list[str]:
        return list(dict.fromkeys(name for ends in self.account_ends() for name in ends))

    def details(self) -> dict[str, Any]:
        """Return those that it has of its currency, group, optional fields and kind's lists."""
        details = {f"{name}s": self.by_step(name) for name in OPTIONAL_STEP_FIELDS}
        details = {"currency": self.currency, "group": self.group, **details}
        details |= {name: self.values.get(name) for name in self.kind.lists}
        return {name: value for name, value in details.items() if value is not None}

    def row(self) -> dict[str, Any]:
        """Return the columns that sum it up: its kind's amounts and values, and its time span.

        `first` and `last` are the times of its earliest and its latest payment.
        """
        in_time = sorted(self.steps, key=lambda step: step.elapsed or 0)
        amounts = {
            name: self.steps[position].amount for name, position in self.kind.amounts.items()
        }
        values = {name: self.values.get(name) for name in self.kind.values}
        return amounts | values | {"first": in_time[0].time, "last": in_time[-1].time}

    def route(self) -> str:
        """Return its steps as text, such as "a > b > c, a > d"."""
        paths: list[list[int]] = []
        for step in self.steps:
            if not paths or paths[-1][-1] != step.payer:
                paths.append([step.payer])
            paths[-1].append(step.payee)
        return ", ".join(" > ".join(str(self.nodes[at].name) for at in path) for path in paths)


def _count_payments(finding: Finding, timing: str) -> str:
    count = len(finding.steps)
    return f"{count:,} payment{'' if count == 1 else 's'} {timing}".strip()


def _no_rules(settings: Any, has_amounts: bool) -> str:
    return ""


@dataclass(frozen=True, kw_only=True, eq=False)
class Kind:
    """A kind of finding. Its table, storage, queries, Bloom entries and report follow from this.

    Users store and query these names, so none of them may change after a release.
    """

    name: str
    plural: str
    label: str  # of the stored nodes; it begins with "Loopwise"
    score: str = "score"  # what its score is called
    best: str = "highest-scoring"  # what to call the first few
    scale: Scale | None = None
    about_score: str = ""  # how to read the score, for the report
    # Columns for the amounts of certain steps, by the step's position.
    amounts: Mapping[str, int] = field(default_factory=dict)
    # Further values that each finding has, with their types: str, int, float or bool.
    values: Mapping[str, type] = field(default_factory=dict)
    # Two of those that stand for all in the report: a word that labels the finding, and a sum.
    headline: tuple[str, str] | None = None
    is_merged: bool = False  # whether overlapping findings are one already, and need no grouping
    is_queued: bool = False  # whether reviewers decide them, and a run keeps those that it misses
    # The names of values that are lists, with an item for each node or for each step.
    lists: Sequence[str] = ()
    page: str = "findings"  # how the report shows them: as a ranked list, or else as a "flow"
    # Returns the reason, given a phrase such as "within 2 days", which is empty without times.
    explain: Callable[[Finding, str], str] = _count_payments
    # Returns a phrase on what was searched for, given the settings and whether there are amounts.
    rules: Callable[[Any, bool], str] = _no_rules
    # Whether step i always leads from node i to the next, and the last back to the first. Payers
    # and payees are then left out of tables and storage.
    is_cycle: bool = False
    # Whether the kind is part of an id, so that two kinds with the same steps have different ids.
    is_in_ids: bool = True

    @property
    def ids_property(self) -> str:
        """Return the property that lists the findings on which a node or relationship lies."""
        return f"{self.name}_ids"
