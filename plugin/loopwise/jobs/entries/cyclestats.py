"""Cycle statistics in the registry."""

from typing import TYPE_CHECKING, Annotated, Any

from pydantic import Field

from loopwise.jobs.algorithm import ENTITIES, Algorithm, Context, Cost, Output, Property, Size
from loopwise.jobs.entries.searches import Seed
from loopwise_algorithms.cyclestats.methods import Method, suits_chain
from loopwise_algorithms.messages import Message, setting
from loopwise_connectors.settings import Flag, Model

if TYPE_CHECKING:
    from loopwise_algorithms.cyclestats.survey import CycleStatistics

_SECONDS_PER_EFFORT = 120
_SECONDS_FOR_MOVES = 15
_PROPAGATED_PER_SECOND = 50_000
_MAX_BYTES_FOR_MOVES = 900 * 2**20
# Propagation's curve is smooth, and may have millions of lengths.
_ALWAYS_STORED = 1000
_SPACED_OUT = 1000


class CycleStatsSettings(Model):
    method: Annotated[
        Method,
        Flag(
            "Estimate cycle statistics by the Markov 'chain', or by 'propagation', which is quick "
            "at any size but approximate. 'auto' picks one for each block of the graph."
        ),
    ] = "chain"
    effort: Annotated[
        float, Field(gt=0, le=1e6), Flag("Multiply the sampling of cycles by this factor.")
    ] = 1.0
    seconds: Annotated[
        float | None, Field(gt=0), Flag("Sample the cycles of a graph for about this many seconds.")
    ] = None
    seed: Seed = 0


def _compute(context: Context, settings: CycleStatsSettings) -> Output:
    from loopwise_algorithms.cyclestats.cycle_statistics import cycle_statistics

    found = cycle_statistics(context.graph, **dict(settings), runtime=context.runtime)
    return Output(
        nodes={"cycle_share": found.nodes},
        relationships={"cycle_share": found.edges},
        results=_results(found),
        warnings=found.warnings,
        raw=found,
    )


def _results(found: "CycleStatistics") -> dict[str, Any]:
    """Return the graph-wide results, without those that the method cannot give."""
    import numpy as np

    lengths = np.flatnonzero(np.isfinite(found.log10_counts))
    names = ["log10_total", "log10_total_error", "mean_length", "mean_length_error"]
    names += ["length_variance", "exact"]
    if found.method != "propagation":
        names += ["chains_agree", "moves_complete", "steps"]
    if "propagation" in found.method:
        names.append("converged")
        spaced = np.linspace(0, len(lengths) - 1, min(len(lengths), _SPACED_OUT)).astype(np.int64)
        lengths = np.union1d(lengths[:_ALWAYS_STORED], lengths[spaced])
    results = {name: getattr(found, name) for name in names}
    results |= {"lengths": lengths, "log10_counts": found.log10_counts[lengths]}
    results |= {"log10_errors": found.log10_errors[lengths]}
    known = {name: value for name, value in results.items() if np.isfinite(value).all()}
    return known | {"method": found.method}


def _cost(size: Size, settings: CycleStatsSettings) -> Cost:
    in_bytes = (200 + 30 * size.threads) * (size.nodes + size.edges)
    is_beyond_chain = size.edges > size.nodes and not suits_chain(size.nodes, size.edges)
    if settings.method == "propagation" or (settings.method == "auto" and is_beyond_chain):
        seconds = 1 + max(settings.effort, 1) * size.edges / _PROPAGATED_PER_SECOND
        cheaper = Message(f"Set {setting('cyclestats.seconds')}.")
        return Cost(in_bytes, min(seconds, settings.seconds or seconds), cheaper)
    advice = Message(
        "the chains are unlikely to agree on a graph of this size, unless its cycles fall into "
        f"small blocks. Set {setting('cyclestats.method')} to 'auto' or 'propagation'."
    )
    by_effort = _SECONDS_FOR_MOVES + settings.effort * _SECONDS_PER_EFFORT / size.threads
    return Cost(
        bytes=in_bytes + min(_MAX_BYTES_FOR_MOVES, 4000 * size.edges + size.nodes**2),
        seconds=settings.seconds or by_effort,
        cheaper=Message(
            f"Lower {setting('cyclestats.effort')}, or set {setting('cyclestats.seconds')}."
        ),
        advice=advice if is_beyond_chain else "",
    )


CYCLE_STATS = Algorithm(
    "cyclestats",
    CycleStatsSettings,
    [
        Property(
            "cycle_share",
            on,
            "share of all cycles that pass through it",
            True,
            is_about_loops=True,
            adds_up=True,
        )
        for on in ENTITIES
    ],
    _compute,
    _cost,
    follows_direction=False,
)
