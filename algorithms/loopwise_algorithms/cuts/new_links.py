"""Choose the links to add, one at a time, that remove the most risk for their cost.

The risk is what all the single failures cut off, added up. In an undirected graph, a new link
changes only the path between its ends in the tree of blocks: each bridge there cuts off nothing any
more, and at each node there two pieces become one. So a candidate's gain takes a walk along that
path. A directed graph has no such tree, and is scored again for each candidate.
"""

from typing import NamedTuple

import numpy as np

from loopwise_algorithms.arrays import Floats, Ids, Integer
from loopwise_algorithms.compute.jit import kernel, lean
from loopwise_algorithms.compute.runtime import Runtime, report
from loopwise_algorithms.cuts.block_tree import BlockTree, block_tree
from loopwise_algorithms.cuts.candidates import Candidates
from loopwise_algorithms.cuts.cuts import cuts, has_no_backup
from loopwise_algorithms.cuts.directed import ROUNDING
from loopwise_algorithms.errors import InputError
from loopwise_algorithms.graph.graph import Graph
from loopwise_algorithms.messages import setting

# Scoring a directed graph takes about as long as its edges and this many more.
_OVERHEAD_EDGES = 3000
_MAX_EDGES_SCORED = 50_000_000  # for each link that is chosen
_STAGE = "choosing links"


class NewLink(NamedTuple):
    source: int
    target: int
    cost: float
    gain: float  # the risk that it removes, once the links before it are there


class Limits(NamedTuple):
    n_links: int
    budget: float = np.inf


def choose_links(
    graph: Graph,
    weights: Floats,
    candidates: Candidates,
    limits: Limits,
    order: Ids,
    runtime: Runtime,
) -> list[NewLink]:
    """Return the links in the order chosen. It stops early if no candidate removes any risk.

    Ties go to the higher gain, and then by the nodes' positions in the `order`.
    """
    _check_size(graph, len(candidates.costs))
    chosen: list[NewLink] = []
    budget = limits.budget * (1 + ROUNDING)
    while len(chosen) < limits.n_links:
        report(runtime, _STAGE, len(chosen), limits.n_links)
        if candidates.costs.max(initial=0) > budget:
            candidates = Candidates._make(each[candidates.costs <= budget] for each in candidates)
        gains = _gains(graph, weights, candidates)
        useful = np.flatnonzero(gains > ROUNDING * weights.sum())
        if not len(useful):
            break
        for merit in (gains / candidates.costs, gains):
            useful = useful[merit[useful] >= merit[useful].max() * (1 - ROUNDING)]
        positions = np.stack((order[candidates.sources[useful]], order[candidates.targets[useful]]))
        best = useful[
            np.lexsort((positions if graph.directed else np.sort(positions, axis=0))[::-1])[0]
        ]
        ends = int(candidates.sources[best]), int(candidates.targets[best])
        link = NewLink(*_oriented(graph, *ends, order), candidates.costs[best], gains[best])
        chosen.append(link)
        graph, budget = _with_link(graph, link.source, link.target), budget - link.cost
        candidates = Candidates._make(np.delete(each, best) for each in candidates)
    return chosen


def _check_size(graph: Graph, n_candidates: int) -> None:
    most = max(_MAX_EDGES_SCORED // (graph.n_edges + _OVERHEAD_EDGES), 1)
    if graph.directed and n_candidates > most:
        raise InputError(
            f"A directed graph is scored again for each candidate, so this one may have {most:,}, "
            f"and there are {n_candidates:,}. If its links work both ways, give "
            f"{setting('direction', 'undirected')}. Or else list fewer with "
            f"{setting('candidates')}."
        )


def _oriented(graph: Graph, source: int, target: int, order: Ids) -> tuple[int, int]:
    """Return the ends of a new link in the direction in which it has to be added.

    Beside an undirected edge it must point the same way, or the two would count as one link.
    """
    if graph.directed:
        return source, target
    first, second = sorted((source, target), key=lambda node: order[node])
    is_turned = ((graph.sources == second) & (graph.targets == first)).any()
    return (second, first) if is_turned else (first, second)


def _with_link(graph: Graph, source: int, target: int) -> Graph:
    sources = np.append(graph.sources, np.uint32(source))
    targets = np.append(graph.targets, np.uint32(target))
    return Graph(graph.n_nodes, sources, targets, graph.directed)


def _gains(graph: Graph, weights: Floats, candidates: Candidates) -> Floats:
    sources, targets, _ = candidates
    if not graph.directed:
        return _gains_in_tree(block_tree(graph, weights, has_no_backup(graph)), sources, targets)
    pairs = zip(sources.tolist(), targets.tolist(), strict=True)
    risks = np.array([cuts(_with_link(graph, *pair), weights).risk for pair in pairs])
    return np.asarray(cuts(graph, weights).risk - risks)


@kernel
def _gains_in_tree(tree: BlockTree, sources: Ids, targets: Ids) -> Floats:
    gains = np.zeros(len(sources))
    for candidate in range(len(sources)):
        # A link between two components is itself a new single point, and removes no risk.
        if tree.root[sources[candidate]] == tree.root[targets[candidate]]:
            gains[candidate] = _gain(tree, sources[candidate], targets[candidate])
    return gains


@lean
def _gain(tree: BlockTree, a: int, b: int) -> float:
    """Climb from both ends until they meet. Each remembers the piece that it came up from."""
    gain, piece_a, piece_b = 0.0, -np.inf, -np.inf
    while a != b:
        if tree.depth[a] < tree.depth[b]:
            a, b, piece_a, piece_b = b, a, piece_b, piece_a
        block: int = tree.block_above[a]
        gain += _saved(tree, a, piece_a + tree.above[a])
        if block == tree.block_above[b]:
            return gain + _saved(tree, b, piece_b + tree.above[b])
        gain += tree.lost_with_block[block]
        a, piece_a = tree.top[block], tree.below[block]
    return gain + _saved(tree, a, piece_a + piece_b)


@lean
def _saved(tree: BlockTree, node: Integer, joined: float) -> float:
    """Return how much less a node cuts off, once two of its pieces are one of this weight."""
    return max(joined - float(tree.heaviest_piece[node]), 0.0)
