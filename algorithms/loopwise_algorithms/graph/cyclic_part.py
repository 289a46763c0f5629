"""The part of a graph that lies on cycles, in the pieces that no cycle leaves."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from loopwise_algorithms.arrays import Flags, Ids, Ints
from loopwise_algorithms.graph.blocks import split_into_blocks
from loopwise_algorithms.graph.components import components
from loopwise_algorithms.graph.csr import Adjacency, build_adjacency, group_by, inverse_permutation
from loopwise_algorithms.graph.graph import Graph


class Part(NamedTuple):
    """Some edges of a graph, between nodes that are renumbered."""

    nodes: Ints  # the graph's number of each node; a cut node may appear once for each block
    edges: Ids  # the graph's number of each edge
    tails: Ids
    heads: Ids
    piece: Ids  # by edge, numbered from 0

    def select(self, kept: Flags | Ids) -> "Part":
        """Return the part with only some of its edges, given by a mask or by their positions."""
        if kept.dtype == np.bool_ and kept.all():
            return self
        return renumbered(self.nodes, *(values[kept] for values in self[1:]))


def by_component(graph: Graph) -> Part:
    """Return the edges on cycles, by strongly connected or by 2-edge-connected component."""
    edges, tails, heads = np.arange(graph.n_edges, dtype=np.uint32), graph.tails, graph.heads
    if not graph.directed:
        block = split_into_blocks(graph).of_edge
        edges = edges[np.bincount(block)[block] > 1]
        tails, heads = tails[edges], heads[edges]
    component = components(graph.n_nodes, tails, heads, graph.directed)
    inside = component[tails] == component[heads]
    tails = tails[inside]
    return renumbered(
        np.arange(graph.n_nodes), edges[inside], tails, heads[inside], component[tails]
    )


def by_block(graph: Graph) -> Part:
    """Return an undirected graph's blocks, cut apart and without its bridges."""
    blocks = split_into_blocks(graph)
    edges = np.flatnonzero(np.bincount(blocks.of_edge)[blocks.of_edge] > 1).astype(np.uint32)
    nodes = np.append(np.arange(graph.n_nodes), blocks.top).astype(np.int64)
    return renumbered(nodes, edges, blocks.tails[edges], blocks.heads[edges], blocks.of_edge[edges])


def each_piece(part: Part) -> Iterator[Part]:
    """Yield each piece as a part. Unlike `select`, this takes time only for the piece's size."""
    starts, order = group_by(len(np.bincount(part.piece)), part.piece)
    for first, end in pairwise(starts.tolist()):
        kept = order[first:end]
        used, ends = np.unique(np.append(part.tails[kept], part.heads[kept]), return_inverse=True)
        tails, heads = ends.astype(np.uint32).reshape(2, -1)
        yield Part(part.nodes[used], part.edges[kept], tails, heads, np.zeros(len(kept), np.uint32))


def degrees_in(part: Part) -> Ints:
    """Return the degrees. One node of a lone ring counts as 3, so each cycle has one above 2."""
    degree = np.bincount(np.concatenate((part.tails, part.heads)))
    some_node = np.empty(len(lengths := np.bincount(part.piece)), np.uint32)
    some_node[part.piece] = part.tails
    degree[some_node[lengths == nodes_per_piece(part)]] += 1
    return degree


def hubs_first(part: Part, directed: bool) -> tuple[Ids, Ids, Ids, Adjacency]:
    """Renumber by falling degree: the new numbers, and the tails, heads and arcs under them."""
    number = inverse_permutation(np.argsort(-degrees_in(part), kind="stable").astype(np.uint32))
    tails, heads = number[part.tails], number[part.heads]
    return number, tails, heads, build_adjacency(len(number), tails, heads, directed)


def nodes_per_piece(part: Part) -> Ints:
    piece_of_node = np.empty(len(part.nodes), np.uint32)
    piece_of_node[part.tails] = piece_of_node[part.heads] = part.piece
    return np.bincount(piece_of_node)


def renumbered(nodes: Ints, edges: Ids, tails: Ids, heads: Ids, piece: Ids | Ints) -> Part:
    is_used = np.zeros(len(nodes), np.bool_)
    is_used[tails] = is_used[heads] = True
    number, piece_number = _count_up(is_used), _count_up(np.bincount(piece) > 0)
    return Part(nodes[is_used], edges, number[tails], number[heads], piece_number[piece])


def _count_up(is_used: Flags) -> Ids:
    return np.cumsum(is_used, dtype=np.uint32) - np.uint32(1)
