"""The part of a batch's layers that is the same on any graph: f(k), and the last layer."""

from loopwise_algorithms.arrays import Floats
from loopwise_algorithms.betweenness.batch import Batch, target_mass
from loopwise_algorithms.betweenness.tally import Tally
from loopwise_algorithms.jit import kernel
from loopwise_algorithms.lanes import (
    ALL_LANES,
    LANES,
    at_least,
    filled,
    in_lane,
    load,
    only,
    store,
    total,
    where,
)
from loopwise_algorithms.paths.levels import (
    at_head,
    distances_at,
    entries_at,
    lanes_as_far,
    path_counts,
    steps_from,
)


@kernel
def add_pairs(batch: Batch, tally: Tally) -> float:
    """Count the pairs by layer, and return the longest distance."""
    levels, last, farthest = batch.levels, len(tally.pairs) - 1, filled(0.0)
    for level in range(1, batch.depth + 1):
        targets, distances = filled(0.0), distances_at(levels, level)
        for entry in entries_at(levels, level):
            targets += only(levels.lanes[entry], filled(target_mass(batch, levels.node[entry])))
        pairs = targets * load(batch.source_mass, 0)
        farthest = where(at_least(pairs, filled(1.0)), distances, farthest)
        in_last = lanes_as_far(levels, level, last)
        tally.pairs[last] += total(only(in_last, pairs))
        for lane in range(0 if in_last == ALL_LANES else LANES):
            if 0 < in_lane(distances, lane) < last:
                tally.pairs[int(in_lane(distances, lane))] += in_lane(pairs, lane)
    return float(max([in_lane(farthest, lane) for lane in range(LANES)]))


@kernel
def add_last_layer(batch: Batch, room: Floats, tally: Tally) -> None:
    """It holds all longer distances too. By how much they are longer is carried back beside it."""
    levels, last = batch.levels, len(tally.layers) - 1
    if batch.depth < last:
        return
    owed, excess_owed = room[: len(tally.nodes)], room[len(tally.nodes) :]
    for level in range(batch.depth, -1, -1):
        under_way = lanes_as_far(levels, level, 1)
        worth = only(lanes_as_far(levels, level, last), load(batch.source_mass, 0))
        beyond = distances_at(levels, level) - filled(last)
        for entry in entries_at(levels, level):
            v, mask = levels.node[entry], levels.lanes[entry]
            paths, onward, excess = path_counts(levels, entry), filled(0.0), filled(0.0)
            for step in steps_from(levels, entry):
                part = at_head(levels, step, owed)
                onward += part
                excess += at_head(levels, step, excess_owed)
                if len(tally.edge_layers):
                    tally.edge_layers[last, levels.step_slot[step]] += total(paths * part)
            tally.layers[last, v] += total(only(under_way, paths * onward))
            tally.excess[v] += total(only(under_way, paths * excess))
            own = worth * filled(target_mass(batch, v)) / paths
            store(owed, v, where(mask, onward + own, load(owed, v)))
            store(excess_owed, v, where(mask, excess + own * beyond, load(excess_owed, v)))
