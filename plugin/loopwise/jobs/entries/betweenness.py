"""NAHAN betweenness in the registry."""

from dataclasses import asdict
from typing import Any

from pydantic import Field

from loopwise.jobs.algorithm import Algorithm, Context, Cost, Output, Property, Size
from loopwise.jobs.entries.searches import Sampled, sampling_note, search_cost

_USUAL_LAYERS = 16
_PASSES_FOR_LAYERS = 3


class BetweennessSettings(Sampled):
    normalized: bool = True
    edges: bool = True
    layers: bool = True
    edge_layers: bool = False
    cutoff: float | None = Field(None, gt=0)
    last_layer: int = Field(64, ge=2, le=4096)
    layer_width: float | None = Field(None, gt=0)


def _compute(context: Context, settings: BetweennessSettings) -> Output:
    from loopwise_algorithms.betweenness.scores import betweenness
    from loopwise_algorithms.betweenness.zeros import zero_betweenness

    unused: dict[str, Any] = {}
    if "relationships" not in context.entities:
        unused = {"edges": False, "edge_layers": False}
    found = betweenness(context.graph, **(dict(settings) | unused), runtime=context.runtime)
    context.earlier["betweenness"] = found, settings
    is_whole = not (found.samples or found.cutoff)
    results: dict[str, Any] = {"normalized": found.normalized, "samples": found.samples}
    warnings = sampling_note("betweenness", found.samples)
    if found.cutoff:
        warnings.append(f"betweenness counts only pairs up to distance {found.cutoff:g}.")
    if found.distances:
        results |= asdict(found.distances)
        results["mean_distance"] = results.pop("mean")
        if found.distances.last_layer_holds_rest:
            warnings.append(
                f"betweenness layer {settings.last_layer} holds all longer distances too; raise "
                "betweenness.last_layer to tell them apart."
            )
    return Output(
        nodes={
            "betweenness": found.nodes,
            "betweenness_error": found.node_errors,
            "betweenness_layers": found.layers,
            "betweenness_reach": found.reach,
            "betweenness_zero": zero_betweenness(context.graph, found.nodes if is_whole else None),
            "closeness": found.closeness,
        },
        relationships={
            "betweenness": found.edges,
            "betweenness_error": found.edge_errors,
            "betweenness_layers": found.edge_layers,
        },
        results=results,
        warnings=warnings,
    )


def _cost(size: Size, settings: BetweennessSettings) -> Cost:
    layered = settings.layers or settings.edge_layers
    search = search_cost(
        "betweenness", size, settings, size.nodes, _PASSES_FOR_LAYERS if layered else 1
    )
    n_layers = min(settings.last_layer, _USUAL_LAYERS)
    sums = size.nodes * layered * (n_layers + 16)
    sums += size.arcs * (
        settings.edges * (1 + bool(settings.samples)) + settings.edge_layers * n_layers
    )
    seconds = search.seconds
    if settings.cutoff and not size.weighted and size.nodes:
        # As if the neighbourhood grew by the mean degree at each step.
        ball = max(size.arcs / size.nodes, 2) ** min(settings.cutoff, 30)
        seconds *= min(1, 16 * ball / size.nodes)
    return Cost(search.bytes + 8 * sums * (size.threads + 1), seconds, search.cheaper)


def _has_layers(settings: BetweennessSettings) -> bool:
    return settings.layers or settings.edge_layers


def _has_edges(settings: BetweennessSettings) -> bool:
    return settings.edges or settings.edge_layers


_SHARE, _ERROR = "share of the shortest paths that pass through it", "standard error of a sample"
_LAYERS = "the score by the distance of the pair; index k is D(k|v)"

BETWEENNESS = Algorithm(
    "betweenness",
    BetweennessSettings,
    [
        Property("betweenness", "nodes", _SHARE, is_score=True),
        Property("betweenness_error", "nodes", _ERROR, when=lambda s: s.samples),
        Property("betweenness_layers", "nodes", _LAYERS, when=_has_layers),
        Property("betweenness_reach", "nodes", "mean distance of those pairs", when=_has_layers),
        Property("betweenness_zero", "nodes", "why it is 0: isolated, leaf or backup"),
        Property("closeness", "nodes", "how near the other nodes are", is_score=True),
        Property("betweenness", "relationships", _SHARE, is_score=True, when=_has_edges),
        Property(
            "betweenness_error", "relationships", _ERROR, when=lambda s: s.samples and _has_edges(s)
        ),
        Property("betweenness_layers", "relationships", _LAYERS, when=lambda s: s.edge_layers),
    ],
    _compute,
    _cost,
)
