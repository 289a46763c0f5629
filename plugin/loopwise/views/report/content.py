"""All that a report shows, wherever it came from."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from loopwise.jobs.algorithm import Entity
from loopwise.jobs.entries.rings.entry import RingsSettings

TABLE_ROWS, PROFILES = 10, 6
CANDIDATES, MOST_LINKS = 45, 400  # for the picture
_PICTURED: dict[Entity, int] = {"nodes": 30, "relationships": 15}
# A report is passed on, so of a payment's other values it shows only those with such a title.
MEMO_TITLE = re.compile(
    r"memo|descr|narrati|remittance|purpose|comment|message|reference|(\b|_)(ref|notes?|details)(\b|_)"
    r"|zweck|libell|concepto|omschrijving|causale|currency|ccy|währung",
    re.IGNORECASE,
)


class Wishes(NamedTuple):
    most_rings: int = 1000
    memos: Sequence[str] | None = None  # by default, whatever is titled like one


@dataclass(frozen=True, kw_only=True)
class Case:
    """A ring. Its lists go by step, from the earliest payer on."""

    rank: int
    id: str
    surprise: float
    reason: str
    accounts: Sequence[Any]  # which tell two accounts of one name apart
    names: Sequence[Any]
    amounts: Sequence[float] | None
    times: Sequence[Any] | None
    elapsed: Sequence[float] | None
    memos: Mapping[str, Sequence[Any]]  # by title
    cypher: str
    is_new: bool | None = None  # None if there is no run before


@dataclass(frozen=True, kw_only=True)
class Cases:
    best: list[Case]
    total: int
    settings: RingsSettings
    on_newness: str = ""
    on_cypher: str


@dataclass(frozen=True, kw_only=True)
class Network:
    """The top-scoring nodes, and the links among them."""

    names: list[Any]
    scores: list[dict[str, float | None]]
    links: list[tuple[int, int]]
    directed: bool


@dataclass(frozen=True, kw_only=True)
class Findings:
    source: str
    runs: list[str]  # a sentence on each
    warnings: list[str]
    results: Mapping[str, Any]  # graph-wide
    cases: Cases | None
    network: Network
    layers: list[tuple[Any, Sequence[float]]]  # of the top brokers, by name
    tops: dict[tuple[Entity, str], list[dict[str, Any]]]  # by score


def pictured_scores(entity: Entity, scores: Sequence[str]) -> list[str]:
    """Those whose highest scorers are in the picture."""
    loops = [score for score in scores[1:] if score == "looprank" and entity == "relationships"]
    return [*scores[:1], *loops]


def pictured_count(entity: Entity, highest: Sequence[float]) -> int:
    """Of the candidates. A tie is taken whole if it is small: the members of a ring tie."""
    count = _PICTURED[entity]
    with_ties = count + sum(score == highest[count - 1] for score in highest[count:])
    return with_ties if with_ties < CANDIDATES else count
