"""The long move: open the cycle into a path, let its head wander, and close it again.

Where a long cycle holds all the hubs, hardly any short cycle can be added to it, but a path's head
moves freely. It picks a neighbour. If that is off the path, the path grows; if it is the node
before, the path shrinks; if it is the tail, the path closes. At any other node of the path the head
ties on, and the node after that one becomes the head (Posa's rotation).

The head never picks the neighbour that would undo its last move. So a state is a path with one
barred neighbour of its head, and all states with as many nodes are equally likely.
"""

from typing import NamedTuple

import numpy as np

from loopwise_algorithms.arrays import Floats, Ids, Integer
from loopwise_algorithms.compute.jit import lean
from loopwise_algorithms.compute.lanes import LANES, equal_ids, highest_bit, mirror_ids
from loopwise_algorithms.cyclestats.moves import Moves
from loopwise_algorithms.cyclestats.state import CLOSED, CLOSING, LONGER, SHORTER, TAIL, Chain, draw
from loopwise_algorithms.graph.csr import Adjacency

# The ends change places now and then, or a tail that the path has walled in would never be reached.
_SWAP_CHANCE = 1 / 128
_NODES_PER_STEP = 256  # finding and reversing this many takes about as long as a step
# Opening and closing walk round the cycle, so it stays closed for this many steps per edge.
_STAY = 20


class Odds(NamedTuple):
    """The probabilities of accepting each move, indexed by the number of nodes."""

    growing: Floats
    shrinking: Floats
    opening: Floats
    closing: Floats


def odds_of(bias: Floats) -> Odds:
    """Return Metropolis' odds for a bias by state. A path shrinks where the bias is -inf."""
    of_cycles, of_paths = bias.reshape(2, -1)
    lengths, is_allowed = np.maximum(np.arange(len(of_paths)), 1), np.isfinite(of_paths)
    with np.errstate(invalid="ignore", over="ignore", divide="ignore"):
        rise = np.where(is_allowed, np.exp(np.diff(of_paths, prepend=np.inf)), 0.0)
        # A cycle can be opened at any edge, in either direction.
        wanted = np.where(is_allowed, 2 * lengths * np.exp(of_paths - of_cycles), 0.0)
        most = 1 / (_STAY * lengths)
        growing, shrinking = np.append(rise[1:], 0.0), 1 / rise
        opening, closing = np.minimum(wanted, most), most / wanted
    shrinking[:4] = opening[:3] = 0.0
    return Odds(growing, shrinking, opening, closing)


@lean
def open_cycle(moves: Moves, chain: Chain) -> None:
    for_edge, for_direction = draw(chain.random)
    e = chain.edges[int(for_edge * chain.length[0])]
    v = np.uint32(moves.tails[e] ^ (moves.ends[e] if for_direction < 0.5 else np.uint32(0)))
    chain.barred[0] = v
    for at in range(TAIL, TAIL + chain.length[0]):
        e = np.uint32(chain.links[v] ^ e)
        chain.path[at], chain.links[v], chain.position[e] = v, 0, -1
        v = np.uint32(moves.ends[e] ^ v)


@lean
def _close_path(adjacency: Adjacency, chain: Chain) -> None:
    chain.barred[0], u = CLOSED, chain.path[TAIL + chain.length[0] - 1]
    for at in range(chain.length[0]):
        v = chain.path[TAIL + at]
        # From the end with fewer edges, since hubs have the low numbers.
        slot = np.int64(adjacency.indptr[max(u, v)])
        while adjacency.indices[slot] != min(u, v):
            slot += 1
        e = adjacency.edge[slot]
        chain.edges[at], chain.position[e] = e, at
        chain.links[u] ^= e
        chain.links[v] ^= e
        u = v


@lean
def _reverse(path: Ids, first: int, end: int) -> None:
    while end - first >= LANES:
        mirror_ids(path, first, end - LANES)
        first, end = first + LANES, end - LANES
    while end - first > 1:
        low, high = np.uint64(first), np.uint64(end - 1)
        path[low], path[high] = path[high], path[low]
        first, end = first + 1, end - 1


@lean
def _find_last(path: Ids, end: int, v: Integer) -> int:
    while True:
        end -= LANES
        found = equal_ids(path, end, v)
        if found:
            return int(end + highest_bit(found))


@lean
def wander(adjacency: Adjacency, chain: Chain, odds: Odds, budget: int) -> int:
    """Move until the path closes or the budget is spent; return the steps that this cost."""
    indptr, indices, _ = adjacency
    path, degree, proposals = chain.path, chain.degree, chain.proposals
    size, barred, steps, reversed_nodes = chain.length[0], np.uint32(chain.barred[0]), 0, 0
    while steps + reversed_nodes // _NODES_PER_STEP < budget:
        steps += 1
        end, at = TAIL + size, np.uint64(size)
        head, tail = path[np.uint64(end - 1)], path[TAIL]
        for_swap, for_barred = draw(chain.random)
        choices = indptr[head + 1] - indptr[head]
        if for_swap < _SWAP_CHANCE:
            at_tail = indptr[tail + 1] - indptr[tail]
            if for_swap * choices < _SWAP_CHANCE * at_tail:
                _reverse(path, TAIL, end)
                head, tail, choices = tail, head, at_tail
                barred = indices[indptr[head] + np.uint32(for_barred * choices)]
                reversed_nodes += size

        for_neighbour, for_acceptance = draw(chain.random)
        v = indices[indptr[head] + np.uint32(for_neighbour * (choices - 1))]
        v = barred = indices[indptr[head] + choices - 1] if v == barred else v
        chain.path_visits[at] += 1
        if not degree[v]:
            proposals[at, LONGER] += 1
            if for_acceptance < odds.growing[at]:
                path[np.uint64(end)], degree[v], barred, size = v, 2, head, size + 1
        elif v == path[np.uint64(end - 2)]:
            proposals[at, SHORTER] += 1
            if for_acceptance < odds.shrinking[at]:
                degree[head], barred, size = 0, head, size - 1
        elif v == tail:
            proposals[at, CLOSING] += 1
            if for_acceptance < odds.closing[at]:
                chain.length[0] = size
                _close_path(adjacency, chain)
                return int(steps + reversed_nodes // _NODES_PER_STEP)
        else:
            first = _find_last(path, end, v) + 1
            _reverse(path, first, end)
            reversed_nodes += end - first
    chain.length[0], chain.barred[0] = size, barred
    return budget
