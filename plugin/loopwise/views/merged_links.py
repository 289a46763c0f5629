"""Merge the rows of a list of top relationships: parallel ones, or the pieces of one road.

A road runs through nodes that have just two neighbours. The list is merged from the top down, so a
row holds the pieces that score at least as high as the first row that is left out.
"""

from collections import Counter
from collections.abc import Hashable, Iterable
from typing import Any, NamedTuple

from loopwise_algorithms.errors import require

_WAYS = ("parallel", "roads")


class End(NamedTuple):
    identity: Hashable
    name: Any
    has_two_neighbours: bool


class Link(NamedTuple):
    source: End
    target: End
    score: float


def check_merge(how: str | None) -> None:
    require(how is None or how in _WAYS, "merge", " or ".join(_WAYS), how)


def merged_rows(
    links: Iterable[Link], how: str, directed: bool, score: str, limit: int
) -> list[dict[str, Any]]:
    """Merge links, given best first, into rows. Each has its highest score, and none has 0."""
    from scipy.cluster.hierarchy import DisjointSet

    # The sets hold the pairs of nodes, and the nodes through which a road may go on.
    sets, taken, lowest = DisjointSet(), [], 0.0
    for link in links:
        if link.score <= 0 or link.score < lowest:
            break
        ends = link.source.identity, link.target.identity
        pair = ends if directed and how == "parallel" else frozenset(ends)
        sets.add(pair)
        for end in (link.source, link.target):
            if how == "roads" and end.has_two_neighbours:
                sets.add(end.identity)
                sets.merge(pair, end.identity)
        taken.append((pair, link))
        if sets.n_subsets > limit:
            lowest = link.score  # Only links that tie with this one are still taken.
    rows: dict[Hashable, list[Link]] = {}
    for pair, link in taken:
        rows.setdefault(sets[pair], []).append(link)
    return [
        {"rank": rank, **_outer_ends(own), "relationships": len(own), score: own[0].score}
        for rank, own in enumerate(list(rows.values())[:limit], 1)
    ]


def _outer_ends(links: list[Link]) -> dict[str, Any]:
    """Return a road's two ends. One that forms a loop starts and ends at its junction, if any."""
    pieces = {frozenset((link.source.identity, link.target.identity)): link for link in links[::-1]}
    n_pieces = Counter(identity for pair in pieces for identity in pair)
    ends = {end.identity: end for link in pieces.values() for end in (link.source, link.target)}
    outer = [e for e in ends.values() if n_pieces[e.identity] == 1 or not e.has_two_neighbours]
    names = [end.name for end in outer or [links[0].source]]
    if len(pieces) > 1:
        names.sort(key=str)
    return {"source": names[0], "target": names[-1]}
