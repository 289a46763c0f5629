"""`WhatIf`: the answer to what a failure would do, and the same in words."""

from dataclasses import dataclass, field
from typing import Any

from loopwise.findings.timing import counted, first_of
from loopwise.run.result import Result
from loopwise.views.stranding import Stranding, stranding

_MAX_NAMES = 20


@dataclass(frozen=True, kw_only=True)
class WhatIf:
    """The result of `what_if`. "Before" means the whole graph, including the nodes that fail.

    Attributes:
        removed_nodes: The names of the nodes that fail.
        removed_relationships: The number of relationships that were chosen to fail. Those of the
            failed nodes are not counted.
        nodes_left: The number of nodes that remain.
        stranded: The names of the nodes that end up outside the largest piece of their component.
        stranded_weight: Their number, or the sum of their `node_weight`.
        pairs_before: The number of pairs that a path joins. An undirected pair counts once.
        pairs_after: The same after the failure.
        mean_distance_before: The mean distance of those pairs, or None if there are none.
        mean_distance_after: The same after the failure.
        rises: The largest rises in raw betweenness. Each has `node`, `before`, `after` and `rise`.
        samples: The number of sampled sources, or None if everything is exact.
        warnings: The warnings that were logged.
    """

    removed_nodes: list[Any]
    removed_relationships: int
    nodes_left: int
    stranded: list[Any]
    stranded_weight: float
    pairs_before: int
    pairs_after: int
    mean_distance_before: float | None = None
    mean_distance_after: float | None = None
    rises: list[dict[str, Any]]
    samples: int | None = None
    warnings: list[str]
    _node_weight: str | None = field(default=None, repr=False, compare=False)
    _stranding: Stranding | None = field(default=None, repr=False, compare=False)


def what_if_of(result: Result) -> WhatIf:
    failure = result.by_algorithm["what_if"].raw
    return WhatIf(
        **result.results_of("what_if"),
        warnings=result.log.warnings,
        _node_weight=result.source.request.node_weight,
        _stranding=stranding(result, failure, "") if failure.is_stranded.any() else None,
    )


def sentences(found: WhatIf) -> list[str]:
    """Return what was removed, who is stranded, and how pairs and distances change."""
    nodes, n_relationships = found.removed_nodes, found.removed_relationships
    removed = [f"{counted(len(nodes), 'node')} ({first_of(nodes, _MAX_NAMES)})"] if nodes else []
    removed += [counted(n_relationships, "relationship")] if n_relationships else []
    without = f"Without {' and '.join(removed)}"
    if not found.nodes_left:
        return [f"{without}, no node is left."]
    first = f"{without}, no node is stranded."
    if found.stranded:
        title, count = found._node_weight, len(found.stranded)
        names = first_of(found.stranded, _MAX_NAMES)
        weight = f" ({title}: {found.stranded_weight:,.12g})" if title else ""
        first = (
            f"{without}, {count:,} of the {found.nodes_left:,} remaining nodes "
            f"{'is' if count == 1 else 'are'} stranded{weight}: {names}."
        )
    pairs = f"{found.pairs_before:,} before, {found.pairs_after:,} after"
    pairs += _change(found.pairs_before, found.pairs_after)
    said = [first, f"Pairs that a path joins: {pairs}."]
    before, after = found.mean_distance_before, found.mean_distance_after
    if before and after:
        has_fallen = after < before and found.pairs_after < found.pairs_before
        why = " It falls because the pairs that are lost were far apart." if has_fallen else ""
        distances = f"{before:,.6g} before, {after:,.6g} after{_change(before, after)}"
        said.append(f"Their mean distance: {distances}.{why}")
    return said


def on_rises(found: WhatIf) -> str:
    if not found.rises:
        return "No node takes on more shortest paths."
    return "These nodes take the load. Betweenness counts the shortest paths through each."


def rows_of_rises(found: WhatIf) -> list[dict[str, str]]:
    """Return the rises as text."""
    return [
        {"node": str(row["node"])}
        | {key: _paths_text(row[key]) for key in ("before", "after", "rise")}
        | {"change": _growth(row["before"], row["after"])}
        for row in found.rises
    ]


def _growth(before: float, after: float) -> str:
    if not before:
        return "new"
    return f"{after / before:,.0f} times" if after >= 10 * before else f"{after / before - 1:+.0%}"


def _paths_text(count: float) -> str:
    return f"{count:,.0f}" if count >= 100 else f"{count:.3g}"


def _change(before: float, after: float) -> str:
    return f" ({(after - before) / before:+.2%})" if before and before != after else ""
