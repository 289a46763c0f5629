"""NAHAN betweenness in the registry."""

from collections.abc import Mapping
from dataclasses import asdict
from math import ceil
from typing import TYPE_CHECKING, Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from loopwise.jobs.algorithm import Algorithm, Context, Cost, Output, Property, Size, check_chosen
from loopwise.jobs.entries.searches import Sampled, betweenness_cost, sampling_note
from loopwise_algorithms.errors import InputError
from loopwise_algorithms.messages import Message, setting
from loopwise_connectors.database.names import as_texts
from loopwise_connectors.database.projection import Projection
from loopwise_connectors.settings import Flag

if TYPE_CHECKING:
    from loopwise_algorithms.betweenness.betweenness import Betweenness

_ENDS = ("sources", "targets")
_USUAL_LAYERS = 16
_PASSES_FOR_LAYERS = 3
_WEIGHTED_PASSES_FOR_LAYERS = 2
# Draws for an error e are about this over e squared. A pair's search costs this much of a source's:
# less on a small-world graph, and far more on a road map.
_DRAWS = 0.6
_PAIR_COST = 0.05


def _as_choice(given: Any) -> Any:
    if given is None:
        return None
    if isinstance(given, Mapping):
        raise ValueError('list labels and filters together, as in ["Suspect", "risk > 5"]')
    if not (items := as_texts(given)):
        raise ValueError("it is empty. Choose at least one node, or leave it out for all")
    return items


Choice = Annotated[list[str] | None, BeforeValidator(_as_choice)]
SOURCES_FLAG = Flag(
    "Start only from the node with this name. In a database, a label or a filter will do too.",
    "NODES",
)


class BetweennessSettings(Sampled):
    normalized: Annotated[
        bool,
        Flag(
            "Leave betweenness as raw counts, and do not normalise it.",
            names="--raw",
            sets=(False,),
        ),
    ] = True
    edges: bool = True
    layers: bool = True
    edge_layers: bool = False
    cutoff: Annotated[
        float | None,
        Field(gt=0),
        Flag("Count only the pairs of nodes that are at most this far apart."),
    ] = None
    last_layer: int = Field(64, ge=2, le=4096)
    layer_width: float | None = Field(None, gt=0)
    error: Annotated[
        float | None,
        Field(gt=0, lt=1),
        Flag(
            "Sample until every normalised betweenness is within this of the truth, with a "
            "probability of 0.9."
        ),
    ] = None
    probability: float = Field(0.9, gt=0, lt=1)
    sources: Annotated[Choice, SOURCES_FLAG] = None
    targets: Annotated[
        Choice, Flag("Count only paths to these nodes, chosen likewise.", "NODES")
    ] = None
    parallel_paths: Annotated[
        bool, Flag("Count parallel relationships as separate paths, as GDS does.")
    ] = False

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if self.error and self.samples:
            raise InputError(
                f"give {setting('error')} or {setting('samples')}, not both: the error "
                "decides how many to draw"
            )
        return self

    @property
    def counts_every_pair(self) -> bool:
        return not (self.cutoff or self.sources or self.targets)


def _check(projection: Projection, settings: BetweennessSettings) -> None:
    if projection.group_by and (settings.sources or settings.targets):
        raise InputError(
            f"Most groups would lack the {setting('betweenness.sources')} or "
            f"{setting('betweenness.targets')}. Choose one group with a filter, in place of "
            f"{setting('group_by')}."
        )


def _compute(context: Context, settings: BetweennessSettings) -> Output:
    from loopwise_algorithms.betweenness.betweenness import betweenness
    from loopwise_algorithms.betweenness.by_group import scaled_by_group
    from loopwise_algorithms.betweenness.zeros import zero_betweenness

    keywords: dict[str, Any] = dict(settings)
    keywords |= {e: context.data.chosen.get(f"betweenness.{e}") for e in _ENDS}
    if "relationships" not in context.entities:
        keywords |= {"edges": False, "edge_layers": False}
    found = betweenness(context.graph, **keywords, runtime=context.runtime)
    if (sizes := context.lookup.group_sizes()) is not None:
        found = scaled_by_group(found, context.graph, sizes)
    is_whole = settings.counts_every_pair and not found.samples
    results: dict[str, Any] = {
        name: getattr(found, name)
        for name in ("normalized", "samples", "error_bound", "probability")
    }
    results |= {end: len(keywords[end]) for end in _ENDS if keywords[end]}
    if found.distances:
        results |= asdict(found.distances)
        results["mean_distance"] = results.pop("mean")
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
        warnings=_warnings(found, settings, is_weighted=bool(context.graph.weight_kind)),
        raw=found,
    )


