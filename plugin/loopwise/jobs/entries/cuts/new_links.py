"""The question `new_links`: which links to add, so that single failures cut off less."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated, Any

import numpy as np
from pydantic import BeforeValidator, Field

from loopwise.jobs.algorithm import Algorithm, Context, Output
from loopwise.jobs.entries.cuts.entry import (
    Weighed,
    as_reported,
    check_one_graph,
    cuts_cost,
    direction_warnings,
    nodes_named,
)
from loopwise_algorithms.errors import InputError
from loopwise_algorithms.graph.weights import WEIGHT_RANGE
from loopwise_algorithms.messages import setting
from loopwise_connectors.database.projection import Projection
from loopwise_connectors.settings import Flag

if TYPE_CHECKING:
    from loopwise_algorithms.cuts.candidates import Candidates

_USUAL_HOPS = 3
_CANDIDATES = "new_links.candidates"


def _as_candidate(given: Any) -> tuple[str, str, float]:
    if isinstance(given, Mapping) and given.keys() <= {"source", "target", "cost"}:
        given = [given.get("source"), given.get("target"), given.get("cost", 1)]
    if not isinstance(given, list | tuple) or len(given) not in (2, 3) or None in given[:2]:
        raise ValueError("give each candidate as its two ends, and then any cost")
    source, target, cost = (*given, 1)[:3]
    if not (isinstance(cost, int | float) and WEIGHT_RANGE[0] <= cost <= WEIGHT_RANGE[1]):
        raise ValueError(f"the link from {source!r} to {target!r} needs a cost above 0")
    return str(source), str(target), cost


Candidate = Annotated[tuple[str, str, float], BeforeValidator(_as_candidate)]


class NewLinksSettings(Weighed):
    candidates: Annotated[list[Candidate], Field(min_length=1)] | None = None
    hops: Annotated[
        int | None,
        Field(ge=2, le=1000),
        Flag(f"Try all pairs of nodes within this many hops. The default is {_USUAL_HOPS}."),
    ] = None
    limit: Annotated[int, Field(ge=1, le=10_000), Flag("Choose at most this many links.")] = 10
    budget: Annotated[
        float | None, Field(gt=0), Flag("Spend at most this much on all the links together.")
    ] = None


def _check(projection: Projection, settings: NewLinksSettings) -> None:
    check_one_graph(projection)
    if settings.candidates and settings.hops:
        raise InputError(f"Give {setting('candidates')} or {setting('hops')}, not both.")


def _compute(context: Context, settings: NewLinksSettings) -> Output:
    from loopwise_algorithms.cuts.candidates import within_hops
    from loopwise_algorithms.cuts.cuts import cuts
    from loopwise_algorithms.cuts.new_links import Limits, choose_links

    graph, lookup, weights = context.graph, context.lookup, context.data.weights_or_ones()
    hops = None if settings.candidates else settings.hops or _USUAL_HOPS
    candidates = within_hops(graph, hops) if hops else _numbered(context, settings.candidates or [])
    limits = Limits(settings.limit, settings.budget or np.inf)
    chosen = choose_links(graph, weights, candidates, limits, lookup.name_order, context.runtime)
    risk = left = cuts(graph, weights).risk
    rows = []
    for link in chosen:
        left = max(left - link.gain, 0)
        ends = lookup.typed_names[[link.source, link.target]]
        source, target = ends[::-1] if context.is_reversed else ends
        rows.append(
            {"source": source, "target": target, "cost": float(link.cost)}
            | {"risk_removed": as_reported(context, link.gain).item()}
            | {"risk_left": as_reported(context, left).item()}
        )
    results = {"chosen": rows, "risk": as_reported(context, risk), "hops": hops}
    return Output(
        results=results | {"candidates": len(candidates.costs)},
        warnings=direction_warnings(context),
    )


def _numbered(context: Context, given: list[Candidate]) -> "Candidates":
    from loopwise_algorithms.cuts.candidates import Candidates

    sources, targets, costs = zip(*given, strict=True)
    nodes = nodes_named(context.lookup, [*sources, *targets], _CANDIDATES)
    for name, named in nodes.items():
        if len(named) > 1:
            raise InputError(
                f"{setting(_CANDIDATES)}: {len(named):,} nodes are named {name!r}. Choose a "
                f"property that tells them apart with {setting('key')}."
            )
    ends = [np.array([nodes[name][0] for name in each], np.uint32) for each in (sources, targets)]
    tails, heads = ends[::-1] if context.is_reversed else ends
    return Candidates(tails, heads, np.array(costs, np.float64))


NEW_LINKS = Algorithm(
    "new_links", NewLinksSettings, [], _compute, cuts_cost, check=_check, needs_names=True
)
