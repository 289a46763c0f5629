"""The part of a batch's layers that is the same on any graph: f(k), and the last layer."""

from typing import NamedTuple

from loopwise_algorithms.arrays import Floats
from loopwise_algorithms.betweenness.batch import Batch, Live, mark_live, target_mass
from loopwise_algorithms.betweenness.tally import Tally
from loopwise_algorithms.compute.jit import lean
from loopwise_algorithms.compute.lanes import (
    ALL_LANES,
    LANES,
    at_least,
    filled,
    in_lane,
    keep_rolled,
    load,
    new_rows,
    only,
    store,
    total,
    where,
)
from loopwise_algorithms.paths.levels import (
    distances_at,
    entries_at,
    lanes_as_far,
    longest_delay,
    path_counts,
    steps_from,
)


class Rest(NamedTuple):
    """One thread's work space."""

    live: Live
    owed: Floats
    excess_owed: Floats


def new_rest(live: Live) -> Rest:
    return Rest(live, new_rows(len(live.node)), new_rows(len(live.node)))


@lean
def add_pairs(batch: Batch, tally: Tally) -> int:
    """Count the pairs by layer, and return the last level that can hold a target."""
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
    for lane in range(LANES):
        tally.farthest[batch.number] = max(tally.farthest[batch.number], in_lane(farthest, lane))
    return min(batch.depth, int(tally.farthest[batch.number]) + longest_delay(levels))


@lean
def add_last_layer(batch: Batch, rest: Rest, tally: Tally) -> None:
    """It holds all longer distances too. By how much they are longer is carried back beside it."""
    levels, last = batch.levels, len(tally.layers) - 1
    owed, excess_owed, live = rest.owed, rest.excess_owed, rest.live
    if tally.farthest[batch.number] < last:
        return
    for level in range(mark_live(batch, last, batch.depth, live), -1, -1):
        under_way = lanes_as_far(levels, level, 1)
        worth = only(lanes_as_far(levels, level, last), load(batch.source_mass, 0))
        beyond = distances_at(levels, level) - filled(last)
        for entry in entries_at(levels, level):
            v, mask = levels.node[entry], live.entry[entry]
            if not mask:
                continue
            paths, onward, excess = path_counts(levels, entry), filled(0.0), filled(0.0)
            for step in steps_from(levels, entry):
                keep_rolled()
                slot = levels.step_slot[step]
                head = levels.adjacency.indices[slot]
                part = only(live.step[step], load(owed, head))
                onward += part
                excess += only(live.step[step], load(excess_owed, head))
                if len(tally.edge_layers):
                    tally.edge_layers[last, slot] += total(paths * part)
            tally.layers[last, v] += total(only(under_way, paths * onward))
            tally.excess[v] += total(only(under_way, paths * excess))
            if target_mass(batch, v):
                own = worth * filled(target_mass(batch, v)) / paths
                onward, excess = onward + own, excess + own * beyond
            store(owed, v, where(mask, onward, load(owed, v)))
            store(excess_owed, v, where(mask, excess, load(excess_owed, v)))
