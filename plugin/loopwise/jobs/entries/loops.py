"""Loop rank and the exact short cycles in the registry."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from loopwise.jobs.algorithm import ENTITIES, Algorithm, Context, Cost, Output, Property, Size
from loopwise_algorithms.errors import InputError
from loopwise_algorithms.messages import Message, setting
from loopwise_connectors.settings import Flag, Model

_SWEEP_SECONDS_PER_EDGE = 15e-9
_USUAL_SWEEPS = 150
_SWEEPS_TO_SCALE = 1500
_SECONDS_PER_STEP = 4e-9
_FAINT = 1e-9
_MAX_FACTOR = 1e6

MIN_LENGTH_FLAG = Flag("Find only cycles with at least this many steps.")
MAX_LENGTH_FLAG = Flag("Find only cycles with at most this many steps.")


class LoopRankSettings(Model):
    factor: float = Field(default=1.0, ge=1 / _MAX_FACTOR, le=_MAX_FACTOR)
    tolerance: float = Field(default=1e-11, gt=0)
    max_sweeps: int = Field(default=10_000, ge=1)


class CyclesSettings(Model):
    min_length: Annotated[int, Field(ge=2), MIN_LENGTH_FLAG] = 2
    max_length: Annotated[int, Field(ge=2, le=1000), MAX_LENGTH_FLAG] = 6
    budget: float = Field(default=1e10, gt=0)

    @model_validator(mode="after")
    def _is_a_range(self) -> Self:
        check_lengths(self.min_length, self.max_length)
        return self


def check_lengths(min_length: int, max_length: int) -> None:
    if min_length > max_length:
        raise InputError(f"{setting('min_length')} is above {setting('max_length')}")


def _loop_rank(context: Context, settings: LoopRankSettings) -> Output:
    from loopwise_algorithms.looprank.loop_rank import loop_rank

    found = loop_rank(context.graph, **dict(settings), runtime=context.runtime)
    warnings, on_cycles = [], found.nodes[found.nodes > 0]
    if not found.converged:
        warnings.append(
            Message(
                f"looprank did not converge in {found.sweeps:,} sweeps (residual "
                f"{found.residual:.1e}). Raise {setting('looprank.max_sweeps')}, or lower "
                f"{setting('looprank.factor')}."
            )
        )
    if (strong := int((on_cycles > _FAINT).sum())) < len(on_cycles) / 2:
        larger = float(f"{min(10 * settings.factor, _MAX_FACTOR):g}")
        warnings.append(
            Message(
                f"looprank singles out {strong:,} of the {len(on_cycles):,} nodes on cycles. The "
                "rest score nearly 0, in an order that means little; to rank them too, try "
                f"{setting('looprank.factor', larger)}."
            )
        )
    return Output(
        nodes={"looprank": found.nodes},
        relationships={"looprank": found.edges},
        results={"converged": found.converged, "sweeps": found.sweeps, "residual": found.residual},
        warnings=warnings,
    )


def _loop_rank_cost(size: Size, settings: LoopRankSettings) -> Cost:
    sweeps = min(settings.max_sweeps, _USUAL_SWEEPS) + _SWEEPS_TO_SCALE * size.weighted
    history = min(320 * size.edges, 2**29)  # of the acceleration
    return Cost(
        bytes=40 * size.nodes + (210 if size.weighted else 80) * size.edges + history,
        seconds=sweeps * size.edges * _SWEEP_SECONDS_PER_EDGE,
        cheaper=Message(f"Raise {setting('looprank.tolerance')} for a rougher result."),
    )


def _cycles(context: Context, settings: CyclesSettings) -> Output:
    from loopwise_algorithms.cycles.short_cycles import short_cycles

    found = short_cycles(context.graph, **dict(settings), runtime=context.runtime)
    weighted = context.graph.weight_kind is not None
    overflow = "Some cycle weights are too large for a float, and capped. Use a larger unit."
    return Output(
        nodes={
            "cycles": found.nodes,
            "cycles_by_length": found.nodes_by_length,
            "cycles_weight": found.node_weights if weighted else None,
        },
        relationships={
            "cycles": found.edges,
            "cycles_weight": found.edge_weights if weighted else None,
        },
        results={"counts": found.counts},
        warnings=[overflow] if found.weights_overflowed else [],
    )


def _cycles_cost(size: Size, settings: CyclesSettings) -> Cost:
    """Estimate the cost for a graph with no hubs, up to the budget. Hubs decide the true time."""
    sums = 8 * (settings.max_length + 3) * size.nodes + 16 * size.edges
    degree = max(size.arcs / max(size.nodes, 1), 1)
    steps = min(size.arcs * degree ** min(settings.max_length / 2, 30), 2 * settings.budget)
    return Cost(
        bytes=80 * size.edges + (size.threads + 2) * sums,
        seconds=steps * _SECONDS_PER_STEP / size.threads,
        cheaper=Message(f"Lower {setting('cycles.max_length')}."),
    )


LOOP_RANK = Algorithm(
    "looprank",
    LoopRankSettings,
    [
        Property(
            "looprank",
            on,
            "how likely it is to lie on a loop",
            is_score=True,
            resolution=1e-7,
            is_about_loops=True,
        )
        for on in ENTITIES
    ],
    _loop_rank,
    _loop_rank_cost,
    is_local=lambda settings: True,
)
CYCLES = Algorithm(
    "cycles",
    CyclesSettings,
    [
        *(
            Property(
                "cycles",
                on,
                "short cycles through it",
                is_score=True,
                is_about_loops=True,
                adds_up=True,
            )
            for on in ENTITIES
        ),
        Property(
            "cycles_by_length", "nodes", "those cycles by length; index h is length h", adds_up=True
        ),
        *(
            Property("cycles_weight", on, "their summed weight, if weighted", adds_up=True)
            for on in ENTITIES
        ),
    ],
    _cycles,
    _cycles_cost,
    is_local=lambda settings: True,
)
