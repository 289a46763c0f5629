"""Kernels that derive the counts of whole cycles from loop rank's undirected messages."""

import numpy as np

from loopwise_algorithms.arrays import Flags, Floats, Ids, Integer, Ints
from loopwise_algorithms.compute.jit import between, inlined, kernel
from loopwise_algorithms.graph.cyclic_part import Part
from loopwise_algorithms.looprank.sweeps import Mailboxes


@inlined
def _node_states(starts: Ids, inbox: Ids, messages: Floats, v: Integer) -> float:
    """Return the total weight of the states in which v has no edge or two."""
    ones, states = 0.0, 1.0
    for slot in between(starts[2 * v], starts[2 * v + 2]):
        states += ones * messages[inbox[slot]]
        ones += messages[inbox[slot]]
    return states


@kernel
def entropies(
    boxes: Mailboxes, piece: Ids, lengths: Ints, weights: Floats, messages: Floats
) -> tuple[Floats, Floats]:
    """Return, for each piece, the mean length of a set of loops and Bethe's entropy of the sets."""
    starts, inbox, _, _ = boxes
    length, entropy = np.zeros(piece.max() + 1), np.zeros(piece.max() + 1)
    for v in range(len(starts) // 2):
        entropy[piece[inbox[starts[2 * v]] // 2]] += np.log(
            _node_states(starts, inbox, messages, v)
        )
    for e in range(len(piece)):
        both = messages[2 * e] * messages[2 * e + 1]
        share, log_weight = both / (both + weights[e]), np.log(weights[e])
        length[piece[e]] += share * lengths[e]
        entropy[piece[e]] -= np.log(both + weights[e]) - (1 - share) * log_weight
    return length, entropy


@kernel
def loop_weights(boxes: Mailboxes, messages: Floats) -> Floats:
    """Return a factor for each edge. Their product round a cycle is its chance of being a loop.

    The graph must be unweighted.
    """
    starts, inbox, _, _ = boxes
    factors = 1 + messages[::2] * messages[1::2]
    for v in range(len(starts) // 2):
        for_each_edge = np.sqrt(_node_states(starts, inbox, messages, v))
        for slot in between(starts[2 * v], starts[2 * v + 2]):
            factors[inbox[slot] // 2] /= for_each_edge
    return factors


@kernel
def odd_pieces(boxes: Mailboxes, part: Part, is_odd: Flags) -> Flags:
    """Return, for each piece, whether any of its cycles has an odd number of the marked edges."""
    starts, inbox, _, _ = boxes
    n = len(starts) // 2
    side, queue = np.full(n, -1, np.int8), np.empty(n, np.uint32)
    found = np.zeros(part.piece.max() + 1, np.bool_)
    for root in range(n):
        if side[root] >= 0:
            continue
        side[root], queue[0] = 0, root
        head, tail = 0, 1
        while head < tail:
            u = queue[head]
            head += 1
            for slot in between(starts[2 * u], starts[2 * u + 2]):
                e = inbox[slot] // 2
                v, wanted = part.tails[e] ^ part.heads[e] ^ u, side[u] ^ is_odd[e]
                if side[v] < 0:
                    side[v], queue[tail] = wanted, v
                    tail += 1
                found[part.piece[e]] |= side[v] != wanted
    return found
