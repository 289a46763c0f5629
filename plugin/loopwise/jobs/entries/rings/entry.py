"""The rings of a whole ledger in the registry."""

from typing import TYPE_CHECKING

import numpy as np

from loopwise.findings.building import Match
from loopwise.jobs.algorithm import ENTITIES, Algorithm, Context, Cost, Output, Property, Size
from loopwise.jobs.entries.rings.kind import RING, SURPRISE
from loopwise.jobs.entries.rings.settings import RingsSettings, check_rules
from loopwise.jobs.time_settings import check_times
from loopwise_algorithms.errors import InputError
from loopwise_algorithms.messages import Message, setting
from loopwise_algorithms.rings.rules import check_directed
from loopwise_connectors.database.projection import Projection

if TYPE_CHECKING:
    from loopwise_algorithms.graph.graph import Graph
    from loopwise_algorithms.rings.find_rings import FoundRings

_BYTES_PER_PAYMENT = 110
_BYTES_PER_NODE_AND_THREAD = 60
_BYTES_PER_LISTED_RING = 3000
_SORTING_SECONDS = 0.4e-6
_SEARCH_SECONDS = 2e-6
# Of the accounts and payments. Few lie on rings in a sparse ledger, and a third in a dense one.
_SHARE_ON_RINGS = 0.04


def _check(projection: Projection, settings: RingsSettings) -> None:
    check_directed(projection.direction != "undirected")
    check_rules(projection, settings)


def _compute(context: Context, settings: RingsSettings) -> Output:
    from loopwise.jobs.entries.rings.functions import find_rings
    from loopwise_algorithms.rings.ledger_search import TooLarge

    times = context.data.times
    check_times(times, settings)
    keywords = settings.model_dump(exclude={"time"})
    try:
        found = find_rings(context.graph, times, **keywords, runtime=context.runtime)
    except TooLarge as error:
        if not error.accounts:
            raise
        names = dict.fromkeys(context.lookup.names[account] for account in error.accounts)
        raise InputError(
            f"{error.problem} Most of the work is at {', '.join(map(repr, names))}; to leave "
            f"them out, give each as in {setting('exclude', next(iter(names)))}. Or else: ",
            error.hint,
        ) from None
    return Output(
        nodes={"ring_surprise": found.surprise, "rings": found.nodes},
        relationships={"ring_surprise": found.edge_surprise, "rings": found.edges},
        stored_on={"nodes": found.nodes > 0, "relationships": found.edges > 0},
        matches=[Match(ring.edges, ring.surprise) for ring in found.rings],
        results={"counts": found.counts, "total": found.counts.sum(), "listed": len(found.rings)},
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
    warning = Message(
        f"rings: {len(found.rings) - len(cycles):,} of the {len(found.rings):,} listed rings "
        "repeat the accounts of a better one, and push out rings of other accounts. Set "
        f"{setting('rings.distinct', True)} to list each cycle of accounts once."
    )
    return [warning]


def search_cost(size: Size, settings: RingsSettings) -> Cost:
    """Estimate the cost for a sparse ledger. Hubs and the window decide the true time."""
    per_thread = _BYTES_PER_NODE_AND_THREAD * size.nodes
    listed = _BYTES_PER_LISTED_RING * settings.limit
    return Cost(
        bytes=_BYTES_PER_PAYMENT * size.edges + size.threads * per_thread + listed,
        seconds=size.edges * (_SORTING_SECONDS + _SEARCH_SECONDS / size.threads),
        cheaper=Message(f"Narrow {setting('rings.window')} or {setting('rings.ratio')}."),
        written_share=_SHARE_ON_RINGS,
    )


_SURPRISE_MEANS = "surprise of its most surprising ring"

RINGS = Algorithm(
    "rings",
    RingsSettings,
    [
        *(
            Property(
                "ring_surprise", on, _SURPRISE_MEANS, True, is_about_loops=True, scale=SURPRISE
            )
            for on in ENTITIES
        ),
        *(
            Property("rings", on, "rings through it", is_score=True, adds_up=True)
            for on in ENTITIES
        ),
    ],
    _compute,
    search_cost,
    check=_check,
    may_be_interpreted=True,
    finds=RING,
)