def _warnings(found: "Betweenness", settings: BetweennessSettings, is_weighted: bool) -> list[str]:
    from loopwise_algorithms.betweenness.drawing import CLOSENESS_SOURCES

    warnings = sampling_note("betweenness", found.samples)
    if found.samples and settings.error:
        warnings = [
            f"betweenness is an estimate from {found.samples:,} sampled "
            f"{'sources' if is_weighted else 'pairs'}: with probability {found.probability:g}, no "
            f"node's score is off by more than {found.error_bound:.3g}."
            + ("" if is_weighted else f" closeness is from {CLOSENESS_SOURCES} sampled sources.")
        ]
    if found.cutoff:
        warnings.append(f"betweenness counts only pairs up to distance {found.cutoff:g}.")
    if found.distances and found.distances.last_layer_holds_rest:
        warnings.append(
            Message(
                f"betweenness layer {settings.last_layer} holds all longer distances too; raise "
                f"{setting('betweenness.last_layer')} to tell them apart."
            )
        )
    return warnings


def _cost(size: Size, settings: BetweennessSettings) -> Cost:
    layered = _has_layers(settings)
    sources = min(size.chosen.get("betweenness.sources", size.nodes), size.nodes)
    if settings.error:
        per_draw = 1 if size.weighted else _PAIR_COST
        sources = ceil(min(sources, per_draw * _DRAWS / settings.error / settings.error))
    passes = _WEIGHTED_PASSES_FOR_LAYERS if size.weighted else _PASSES_FOR_LAYERS
    search = betweenness_cost("betweenness", size, settings, sources, passes if layered else 1)
    n_layers = min(settings.last_layer, _USUAL_LAYERS)
    sums = size.nodes * layered * (n_layers + 32)
    sums += size.arcs * (
        settings.edges * (1 + _is_sampled(settings)) + settings.edge_layers * n_layers
    )
    seconds = search.seconds
    if settings.cutoff and not size.weighted and size.nodes:
        # As if the neighbourhood grew by the mean degree at each step.
        ball = max(size.arcs / size.nodes, 2) ** min(settings.cutoff, 30)
        seconds *= min(1, 16 * ball / size.nodes)
    cheaper = Message(
        search.cheaper, f" Or set {setting('betweenness.error', 0.005)} to bound its error."
    )
    if settings.error:
        cheaper = Message(f"Raise {setting('betweenness.error')}.")
    elif settings.samples:
        cheaper = Message(f"Lower {setting('betweenness.samples')}.")
    # Each thread sums every layer on each arc of a hierarchy, which is about as large again.
    optional = search.optional_bytes * (1 + layered * size.threads)
    least = search.bytes + 8 * sums * (size.threads + 1)
    return Cost(least, seconds, cheaper, optional_bytes=optional)


def _is_sampled(settings: BetweennessSettings) -> bool:
    return bool(settings.samples or settings.error)


def _has_layers(settings: BetweennessSettings) -> bool:
    return settings.layers or settings.edge_layers


def _has_edges(settings: BetweennessSettings) -> bool:
    return settings.edges or settings.edge_layers


_SHARE = "share of the shortest paths that pass through it"
_ERROR = "standard error of a sample"
_LAYERS = "the score by the distance of the pair; index k is D(k|v)"

BETWEENNESS = Algorithm(
    "betweenness",
    BetweennessSettings,
    [
        Property("betweenness", "nodes", _SHARE, is_score=True, adds_up=True),
        Property("betweenness_error", "nodes", _ERROR, when=_is_sampled, adds_up=True),
        Property("betweenness_layers", "nodes", _LAYERS, when=_has_layers, adds_up=True),
        Property("betweenness_reach", "nodes", "mean distance of those pairs", when=_has_layers),
        Property("betweenness_zero", "nodes", "why it is 0: isolated, leaf or backup"),
        Property("closeness", "nodes", "how near the other nodes are", is_score=True),
        Property("betweenness", "relationships", _SHARE, is_score=True, when=_has_edges),
        Property(
            "betweenness_error",
            "relationships",
            _ERROR,
            when=lambda s: _is_sampled(s) and _has_edges(s),
        ),
        Property("betweenness_layers", "relationships", _LAYERS, when=lambda s: s.edge_layers),
    ],
    _compute,
    _cost,
    check=_check,
    check_read=lambda data: check_chosen(data, [f"betweenness.{end}" for end in _ENDS]),
    choices=_ENDS,
    is_local=lambda settings: not _is_sampled(settings),
)
