"""Run the betweenness kernels from a set of sources, on a copy of the graph laid out for them."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from loopwise_algorithms.arrays import Floats, Ids, Ints
from loopwise_algorithms.betweenness.batch import new_live
from loopwise_algorithms.betweenness.dense import search_on_device
from loopwise_algorithms.betweenness.hierarchy.choice import sweeps_if_faster
from loopwise_algorithms.betweenness.hierarchy.searches import Sweeps
from loopwise_algorithms.betweenness.layer_bands import move_to_tally, new_bands
from loopwise_algorithms.betweenness.layer_passes import new_passes
from loopwise_algorithms.betweenness.layer_rest import new_rest
from loopwise_algorithms.betweenness.sources import Sources, batched
from loopwise_algorithms.betweenness.tally import (
    EDGE_SUMS,
    NODE_SUMS,
    Masses,
    Request,
    Tally,
    add_tallies,
    new_tally,
    without_empty_layers,
)
from loopwise_algorithms.betweenness.vector import add_batches
from loopwise_algorithms.betweenness.weighted import add_sources, new_searcher
from loopwise_algorithms.compute.devices import namespace_for
from loopwise_algorithms.compute.runtime import Runtime, run_task
from loopwise_algorithms.compute.units import Feed, Sums
from loopwise_algorithms.graph.csr import Adjacency, degrees, inverse_permutation, sum_by_edge
from loopwise_algorithms.paths.batches import abreast, by_depth, staggered
from loopwise_algorithms.paths.levels import new_levels
from loopwise_algorithms.paths.ordering import Layout


def uses_device(runtime: Runtime, costs: Floats | None) -> bool:
    """Return whether to search on the GPU, which can do only unweighted searches."""
    return runtime.backend == "gpu" and costs is None


class Ends(NamedTuple):
    """For each original node, how many nodes it stands for as a source and as a target."""

    as_source: Floats
    as_target: Floats
    # If pairs are the same both ways, so that one way will do: the source that stands for each.
    stand_in: Ints | None = None


def search(layout: Layout, ends: Ends, request: Request, runtime: Runtime) -> Tally:
    """Search from the chosen sources, and return the sums for the original nodes and edges."""
    adjacency, costs, number = layout.adjacency, layout.costs, layout.number
    original = inverse_permutation(number)
    masses = Masses(ends.as_source[original], ends.as_target[original], np.empty(0, np.uint32))
    starts = np.flatnonzero(masses.as_source * degrees(adjacency)).astype(np.uint32)
    tally = None
    if uses_device(runtime, costs) and len(starts):
        space = namespace_for(runtime, "betweenness")
        tally, starts = search_on_device(
            space, adjacency, starts, masses.as_target, request, runtime
        )
    if tally is None or len(starts):
        stand_in = None if ends.stand_in is None else number[ends.stand_in[original]]
        task = _plan(layout, starts, masses, stand_in, request, runtime)
        sums = run_task(runtime, "betweenness", task, task.sources.n_batches)
        tally = add_tallies(tally, Tally(*sums))
    return as_original(layout, tally)


def as_original(layout: Layout, tally: Tally) -> Tally:
    restored = {}
    for name in NODE_SUMS:
        if (by_node := getattr(tally, name)).size:
            restored[name] = by_node[..., layout.number]
    for name in EDGE_SUMS:
        if (by_slot := getattr(tally, name)).size:
            restored[name] = sum_by_edge(layout.adjacency, by_slot)
    return tally._replace(**restored)


def _plan(
    layout: Layout,
    starts: Ids,
    masses: Masses,
    stand_in: Ids | None,
    request: Request,
    runtime: Runtime,
) -> "_Searches":
    # Dijkstra's searches cannot stop early, so they gain nothing from counting a pair once.
    one_way = stand_in if layout.costs is None else None
    by_passes = request.layers and not layout.is_deep
    starts = starts if one_way is None else by_depth(layout, starts)
    batches = (abreast if by_passes else staggered)(layout, starts)
    sources = batched(batches, masses, one_way, layout.depth, request)
    sweeps = sweeps_if_faster(layout, sources, stand_in, request, runtime)
    return _Searches(
        adjacency=layout.adjacency,
        costs=layout.costs,
        from_root=None if one_way is None else layout.depth,
        sources=sweeps.sources if sweeps else sources,
        sweeps=sweeps,
        request=request,
        is_deep=layout.is_deep,
    )


@dataclass(frozen=True)
class _Searches:
    """The task of searching from the sources. A unit is a batch of LANES sources."""

    adjacency: Adjacency
    costs: Floats | None
    from_root: Ints | None
    sources: Sources
    sweeps: Sweeps | None
    request: Request
    is_deep: bool

    def __call__(self, feed: Feed) -> Sums:
        n, n_slots = len(self.adjacency.indptr) - 1, len(self.adjacency.indices)
        tally = new_tally(self.request, n, n_slots, self.sources.n_batches)
        searcher = None
        for number, nodes in self._add_in_lanes(feed, tally):
            searcher = searcher or new_searcher(
                self.adjacency, self.costs, self.sources.masses, self.request
            )
            farthest = add_sources(searcher, nodes, number, tally)
            tally.farthest[number] = max(tally.farthest[number], farthest)
        return without_empty_layers(tally)

    def _add_in_lanes(self, feed: Feed, tally: Tally) -> Iterator[tuple[int, Ids]]:
        """Work through the feed. Yield the sources that are left to Dijkstra, with their batch."""
        if self.sweeps:
            yield from self.sweeps.add(feed, tally)
            return
        for batches in feed if self.costs is not None else self._add_by_levels(feed, tally):
            for number in batches.tolist():
                yield number, self.sources.of_batch(number)

    def _add_by_levels(self, feed: Feed, tally: Tally) -> Iterator[Ints]:
        """Search the feed's batches breadth first, and yield those whose path counts overflow."""
        levels = new_levels(self.adjacency, self.from_root)
        passes, bands, rest = None, None, None
        if self.request.layers:
            rest, live = new_rest(len(tally.nodes)), new_live(levels)
            if self.is_deep:
                bands = new_bands(levels, live, tally)
            else:
                passes = new_passes(live)
        for batches in feed:
            left_out = add_batches(levels, self.sources, batches, tally, passes, bands, rest)
            if left_out.any():
                yield batches[left_out]
        if bands:
            move_to_tally(bands, tally)
