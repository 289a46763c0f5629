"""Compressed sparse rows from edge lists, by counting sorts in linear time."""

from typing import NamedTuple

import numpy as np

from loopwise_algorithms.arrays import Floats, Ids, Ints
from loopwise_algorithms.jit import kernel


class Adjacency(NamedTuple):
    """Node u's arcs fill the slots indptr[u]:indptr[u + 1], ordered by the node they lead to.

    An undirected edge has two arcs. `edge` tells which edge a slot belongs to.
    """

    indptr: Ids
    indices: Ids
    edge: Ids


def degrees(adjacency: Adjacency) -> Ints:
    return np.diff(adjacency.indptr).astype(np.int64)


def arc_tails(adjacency: Adjacency) -> Ids:
    return np.repeat(np.arange(len(adjacency.indptr) - 1, dtype=np.uint32), degrees(adjacency))


def sum_by_edge(adjacency: Adjacency, by_slot: Floats) -> Floats:
    """Along the last axis."""
    rows = [np.bincount(adjacency.edge, row) for row in np.atleast_2d(by_slot)]
    return np.array(rows, np.float64).reshape(*by_slot.shape[:-1], -1)


def build_adjacency(n_nodes: int, tails: Ids, heads: Ids, directed: bool) -> Adjacency:
    n_edges = len(tails)
    if not directed:
        tails, heads = np.concatenate((tails, heads)), np.concatenate((heads, tails))
    indptr, order = _sort_pairs(n_nodes, tails, heads)
    return Adjacency(indptr, heads[order], order if directed else order % np.uint32(n_edges or 1))


def _sort_pairs(n_keys: int, first: Ids, second: Ids) -> tuple[Ids, Ids]:
    """Where each value of `first` starts, and the stable order by (first, second)."""
    _, by_second = group_by(n_keys, second)
    starts, order = group_by(n_keys, first[by_second])
    return starts, by_second[order]


@kernel
def group_starts(n_keys: int, keys: Ids) -> Ids:
    """Where each key's group would start, if they were sorted."""
    starts = np.zeros(n_keys + 1, np.uint32)
    for key in keys:
        starts[key + 1] += 1
    for key in range(n_keys):
        starts[key + 1] += starts[key]
    return starts


@kernel
def group_by(n_keys: int, keys: Ids) -> tuple[Ids, Ids]:
    """Where each key's group starts, and the positions of `keys` group by group."""
    starts = group_starts(n_keys, keys)
    cursor = starts.copy()
    order = np.empty(len(keys), np.uint32)
    for position, key in enumerate(keys):
        order[cursor[key]] = position
        cursor[key] += 1
    return starts, order


def positions(order: Ids) -> Ids:
    """The inverse of a permutation."""
    inverse = np.empty(len(order), np.uint32)
    inverse[order] = np.arange(len(order), dtype=np.uint32)
    return inverse
