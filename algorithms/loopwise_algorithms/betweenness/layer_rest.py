"""The parts of a batch's layers that are computed alike on any graph: f(k), and the last layer."""

from typing import NamedTuple

from loopwise_algorithms.arrays import Floats, Integer
from loopwise_algorithms.betweenness.batch import Batch, target_mass
from loopwise_algorithms.betweenness.tally import Tally
from loopwise_algorithms.compute.jit import lean
from loopwise_algorithms.compute.lanes import (
    ALL_LANES,
    LANES,
    Row,
    at_least,
    filled,
    in_lane,
    load,
    new_rows,
    only,
    store_lanes,
    total,
    where,
)
from loopwise_algorithms.paths.levels import (
    Levels,
    at_head,
    distances_at,
    entries_at,
    lanes_as_far,
    longest_delay,
    path_counts,
    steps_from,
)


class Rest(NamedTuple):
    """One thread's work space."""

    owed: Floats
    excess_owed: Floats


def new_rest(n_nodes: int) -> Rest:
    return Rest(new_rows(n_nodes), new_rows(n_nodes))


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
def carry_last_layer(
    levels: Levels, rest: Rest, entry: Integer, passing: Row, own: Row, beyond: Row, tally: Tally
) -> None:
    """Carry the last layer back to an entry. It holds all longer distances too.

    By how much they are longer is carried beside it. The entry's distances lie `beyond` the last
    layer, it is owed `own` as a target, and `passing` counts its paths where it is not the source.
    """
    v, mask, last = levels.node[entry], levels.lanes[entry], len(tally.layers) - 1
    onward, excess = filled(0.0), filled(0.0)
    for step in steps_from(levels, entry):
        part = at_head(levels, step, rest.owed)
        onward += part
        excess += at_head(levels, step, rest.excess_owed)
        if len(tally.edge_layers):
            flow = path_counts(levels, entry) * part
            tally.edge_layers[last, levels.step_slot[step]] += total(flow)
    tally.layers[last, v] += total(passing * onward)
    tally.excess[v] += total(passing * excess)
    in_last = mask & at_least(beyond, filled(0.0))
    if in_last:
        onward, excess = onward + only(in_last, own), excess + only(in_last, own * beyond)
    store_lanes(rest.owed, v, mask, onward)
    store_lanes(rest.excess_owed, v, mask, excess)
