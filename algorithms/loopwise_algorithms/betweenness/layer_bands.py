"""NAHAN's layers of a deep graph: a pass back for each source, with a band of layers in the lanes.

A band is LANES layers in a row. Its pass visits only the entries that lead to a target in the band,
which are found for the whole batch at once. It keeps what they are owed for just two levels, in a
ring of rows that stays in the cache.
"""

from typing import NamedTuple

import numpy as np

from loopwise_algorithms.arrays import Floats, Ids, Integer
from loopwise_algorithms.betweenness.batch import Batch, Live, mark_live, target_mass
from loopwise_algorithms.betweenness.tally import Tally
from loopwise_algorithms.compute.jit import between, lean
from loopwise_algorithms.compute.lanes import (
    LANES,
    WORD,
    filled,
    having_lane,
    highest_bit,
    keep_rolled,
    load,
    new_rows,
    prefetch_row,
    store,
)
from loopwise_algorithms.compute.prefetching import prefetch
from loopwise_algorithms.paths.levels import Levels, entries_at, longest_delay, steps_at, steps_from

_AHEAD = np.uint64(8)


class Bands(NamedTuple):
    """One thread's sums and work space."""

    by_node: Floats  # [band, node]: a row of layers
    by_slot: Floats  # [band, slot]
    live: Live
    owed: Floats  # the ring, after one row of zeros
    level_of: Ids  # by entry
    worth: Floats  # by entry: its mass as a target
    listed: Ids  # the entries of one pass
    node_row: Ids  # where in `owed` its latest entry is
    step_row: Ids  # that of its head


class _Pass(NamedTuple):
    band: int
    lane: int
    source_level: int
    band_level: int  # where the band starts in this lane
    ring: int  # a power of two, less one


def new_bands(levels: Levels, live: Live, tally: Tally) -> Bands:
    n, n_bands = len(tally.nodes), -(-(len(tally.layers) - 1) // LANES)
    n_slots = len(levels.tails) if len(tally.edge_layers) else 0
    return Bands(
        by_node=new_rows(n_bands * n).reshape(n_bands, n, LANES),
        by_slot=new_rows(n_bands * n_slots).reshape(n_bands, n_slots, LANES),
        live=live,
        owed=new_rows(4 * n + 1),
        level_of=np.empty(len(levels.lanes), np.uint32),
        worth=np.empty(len(levels.lanes)),
        listed=np.empty(n, np.uint32),
        node_row=np.zeros(n, np.uint32),
        step_row=np.empty(len(levels.step_lanes), np.uint32),
    )


def move_to_tally(bands: Bands, tally: Tally) -> None:
    for k in np.flatnonzero(tally.pairs[:-1]):
        tally.layers[k] += bands.by_node[k // LANES, :, k % LANES]
        if len(tally.edge_layers):
            tally.edge_layers[k] += bands.by_slot[k // LANES, :, k % LANES]


@lean
def add_bands(batch: Batch, bands: Bands, tally: Tally) -> None:
    """Add a batch to all layers but the last, a band of layers at a time."""
    levels, last = batch.levels, len(tally.layers) - 1
    ring = _assign_rows(batch, min(batch.depth, last + longest_delay(levels)), bands)
    for first in range(0, min(batch.depth + 1, last), LANES):
        depth = mark_live(batch, first, min(first + LANES, last) - 1, bands.live)
        n_entries = levels.level_start[depth + 1]
        for past_the_end in range(n_entries, n_entries + WORD):
            bands.live.entry[past_the_end] = 0
        for lane in range(LANES):
            delay = int(levels.delay[0, lane])
            one = _Pass(first // LANES, lane, delay, first + delay, ring)
            n_listed = _list_live(bands, n_entries, lane)
            for position in between(0, n_listed):
                ahead = levels.node[bands.listed[min(position + _AHEAD, n_listed - np.uint64(1))]]
                prefetch(levels.paths, LANES * ahead + lane)
                prefetch_row(bands.by_node[one.band], ahead)
                _carry_back(batch, one, bands.listed[position], bands)


@lean
def _list_live(bands: Bands, n_entries: int, lane: int) -> Integer:
    """List a lane's live entries, last first, so that their rows can be fetched ahead."""
    n_listed = np.uint64(0)
    for word in range((n_entries - 1) // WORD, -1, -1):
        chosen = having_lane(bands.live.entry, word, lane)
        while chosen:
            bit = highest_bit(chosen)
            chosen ^= 1 << bit
            bands.listed[n_listed] = word * WORD + bit
            n_listed += np.uint64(1)
    return n_listed


@lean
def _assign_rows(batch: Batch, depth: int, bands: Bands) -> int:
    """Give each entry a row of the ring buffer, and return the buffer's mask."""
    levels, ring = batch.levels, 1
    for level in range(depth):
        while ring < levels.level_start[level + 2] - levels.level_start[level] - 1:
            ring = 2 * ring + 1
    for level in range(depth, -1, -1):
        for step in steps_at(levels, level):
            bands.step_row[step] = bands.node_row[levels.adjacency.indices[levels.step_slot[step]]]
        for entry in entries_at(levels, level):
            bands.node_row[levels.node[entry]] = _row_of(entry, ring)
            bands.level_of[entry] = level
            bands.worth[entry] = target_mass(batch, levels.node[entry])
    return ring


@lean
def _row_of(entry: Integer, ring: int) -> Integer:
    return 1 + (np.int64(entry) & ring)


@lean
def _carry_back(batch: Batch, one: _Pass, entry: Integer, bands: Bands) -> None:
    levels, by_node, by_slot = batch.levels, bands.by_node[one.band], bands.by_slot[one.band]
    v, level = levels.node[entry], int(bands.level_of[entry])
    paths, onward = levels.paths[v, np.uint64(one.lane)], filled(0.0)
    for step in steps_from(levels, entry):
        keep_rolled()
        is_taken = np.int64(bands.live.step[step]) >> one.lane & 1
        part = load(bands.owed, bands.step_row[step] & -is_taken)
        onward += part
        if len(by_slot):
            slot = levels.step_slot[step]
            store(by_slot, slot, load(by_slot, slot) + filled(paths) * part)
    if level > one.source_level:
        store(by_node, v, load(by_node, v) + filled(paths) * onward)
    row = np.uint64(_row_of(entry, one.ring))
    store(bands.owed, row, onward)
    if level >= one.band_level:
        own = batch.source_mass[np.uint64(one.lane)] * bands.worth[entry] / paths
        bands.owed[row, np.uint64(level - one.band_level)] += own
