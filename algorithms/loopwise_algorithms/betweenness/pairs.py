"""The parts that single pairs of nodes add to the scores of an unweighted graph."""

from dataclasses import dataclass

import numpy as np

from loopwise_algorithms.arrays import Floats, Ids, Integer
from loopwise_algorithms.betweenness.tally import Request, Tally, new_tally, without_empty_layers
from loopwise_algorithms.compute.jit import kernel, lean
from loopwise_algorithms.compute.units import Feed, Sums
from loopwise_algorithms.graph.csr import Adjacency
from loopwise_algorithms.paths.dijkstra import clear
from loopwise_algorithms.paths.meeting import Meeting, join, new_meeting

PAIRS_PER_UNIT = 16


@dataclass(frozen=True)
class PairSearches:
    """A task that returns a tally's arrays, followed by the number of arcs that it tried."""

    adjacency: Adjacency
    way_back: Adjacency
    request: Request

    def __call__(self, feed: Feed, pairs: Ids) -> Sums:
        n, n_slots = len(self.adjacency.indptr) - 1, len(self.adjacency.indices)
        units = pairs.reshape(-1, PAIRS_PER_UNIT, 2)
        tally = new_tally(self.request, n, n_slots, len(units))
        meeting, flow = new_meeting(self.adjacency, self.way_back), np.zeros(n)
        for chunk in feed:
            chosen, max_distance = units[chunk].reshape(-1, 2), np.floor(self.request.cutoff)
            tally.farthest[chunk[0]] = _add_pairs(meeting, chosen, max_distance, flow, tally)
        return *without_empty_layers(tally), meeting.arcs_tried


@kernel
def _add_pairs(
    meeting: Meeting, pairs: Ids, max_distance: float, flow: Floats, tally: Tally
) -> int:
    """Add the paths between the pairs, and return the longest distance.

    `flow` is work space with a zero for each node.
    """
    tree, farthest = meeting.tree, 0
    for ends in pairs:
        distance, n_nodes, n_steps = join(meeting, ends, max_distance)
        if not distance:
            continue
        layer, farthest = min(distance, len(tally.pairs) - 1), max(farthest, distance)
        tally.distance[ends[1]] += distance
        if len(tally.pairs):
            tally.pairs[layer] += 1
        flow[ends[1]] = 1.0
        _carry_back(meeting, n_steps, layer, flow, tally)
        flow[ends[0]] = flow[ends[1]] = 0.0
        for v in tree.order[:n_nodes]:
            _credit_node(v, flow[v], layer, distance, tally)
            flow[v] = 0.0
        clear(tree, n_nodes)
    return farthest


@lean
def _carry_back(meeting: Meeting, n_steps: int, layer: int, flow: Floats, tally: Tally) -> None:
    tree = meeting.tree
    for step in range(n_steps - 1, -1, -1):
        slot = tree.step_slot[step]
        share = tree.step_share[step] * flow[meeting.out.arcs.indices[slot]]
        flow[tree.step_tail[step]] += share
        if len(tally.edges):
            tally.edges[slot] += share
            tally.edge_squares[slot] += share * share
        if len(tally.edge_layers):
            tally.edge_layers[layer, slot] += share


@lean
def _credit_node(v: Integer, share: float, layer: int, distance: int, tally: Tally) -> None:
    tally.nodes[v] += share
    tally.node_squares[v] += share * share
    if len(tally.layers):
        tally.layers[layer, v] += share
        tally.excess[v] += share * (distance - layer)
