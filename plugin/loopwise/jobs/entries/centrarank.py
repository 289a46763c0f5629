"""CentraRank and EdgeRank in the registry."""

from typing import TYPE_CHECKING, Any

from pydantic import Field

from loopwise.jobs.algorithm import Algorithm, Context, Cost, Output, Property, Size
from loopwise.jobs.entries.searches import Sampled, betweenness_cost, sampling_note, search_cost
from loopwise_algorithms.messages import Message, setting

if TYPE_CHECKING:
    from loopwise_algorithms.centrarank.centrarank import CentraRank, EdgeRank

_RESOLUTION = 1e-9


class RankSettings(Sampled):
    mu: float = Field(default=0.85, ge=0, lt=1)
    tolerance: float = Field(default=1e-11, gt=0)


def _output(name: str, found: "CentraRank | EdgeRank", **columns: Any) -> Output:
    warnings = sampling_note(name, found.samples)
    if not found.converged:
        mu, tolerance = setting(f"{name}.mu"), setting(f"{name}.tolerance")
        warnings.append(Message(f"{name} did not converge. Lower {mu}, or raise {tolerance}."))
    results = {
        "converged": found.converged,
        "iterations": found.iterations,
        "samples": found.samples,
    }
    return Output(**columns, results=results, warnings=warnings)


def _centrarank(context: Context, settings: RankSettings) -> Output:
    from loopwise_algorithms.centrarank.centrarank import centrarank, centrarank_after

    how, searched = context.earlier.get("betweenness", (None, None))
    same_sources = (
        how and how.samples == settings.samples and (not how.samples or how.seed == settings.seed)
    )
    if same_sources and how.counts_every_pair and not (how.error or how.parallel_paths):
        found = centrarank_after(
            searched, context.graph, settings.mu, settings.tolerance, context.runtime
        )
    else:
        found = centrarank(context.graph, **dict(settings), runtime=context.runtime)
    return _output("centrarank", found, nodes={"centrarank": found.nodes})


def _edgerank(context: Context, settings: RankSettings) -> Output:
    from loopwise_algorithms.centrarank.centrarank import edgerank

    found = edgerank(context.graph, **dict(settings), runtime=context.runtime)
    return _output("edgerank", found, relationships={"edgerank": found.edges})


def _edgerank_cost(size: Size, settings: RankSettings) -> Cost:
    searches = min(size.nodes, size.edges) if size.directed else size.edges
    search = search_cost("edgerank", size, settings, searches, passes=1.5)
    sums = size.threads * (24 * size.arcs + 128 * size.nodes)
    return search._replace(bytes=max(search.bytes + sums, 130 * size.arcs))


CENTRARANK = Algorithm(
    "centrarank",
    RankSettings,
    [
        Property(
            "centrarank", "nodes", "central, and near central nodes", True, resolution=_RESOLUTION
        )
    ],
    _centrarank,
    lambda size, settings: betweenness_cost("centrarank", size, settings, size.nodes),
)
EDGERANK = Algorithm(
    "edgerank",
    RankSettings,
    [Property("edgerank", "relationships", "CentraRank among edges", True, resolution=_RESOLUTION)],
    _edgerank,
    _edgerank_cost,
)
