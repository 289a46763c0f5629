"""NAHAN's layers of a shallow graph: a pass back for each, with the sources in the lanes.

A pass visits only the entries that still lead as far as its layer. No lane may be delayed.
"""

from typing import NamedTuple

import numpy as np

from loopwise_algorithms.arrays import Floats, Integer, Ints
from loopwise_algorithms.betweenness.batch import Batch, Live, mark_live, target_mass
from loopwise_algorithms.betweenness.tally import Tally
from loopwise_algorithms.compute.jit import lean
from loopwise_algorithms.compute.lanes import (
    filled,
    load,
    new_rows,
    only,
    store,
    store_lanes,
    total,
)
from loopwise_algorithms.paths.levels import Levels, at_head, entries_at, path_counts, steps_from


class Passes(NamedTuple):
    """One thread's work space."""

    owed: Floats
    live: Live
    listed: Ints  # the entries that still lead to a target, nearest first


def new_passes(live: Live) -> Passes:
    return Passes(new_rows(len(live.node)), live, np.empty(len(live.entry), np.int64))


@lean
def add_passes(batch: Batch, passes: Passes, tally: Tally) -> None:
    """Add a batch to all layers but the last, with one backward pass for each layer."""
    n_listed = 0
    for k in range(1, mark_live(batch, 1, len(tally.layers) - 2, passes.live) + 1):
        n_listed = _list_former_targets(batch.levels, k - 1, passes, n_listed)
        _make_targets(batch, k, passes)
        _pass_back(batch.levels, k, passes, n_listed, tally)
        n_listed = _drop_dead(passes, n_listed)


@lean
def _list_former_targets(levels: Levels, level: int, passes: Passes, n_listed: int) -> int:
    """List the previous layer's targets for the next pass, and return the list's new length.

    Most of them lead nowhere. Clearing those here is quicker than doing so in the pass.
    """
    for entry in entries_at(levels, level):
        v, others = levels.node[entry], ~levels.lanes[entry]
        store(passes.owed, v, only(others, load(passes.owed, v)))
        passes.live.node[v] &= others
        has_steps = levels.first_step[entry] < levels.first_step[entry + np.uint64(1)]
        passes.listed[n_listed] = entry
        n_listed += has_steps & (passes.live.entry[entry] != 0)
    return n_listed


@lean
def _make_targets(batch: Batch, level: int, passes: Passes) -> None:
    levels, per_source = batch.levels, load(batch.source_mass, 0)
    for entry in entries_at(levels, level):
        v = levels.node[entry]
        own = per_source * filled(target_mass(batch, v)) / path_counts(levels, entry)
        store_lanes(passes.owed, v, levels.lanes[entry], own)


@lean
def _pass_back(levels: Levels, k: int, passes: Passes, n_listed: int, tally: Tally) -> None:
    """Add layer k. An entry stays live in the lanes where it leads to a live entry at level k."""
    live, heads = passes.live, levels.adjacency.indices
    for position in range(n_listed - 1, -1, -1):
        entry = np.uint64(passes.listed[position])
        v, mask = levels.node[entry], levels.lanes[entry]
        paths, onward, leading = path_counts(levels, entry), filled(0.0), 0
        for step in steps_from(levels, entry):
            slot, part = levels.step_slot[step], at_head(levels, step, passes.owed)
            onward += part
            leading |= levels.step_lanes[step] & live.node[heads[slot]]
            if len(tally.edge_layers):
                tally.edge_layers[k, slot] += total(paths * part)
        store_lanes(passes.owed, v, mask, onward)
        live.entry[entry], live.node[v] = leading, live.node[v] & ~mask | leading
        # Level 0 holds the sources, which lie between no pair of their own search.
        if np.int64(entry) >= levels.level_start[1]:
            tally.layers[k, v] += total(paths * onward)


@lean
def _drop_dead(passes: Passes, n_listed: Integer) -> Integer:
    n_kept = 0
    for position in range(n_listed):
        entry = passes.listed[n_kept] = passes.listed[position]
        n_kept += passes.live.entry[np.uint64(entry)] != 0
    return n_kept
