"""Find the leader of a set in a union-find forest."""

from loopwise_algorithms.arrays import Array, Integer
from loopwise_algorithms.compute.jit import lean


@lean
def find_leader(leader: Array, node: Integer) -> Integer:
    """Return the leader of a node's set, and halve the way there."""
    while leader[node] != node:
        leader[node] = leader[leader[node]]
        node = leader[node]
    return node
