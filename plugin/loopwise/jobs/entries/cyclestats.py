"""Cycle statistics in the registry."""

from pydantic import Field

from loopwise.jobs.algorithm import ENTITIES, Algorithm, Context, Cost, Output, Property, Size
from loopwise_connectors.database.projection import Model

_SECONDS_PER_EFFORT, _SECONDS_FOR_MOVES = 120, 15
_MOST_BYTES_FOR_MOVES = 900 * 2**20
_SCALARS = (
    *("log10_total", "log10_total_error", "mean_length", "mean_length_error", "length_variance"),
    *("exact", "chains_agree", "moves_complete", "steps"),
)


class CycleStatsSettings(Model):
    effort: float = Field(default=1.0, gt=0, le=1e6)
    seconds: float | None = Field(default=None, gt=0)
    seed: int = Field(default=0, ge=0)


def _compute(context: Context, settings: CycleStatsSettings) -> Output:
    import numpy as np

    from loopwise_algorithms.cyclestats.scores import cycle_statistics

    found = cycle_statistics(context.graph, **dict(settings), runtime=context.runtime)
    lengths = np.flatnonzero(np.isfinite(found.log10_counts))
    histogram = {
        "lengths": lengths,
        "log10_counts": found.log10_counts[lengths],
        "log10_errors": found.log10_errors[lengths],
    }
    scalars = {name: getattr(found, name) for name in _SCALARS}
    return Output(
        nodes={"cycle_share": found.nodes},
        relationships={"cycle_share": found.edges},
        results=histogram | {name: value for name, value in scalars.items() if np.isfinite(value)},
        warnings=found.warnings,
    )


def _cost(size: Size, settings: CycleStatsSettings) -> Cost:
    by_effort = _SECONDS_FOR_MOVES + settings.effort * _SECONDS_PER_EFFORT / size.threads
    return Cost(
        bytes=min(_MOST_BYTES_FOR_MOVES, 4000 * size.edges + size.nodes**2)
        + (200 + 30 * size.threads) * (size.nodes + size.edges),
        seconds=settings.seconds or by_effort,
        cheaper="Lower cyclestats.effort (--effort), or set cyclestats.seconds.",
    )


CYCLE_STATS = Algorithm(
    "cyclestats",
    CycleStatsSettings,
    [
        Property("cycle_share", on, "share of all cycles that pass through it", True)
        for on in ENTITIES
    ],
    _compute,
    _cost,
)
