"""NAHAN's layers of a deep graph: a pass back for each source, with a band of layers in the lanes.

A band is LANES layers in a row. Its pass visits only the nodes that lead to a target in the band,
which are found for the whole batch at once.
"""

from typing import NamedTuple

import numpy as np

from loopwise_algorithms.arrays import Floats, Ids, Integer
from loopwise_algorithms.betweenness.batch import Batch, Live, mark_live, new_live, target_mass
from loopwise_algorithms.betweenness.tally import Tally
from loopwise_algorithms.jit import kernel, lean
from loopwise_algorithms.lanes import (
    LANES,
    WORD,
    filled,
    having_lane,
    highest_bit,
    keep_rolled,
    load,
    new_rows,
    only,
    store,
)
from loopwise_algorithms.paths.levels import Levels, entries_at, steps_from


class Bands(NamedTuple):
    """One thread's work space and sums."""

    by_node: Floats  # [band, node]: a row of layers
    by_slot: Floats  # [band, slot]
    owed: Floats
    live: Live
    level_of: Ids  # by entry


def new_bands(levels: Levels, tally: Tally) -> Bands:
    n, n_bands = len(tally.nodes), -(-(len(tally.layers) - 1) // LANES)
    n_slots = len(levels.tails) if len(tally.edge_layers) else 0
    return Bands(
        by_node=new_rows(n_bands * n).reshape(n_bands, n, LANES),
        by_slot=new_rows(n_bands * n_slots).reshape(n_bands, n_slots, LANES),
        owed=new_rows(2 * n),
        live=new_live(levels),
        level_of=np.empty(len(levels.lanes), np.uint32),
    )


def move_to_tally(bands: Bands, tally: Tally) -> None:
    for k in np.flatnonzero(tally.pairs[:-1]):
        tally.layers[k] += bands.by_node[k // LANES, :, k % LANES]
        if len(tally.edge_layers):
            tally.edge_layers[k] += bands.by_slot[k // LANES, :, k % LANES]


@kernel
def add_bands(batch: Batch, bands: Bands, tally: Tally) -> None:
    """All layers but the last."""
    levels, last = batch.levels, len(tally.layers) - 1
    for level in range(min(batch.depth + 1, last + int(levels.delay.max()))):
        for entry in entries_at(levels, level):
            bands.level_of[entry] = level
    for first in range(0, min(batch.depth + 1, last), LANES):
        depth = mark_live(batch, first, min(first + LANES, last) - 1, bands.live)
        n_entries = levels.level_start[depth + 1]
        bands.live.entry[n_entries : n_entries + WORD] = 0
        for lane in range(LANES):
            for word in range((n_entries - 1) // WORD, -1, -1):
                chosen = having_lane(bands.live.entry, word, lane)
                while chosen:
                    bit = highest_bit(chosen)
                    chosen ^= 1 << bit
                    _carry_back(batch, lane, first // LANES, np.uint64(word * WORD + bit), bands)


@lean
def _carry_back(batch: Batch, lane: int, band: int, entry: Integer, bands: Bands) -> None:
    levels, by_node, by_slot = batch.levels, bands.by_node[band], bands.by_slot[band]
    v, distance = levels.node[entry], int(bands.level_of[entry]) - int(levels.delay[0, lane])
    paths, onward = levels.paths[v, np.uint64(lane)], filled(0.0)
    for step in steps_from(levels, entry):
        keep_rolled()
        slot, is_taken = levels.step_slot[step], np.int64(bands.live.step[step]) >> lane & 1
        part = only(-is_taken, load(bands.owed, levels.adjacency.indices[slot]))
        onward += part
        if len(by_slot):
            store(by_slot, slot, load(by_slot, slot) + filled(paths) * part)
    if distance:
        store(by_node, v, load(by_node, v) + filled(paths) * onward)
    own_layer = (1 << max(distance - band * LANES + 1, 0)) >> 1
    own = batch.source_mass[0, lane] * target_mass(batch, v) / paths
    store(bands.owed, v, onward + only(own_layer, filled(own)))
