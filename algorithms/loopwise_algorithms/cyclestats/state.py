"""Where a Markov chain on a block stands, and what it has recorded.

It is at a cycle, at the empty graph, or at a path that a worm has opened a cycle into. Records and
biases are by state: cycles by their length first, and then paths by their number of nodes.
"""

from typing import NamedTuple

import numpy as np

from loopwise_algorithms.arrays import Array, Floats, Ids, Ints
from loopwise_algorithms.compute.jit import lean
from loopwise_algorithms.compute.lanes import LANES
from loopwise_algorithms.cyclestats.moves import Moves, length_count

CLOSED = -1
TAIL = LANES  # a path starts here in its array, so that a search can read a row before it
SHORTER, LONGER, CLOSING = range(3)


class Walker(NamedTuple):
    """The state of a chain between two rounds."""

    random: Array
    members: Ids  # a cycle's edges, or a path's nodes
    barred: int = CLOSED


class Chain(NamedTuple):
    random: Array  # one word of state
    length: Ints  # one number
    barred: Ints  # one number: CLOSED, or the node towards which the worm's head may not go next
    degree: Array  # by node: 2 on the cycle or path
    edges: Ids  # of the cycle, in no order
    position: Array  # by edge: its index in `edges`, or -1
    links: Ids  # by node: the XOR of its edges in the cycle
    path: Ids
    visits: Floats  # by length
    flows: Floats  # [length, change of length + longest move]: summed chances of acceptance
    proposals: Floats  # [nodes of a path, SHORTER or LONGER or CLOSING]
    path_visits: Floats
    usage: Floats  # by edge, and then in all: importance of the sampled cycles


def resume(moves: Moves, walker: Walker, usage: Floats) -> Chain:
    """Return a chain at the walker's cycle, with nothing recorded yet. It adds to `usage`."""
    n, n_lengths, members = moves.n_nodes, length_count(moves), walker.members
    chain = Chain(
        random=walker.random.copy(),
        length=np.array([len(members)]),
        barred=np.array([walker.barred]),
        degree=np.zeros(n, np.int8),
        edges=np.resize(members, n + moves.longest),
        position=np.full(len(moves.ends), -1, np.int32),
        links=np.zeros(n, np.uint32),
        path=np.zeros(TAIL + n, np.uint32),
        visits=np.zeros(n_lengths),
        flows=np.zeros((n_lengths, 2 * moves.longest + 1)),
        proposals=np.zeros((n_lengths, 3)),
        path_visits=np.zeros(n_lengths),
        usage=usage,
    )
    if walker.barred != CLOSED:
        chain.path[TAIL : TAIL + len(members)], chain.degree[members] = members, 2
        return chain
    chain.position[members] = np.arange(len(members))
    for nodes in (moves.tails[members], moves.tails[members] ^ moves.ends[members]):
        chain.degree[nodes] = 2
        np.bitwise_xor.at(chain.links, nodes, members)
    return chain


def suspend(chain: Chain) -> Walker:
    members = chain.edges if chain.barred[0] == CLOSED else chain.path[TAIL:]
    return Walker(chain.random, members[: chain.length[0]].copy(), int(chain.barred[0]))


@lean
def draw(random: Array) -> tuple[float, float]:
    """Return two random numbers in [0, 1), by SplitMix64."""
    random[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = (random[0] ^ (random[0] >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    bits ^= bits >> np.uint64(31)
    return float(np.uint32(bits)) / 2.0**32, float(np.uint32(bits >> np.uint64(32))) / 2.0**32
