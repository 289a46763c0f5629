"""Run the betweenness kernels from a set of sources, on a copy of the graph laid out for them."""

from dataclasses import dataclass

import numpy as np

from loopwise_algorithms.arrays import Floats, Ids
from loopwise_algorithms.betweenness.dense import search_on_device
from loopwise_algorithms.betweenness.tally import (
    EDGE_SUMS,
    NODE_SUMS,
    Masses,
    Request,
    Tally,
    new_tally,
    without_empty_layers,
)
from loopwise_algorithms.betweenness.vector import add_batch
from loopwise_algorithms.betweenness.weighted import add_sources
from loopwise_algorithms.csr import Adjacency, degrees, sum_by_edge
from loopwise_algorithms.lanes import LANES, new_rows
from loopwise_algorithms.namespace import namespace_for
from loopwise_algorithms.paths.dijkstra import new_tree
from loopwise_algorithms.paths.levels import new_levels
from loopwise_algorithms.paths.ordering import Layout
from loopwise_algorithms.runtime import Runtime, run_task
from loopwise_algorithms.units import Feed, Sums, add_sums


def uses_device(runtime: Runtime, costs: Floats | None) -> bool:
    """The GPU's searches go by levels, and give every node a mass of 1."""
    return runtime.backend == "gpu" and costs is None


def search(
    layout: Layout, as_source: Floats, as_target: Floats, request: Request, runtime: Runtime
) -> Tally:
    """Sums by node and edge of the original graph. A pair counts the product of its two masses."""
    adjacency, costs, number = layout
    masses = Masses(np.empty(len(number)), np.empty(len(number)))
    masses.as_source[number], masses.as_target[number] = as_source, as_target
    starts = np.flatnonzero(masses.as_source * degrees(adjacency)).astype(np.uint32)
    sums: Sums | None = None
    if uses_device(runtime, costs) and len(starts):
        space = namespace_for(runtime, "betweenness")
        sums, starts = search_on_device(space, adjacency, starts, request, runtime)
    if sums is None or len(starts):
        task = _Searches(adjacency, costs, starts, masses, request)
        on_cpu = Tally(*run_task(runtime, "betweenness", task, -(-len(starts) // LANES)))
        # The device's longest distance gets a place of its own, so that it is added to no other.
        sums = add_sums(sums, on_cpu._replace(farthest=np.append(0.0, on_cpu.farthest)))
    tally = Tally(*sums)

    restored = {}
    for name in NODE_SUMS:
        if (by_node := getattr(tally, name)).size:
            restored[name] = by_node[..., number]
    for name in EDGE_SUMS:
        if (by_slot := getattr(tally, name)).size:
            restored[name] = sum_by_edge(adjacency, by_slot)
    return tally._replace(**restored)


@dataclass(frozen=True)
class _Searches:
    """A unit is a batch of LANES sources."""

    adjacency: Adjacency
    costs: Floats | None
    sources: Ids
    masses: Masses
    request: Request

    def __call__(self, feed: Feed) -> Sums:
        adjacency, costs, masses, request = self.adjacency, self.costs, self.masses, self.request
        n, n_slots = len(masses.as_target), len(adjacency.indices)
        tally = new_tally(request, n, n_slots, len(self.sources))
        levels = new_levels(adjacency) if costs is None else None
        owed, alive = new_rows(n * request.layers), np.empty(LANES * n * request.layers, np.int64)
        max_depth = int(min(request.cutoff, n))
        tree, dependency = None, np.zeros(n)
        for batches in feed:
            for first in (batches * LANES).tolist():
                sources = self.sources[first : first + LANES]
                farthest = -1.0
                if levels:
                    farthest = add_batch(
                        adjacency, levels, sources, masses, max_depth, tally, owed, alive
                    )
                if farthest < 0:
                    tree = tree or new_tree(adjacency)
                    costs = np.ones(n_slots) if costs is None else costs
                    limits = request.cutoff, request.layer_width
                    farthest = add_sources(
                        adjacency, costs, tree, sources, masses, *limits, tally, dependency
                    )
                tally.farthest[first] = farthest
        return without_empty_layers(tally)
