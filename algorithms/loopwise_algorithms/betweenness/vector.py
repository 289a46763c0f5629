"""Brandes' accumulation for batches of unweighted searches, one in each lane.

A node is owed its dependency per shortest path, itself as a target included: what its successors
are owed, plus its own worth over its number of paths. Totals take one pass back through the levels.
"""

import numpy as np

from loopwise_algorithms.arrays import Flags, Ids, Ints
from loopwise_algorithms.betweenness.batch import Batch, target_mass
from loopwise_algorithms.betweenness.layer_bands import Bands, add_bands
from loopwise_algorithms.betweenness.layer_passes import Passes, add_passes
from loopwise_algorithms.betweenness.layer_rest import Rest, add_pairs, carry_last_layer
from loopwise_algorithms.betweenness.sources import Sources
from loopwise_algorithms.betweenness.tally import (
    Tally,
    add_way_back,
    is_counted,
    worth_back,
)
from loopwise_algorithms.compute.jit import kernel, lean
from loopwise_algorithms.compute.lanes import (
    LANES,
    filled,
    in_lane,
    load,
    only,
    store,
    store_lanes,
    total,
)
from loopwise_algorithms.paths.levels import (
    Levels,
    at_head,
    distances_at,
    entries_at,
    lanes_as_far,
    overflowed,
    path_counts,
    reset,
    spread,
    steps_from,
)


@kernel
def add_batches(
    levels: Levels,
    sources: Sources,
    numbers: Ints,
    tally: Tally,
    passes: Passes | None,
    bands: Bands | None,
    rest: Rest | None,
) -> Flags:
    """Search the batches, and return which were left out because their path counts overflow.

    Layers need `rest`, and either `passes` or `bands`. The code for an argument that is None is not
    compiled.
    """
    left_out = np.zeros(len(numbers), np.bool_)
    for position, number in enumerate(numbers):
        store(levels.delay, 0, load(sources.delays, number))
        starts, own = sources.nodes[number * LANES :][:LANES], sources.own_masses[number]
        depth = spread(levels, starts, sources.max_distance, sources.radii[number])
        batch = Batch(levels, number, depth, own, sources.masses)
        left_out[position] = overflowed(levels, depth)
        if not left_out[position]:
            if rest is not None:
                layered = Batch(levels, number, add_pairs(batch, tally), own, sources.masses)
                if passes is not None:
                    add_passes(layered, passes, tally)
                if bands is not None:
                    add_bands(layered, bands, tally)
            _add_totals(batch, starts, rest, tally)
        reset(levels, depth)
    return left_out


@lean
def _add_totals(batch: Batch, starts: Ids, rest: Rest | None, tally: Tally) -> None:
    """Accumulate a batch's dependencies backwards, and add them to the totals.

    A lane's path count is not needed afterwards, so its dependency is stored in the same row.
    """
    levels, rows, per_source = batch.levels, batch.levels.paths, load(batch.source_mass, 0)
    arrivals_back, distances_back = filled(0.0), filled(0.0)
    last_layer = len(tally.layers) - 1
    reaches_last_layer = tally.farthest[batch.number] >= last_layer
    for level in range(batch.depth, -1, -1):
        # A source lies between no pair of its own search.
        under_way = lanes_as_far(levels, level, 1)
        arrivals = only(under_way, per_source)
        distances, back = arrivals * distances_at(levels, level), filled(0.0)
        beyond = distances_at(levels, level) - filled(last_layer)
        for entry in entries_at(levels, level):
            v, mask = levels.node[entry], levels.lanes[entry]
            paths, onward, own = path_counts(levels, entry), filled(0.0), filled(0.0)
            for step in steps_from(levels, entry):
                owed = at_head(levels, step, rows)
                onward += owed
                if len(tally.edges):
                    flow, slot = paths * owed, levels.step_slot[step]
                    tally.edges[slot] += total(flow)
                    if len(tally.edge_squares):
                        tally.edge_squares[slot] += total(flow * flow)
            dependency = only(under_way, paths * onward)
            tally.nodes[v] += total(dependency)
            if len(tally.node_squares):
                tally.node_squares[v] += total(dependency * dependency)
            if is_counted(batch.masses, v, batch.number):
                tally.reached_by[v] += total(only(mask, arrivals))
                tally.distance[v] += total(only(mask, distances))
                back += only(mask, filled(worth_back(batch.masses, v, batch.number)))
                own = per_source * filled(target_mass(batch, v)) / paths
            if rest is not None and reaches_last_layer:
                carry_last_layer(levels, rest, entry, only(under_way, paths), own, beyond, tally)
            store_lanes(rows, v, mask, onward + own)
        arrivals_back += back
        distances_back += back * distances_at(levels, level)
    for lane in range(len(starts) if len(batch.masses.batch) else 0):
        n_back, how_far = in_lane(arrivals_back, lane), in_lane(distances_back, lane)
        add_way_back(batch.masses, starts[lane, 0], n_back, how_far, tally)
