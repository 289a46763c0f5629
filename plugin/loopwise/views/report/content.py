"""All that a report shows, wherever it came from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from loopwise.findings.decisions import Standing
from loopwise.findings.finding import Finding, Kind
from loopwise.jobs.algorithm import Entity
from loopwise.jobs.registry import scores_on
from loopwise.views.comparison import Comparison
from loopwise.views.report.commands import Commands
from loopwise.views.stranding import Stranding
from loopwise.views.what_if import WhatIf

TABLE_ROWS = 10
PROFILES = 6
# These are for the picture.
CANDIDATES = 45
MAX_LINKS = 400
_PICTURED: dict[Entity, int] = {"nodes": 30, "relationships": 15}


class Options(NamedTuple):
    commands: Commands | None = None
    memos: Sequence[str] | None = None  # by default, whatever is titled like one
    case: str | None = None  # the id of the one finding to hand over
    account_properties: Sequence[str] = ()
    limit: int = 1000  # of the findings of each kind
    merge: str | None = None  # how the lists of top relationships are merged
    what_if: WhatIf | None = None
    comparison: Comparison | None = None


class Listed(NamedTuple):
    """A finding, and what the page shows beside it."""

    finding: Finding
    memos: Mapping[str, Sequence[Any]]  # by title, and then by step
    cypher: str
    standing: Standing | None  # in a queue
    is_new: bool | None = None  # None if there is no run before

    @property
    def status(self) -> str | None:
        return self.standing.status if self.standing else None


@dataclass(frozen=True, kw_only=True)
class Section:
    """The best findings of one kind."""

    kind: Kind
    listed: list[Listed]
    total: int
    settings: Any  # of the algorithm that found them
    has_amounts: bool
    on_newness: str = ""
    on_cypher: str
    found_by: str  # from `description_of_search`
    commands: Commands | None


class Handover(NamedTuple):
    """All that the page of one finding shows."""

    section: Section  # with that finding alone
    accounts: Mapping[str, Mapping[str, Any]]  # the chosen properties, by the account's name
    caveat: str = ""


@dataclass(frozen=True, kw_only=True)
class Network:
    """The top-scoring nodes, and the links among them."""

    names: list[Any]
    scores: list[dict[str, float | None]]
    links: list[tuple[int, int]]
    directed: bool


@dataclass(frozen=True, kw_only=True)
class Content:
    source: str
    runs: list[str]  # a sentence on each
    warnings: list[str]
    results: Mapping[str, Any] = field(default_factory=dict)  # graph-wide
    sections: Sequence[Section] = ()
    network: Network | None = None
    layers: Sequence[tuple[Any, Sequence[float]]] = ()  # of the top brokers, by name
    tops: dict[tuple[Entity, str], list[dict[str, Any]]] = field(default_factory=dict)  # by score
    single_points: Sequence[Stranding] = ()
    what_if: WhatIf | None = None
    comparison: Comparison | None = None


def pictured_scores(entity: Entity, scores: Sequence[str]) -> list[str]:
    """Return the scores whose top scorers are drawn. Single points have their own pictures."""
    scores = [score for score in scores if not scores_on(entity)[score].is_about_failure]
    loops = [score for score in scores[1:] if score == "looprank" and entity == "relationships"]
    return [*scores[:1], *loops]


def pictured_count(entity: Entity, highest: Sequence[float]) -> int:
    """Return how many candidates to draw. A small tie, such as a loop's members, is kept whole."""
    count = _PICTURED[entity]
    with_ties = count + sum(score == highest[count - 1] for score in highest[count:])
    return with_ties if with_ties < CANDIDATES else count
