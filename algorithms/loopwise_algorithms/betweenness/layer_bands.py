"""NAHAN's layers of a deep graph: a pass back for each source, with a band of layers in the lanes.

A band is LANES layers in a row. Its pass visits only the nodes that lead to a target in the band,
which are found for the whole batch at once.
"""

from typing import NamedTuple

import numpy as np

from loopwise_algorithms.arrays import Floats, Ids, Integer, Ints
from loopwise_algorithms.betweenness.batch import Batch, Live, mark_live, new_live, target_mass
from loopwise_algorithms.betweenness.tally import Tally
from loopwise_algorithms.jit import between, kernel, lean
from loopwise_algorithms.lanes import (
    LANES,
    WORD,
    filled,
    having_lane,
    highest_bit,
    load,
    new_rows,
    only,
    store,
)
from loopwise_algorithms.paths.levels import Levels, entries_at


class Bands(NamedTuple):
    """One thread's work space and sums."""

    by_node: Floats  # [band, node]: a row of layers
    by_slot: Floats  # [band, slot]
    owed: Floats
    live: Live
    level_of: Ids  # by entry
    visited: Ints  # the entries of one lane
    place: Ids  # by node: where it is among those
    paths: Floats  # by place


def new_bands(levels: Levels, tally: Tally) -> Bands:
    n, n_bands = len(tally.nodes), -(-(len(tally.layers) - 1) // LANES)
    n_slots = len(levels.tails) if len(tally.edge_layers) else 0
    return Bands(
        by_node=new_rows(n_bands * n).reshape(n_bands, n, LANES),
        by_slot=new_rows(n_bands * n_slots).reshape(n_bands, n_slots, LANES),
        owed=new_rows(2 * n),
        live=new_live(levels),
        level_of=np.empty(len(levels.lanes), np.uint32),
        visited=np.empty(n, np.int64),
        place=np.empty(n, np.uint32),
        paths=np.empty(n),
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
        n_steps = levels.first_step[n_entries]
        bands.live.entry[n_entries : n_entries + WORD] = 0
        bands.live.step[n_steps : n_steps + WORD] = 0
        for lane in range(LANES):
            n_visited = _make_targets(batch, lane, first, n_entries, bands)
            _pass_back(levels, lane, first // LANES, n_steps, bands)
            _credit_nodes(levels, lane, first, n_visited, bands)


@lean
def _make_targets(batch: Batch, lane: int, first: int, n_entries: int, bands: Bands) -> Integer:
    """List the lane's live entries, farthest first. Each is owed its own worth, in its layer."""
    levels, n_visited = batch.levels, np.uint64(0)
    band_start = first + int(levels.delay[0, lane])
    for word in range((n_entries - 1) // WORD, -1, -1):
        chosen = having_lane(bands.live.entry, word, lane)
        while chosen:
            bit = highest_bit(chosen)
            chosen ^= 1 << bit
            entry = np.uint64(word * WORD + bit)
            v, offset = levels.node[entry], bands.level_of[entry] - band_start
            paths = levels.paths[v, np.uint64(lane)]
            own = batch.source_mass[0, lane] * target_mass(batch, v) / paths
            store(bands.owed, n_visited, only((1 << max(offset + 1, 0)) >> 1, filled(own)))
            bands.visited[n_visited], bands.paths[n_visited] = entry, paths
            bands.place[v] = n_visited
            n_visited += np.uint64(1)
    return n_visited


@lean
def _pass_back(levels: Levels, lane: int, band: int, n_steps: int, bands: Bands) -> None:
    by_slot = bands.by_slot[band]
    for word in range((n_steps - 1) // WORD, -1, -1):
        chosen = having_lane(bands.live.step, word, lane)
        while chosen:
            bit = highest_bit(chosen)
            chosen ^= 1 << bit
            slot = levels.step_slot[np.uint64(word * WORD + bit)]
            tail, head = (
                bands.place[levels.tails[slot]],
                bands.place[levels.adjacency.indices[slot]],
            )
            part = load(bands.owed, head)
            store(bands.owed, tail, load(bands.owed, tail) + part)
            if len(by_slot):
                store(by_slot, slot, load(by_slot, slot) + filled(bands.paths[tail]) * part)


@lean
def _credit_nodes(levels: Levels, lane: int, first: int, n_visited: Integer, bands: Bands) -> None:
    """A node lies between the source, which was listed last, and the layers beyond its own."""
    by_node, band_start = bands.by_node[first // LANES], first + int(levels.delay[0, lane])
    for place in between(0, max(np.int64(n_visited) - 1, 0)):
        entry = np.uint64(bands.visited[place])
        v, offset = levels.node[entry], bands.level_of[entry] - band_start
        onward = only(-1 << max(offset + 1, 0), load(bands.owed, place))
        store(by_node, v, load(by_node, v) + filled(bands.paths[place]) * onward)
