"""The rings of a whole ledger in the registry."""

from collections.abc import Sequence
from datetime import timedelta
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from loopwise.jobs.algorithm import ENTITIES, Algorithm, Context, Cost, Output, Property, Size
from loopwise.jobs.entries.rings.named import name_rings
from loopwise_algorithms.arrays import Array
from loopwise_algorithms.errors import InputError
from loopwise_algorithms.rings.rules import check_directed
from loopwise_connectors.database.projection import Model, Name, Projection
from loopwise_connectors.values.dates import DateOrder
from loopwise_connectors.values.ratios import parse_ratio, ratio_in_force
from loopwise_connectors.values.times import TimeUnit, is_known
from loopwise_connectors.values.windows import parse_window

if TYPE_CHECKING:
    from loopwise_algorithms.graph.graph import Graph
    from loopwise_algorithms.rings.find_rings import FoundRings

_BYTES_PER_PAYMENT, _BYTES_PER_NODE_AND_THREAD, _BYTES_PER_LISTED_RING = 110, 60, 3000
_SORTING_SECONDS, _SEARCH_SECONDS = 0.4e-6, 2e-6
# Of the accounts and payments. Few lie on rings in a sparse ledger, and a third in a dense one.
_SHARE_ON_RINGS = 0.04


class RingsSettings(Model):
    """A window and a ratio are kept as text, which is how a run record holds them."""

    time: Name | None = None
    time_unit: TimeUnit | None = None
    date_order: DateOrder | None = None
    window: str | None = None
    ratio: str = "auto"
    ordered: bool = True
    strict: bool = False
    min_length: int = Field(default=2, ge=2)
    max_length: int = Field(default=12, ge=2, le=10_000)
    limit: int = Field(default=1000, ge=1, le=100_000)
    distinct: bool = False
    budget: float = Field(default=1e10, gt=0)

    @field_validator("window", mode="before")
    @classmethod
    def _window_as_text(cls, given: Any) -> str | None:
        if (length := parse_window(given)[0]) is None:
            return None
        return f"{float(length)}s" if isinstance(given, timedelta | np.timedelta64) else str(given)

    @field_validator("ratio", mode="before")
    @classmethod
    def _ratio_as_text(cls, given: Any) -> str:
        if isinstance(given, str) and given == "auto":
            return given
        return ":".join(map(str, parse_ratio(given) or ["none"]))

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if self.min_length > self.max_length:
            raise ValueError("min_length is above max_length")
        for setting in ("window", "strict", "time_unit", "date_order"):
            if getattr(self, setting) and not self.time:
                raise ValueError(f"{setting} needs time (--time), which names the payments' times")
        return self

    @property
    def unit_in_force(self) -> TimeUnit | None:
        """Of times that are numbers. A window such as 7d makes them seconds."""
        return self.time_unit or ("seconds" if parse_window(self.window)[1] else None)


def check_rules(projection: Projection, settings: RingsSettings) -> None:
    ratio_in_force(settings.ratio, bool(projection.weight))
    if settings.time and projection.direction == "reversed":
        raise InputError(
            "Rings in time follow the payments forwards, so leave out --reversed. If your "
            "relationships point from payee to payer, turn them round in projection.cypher."
        )


def _check(projection: Projection, settings: RingsSettings) -> None:
    check_directed(projection.direction != "undirected")
    check_rules(projection, settings)


def search(context: Context, settings: RingsSettings, **changes: Any) -> "FoundRings":
    from loopwise.jobs.entries.rings.functions import find_rings

    times = context.details.times
    if times is not None and len(times) and not is_known(times).any():
        raise InputError(f"No payment has a {settings.time!r}. Check --time, and the filters.")
    keys = settings.model_dump(exclude={"time"}) | changes
    return find_rings(context.graph, times, **keys, runtime=context.runtime)


def _compute(context: Context, settings: RingsSettings) -> Output:
    found = search(context, settings)
    named = name_rings(found.rings, context.details, settings.unit_in_force)
    ids = [ring.id for ring in named]
    return Output(
        nodes={
            "ring_surprise": found.surprise,
            "rings": found.nodes,
            "ring_ids": _ids_by_member(ids, [ring.nodes for ring in named], len(found.nodes)),
        },
        relationships={
            "ring_surprise": found.edge_surprise,
            "rings": found.edges,
            "ring_ids": _ids_by_member(ids, [ring.edges for ring in named], len(found.edges)),
        },
        stored_on={"nodes": found.nodes > 0, "relationships": found.edges > 0},
        rings=named,
        results={"counts": found.counts, "total": found.counts.sum(), "listed": len(named)},
        warnings=found.warnings + _crowding_warnings(context.graph, found),
    )


def _crowding_warnings(graph: "Graph", found: "FoundRings") -> list[str]:
    """Warn if most listed rings repeat a cycle of accounts, and other cycles found no place."""
    cycles = {frozenset(graph.edge_of[ring.edges].tolist()) for ring in found.rings}
    if 2 * len(cycles) > len(found.rings):
        return []
    is_listed = np.isin(graph.edge_of[found.edges > 0], list(frozenset().union(*cycles)))
    if is_listed.all():
        return []
    return [
        f"rings: {len(found.rings) - len(cycles):,} of the {len(found.rings):,} listed rings "
        "repeat the accounts of a better one, and push out rings of other accounts. Set distinct "
        "(--distinct) to list each cycle of accounts once."
    ]


def _ids_by_member(ids: list[str], members: Sequence[list[int]], size: int) -> Array:
    column = np.empty(size, object)
    column.fill([])
    for ring_id, on_ring in zip(ids, members, strict=True):
        for member in on_ring:
            column[member] = column[member] or []  # one of its own, not the shared one
            column[member].append(ring_id)
    return column


def _cost(size: Size, settings: RingsSettings) -> Cost:
    """Hubs and the window decide the true time; this is for a sparse ledger."""
    per_thread = _BYTES_PER_NODE_AND_THREAD * size.nodes
    listed = _BYTES_PER_LISTED_RING * settings.limit
    return Cost(
        bytes=_BYTES_PER_PAYMENT * size.edges + size.threads * per_thread + listed,
        seconds=size.edges * (_SORTING_SECONDS + _SEARCH_SECONDS / size.threads),
        cheaper="Narrow rings.window (--window) or rings.ratio (--ratio).",
        written_share=_SHARE_ON_RINGS,
    )


RINGS = Algorithm(
    "rings",
    RingsSettings,
    [
        each
        for on in ENTITIES
        for each in (
            Property("ring_surprise", on, "surprise of its most surprising ring", is_score=True),
            Property("rings", on, "rings through it", is_score=True),
            Property("ring_ids", on, "the stored rings that it lies on, best first"),
        )
    ],
    _compute,
    _cost,
    check=_check,
    time=lambda settings: settings.time,
    names_nodes=True,
)
