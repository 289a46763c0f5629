"""One sweep of belief propagation, node by node and in place.

Edge e carries message 2e to its head (the paper's x) and 2e + 1 to its tail (y), each already
multiplied by the edge's weight. A sum over "the other edges" is a prefix plus a suffix, never a
total minus one term, so a hub loses nothing to cancellation.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from loopwise_algorithms.arrays import Floats, Ids, Integer
from loopwise_algorithms.compute.jit import between, inlined, kernel
from loopwise_algorithms.compute.prefetching import prefetch
from loopwise_algorithms.graph.csr import group_by
from loopwise_algorithms.graph.cyclic_part import Part

# Where an edge is almost surely in or out, messages run towards 0 or infinity.
SMALLEST = 1e-140
LARGEST = 1e140
_LOOKAHEAD = 48


class Mailboxes(NamedTuple):
    """Node v's messages: from in-edges in starts[2v]:starts[2v + 1], from out-edges after."""

    starts: Ids
    inbox: Ids  # by slot: a message's number; the reply is that number ^ 1
    weights: Floats  # by slot; empty if all are 1
    after: Floats  # room for suffix sums


def mailboxes(part: Part) -> Mailboxes:
    addresses = np.stack((2 * part.heads, 2 * part.tails + 1), axis=1).ravel()
    starts, inbox = group_by(2 * len(part.nodes), addresses)
    return Mailboxes(starts, inbox, np.empty(0), np.empty((np.diff(starts[::2]).max() + 1, 2)))


def weighed(boxes: Mailboxes, weights: Floats) -> Mailboxes:
    return boxes._replace(weights=weights[boxes.inbox // 2])


def sweep_of(boxes: Mailboxes, directed: bool) -> Callable[[Floats], float]:
    return partial(sweep_directed if directed else sweep_undirected, boxes)


@inlined
def _look_ahead(inbox: Ids, messages: Floats, slot: Integer) -> None:
    prefetch(messages, inbox[min(np.uint64(slot + _LOOKAHEAD), np.uint64(len(inbox) - 1))])


@inlined
def _reply(messages: Floats, number: int, weight: float, value: float) -> float:
    """Send a message back along an edge, and return by how much its marginal moved."""
    received, old = messages[number], messages[np.uint32(number ^ 1)]
    new = min(max(weight * value, SMALLEST), LARGEST)
    messages[np.uint32(number ^ 1)] = new
    return float(
        weight * received * abs(new - old) / (weight + received * new) / (weight + received * old)
    )


@kernel
def sweep_directed(boxes: Mailboxes, messages: Floats) -> float:
    """Update all messages once, and return the largest change of an edge's marginal."""
    starts, inbox, weights, after = boxes
    residual, sums = 0.0, np.empty(2)
    for v in range(len(starts) // 2):
        first = np.uint64(starts[2 * v])
        for side in range(2):
            suffix, begin, end = 0.0, starts[2 * v + side], starts[2 * v + side + 1]
            for back in between(0, end - begin):
                late = np.uint64(end - 1) - back
                _look_ahead(inbox, messages, begin + np.int64(back))
                after[late - first, 0] = suffix
                suffix += messages[inbox[late]]
            sums[side] = suffix
        for side in range(2):
            prefix, opposite = 0.0, sums[1 - side]
            for slot in between(starts[2 * v + side], starts[2 * v + side + 1]):
                value = opposite / (1 + opposite * (prefix + after[slot - first, 0]))
                prefix += messages[inbox[slot]]
                weight = weights[slot] if len(weights) else 1.0
                residual = max(residual, _reply(messages, inbox[slot], weight, value))
    return residual


@kernel
def sweep_undirected(boxes: Mailboxes, messages: Floats) -> float:
    """Update all messages once, and return the largest change of an edge's marginal.

    A node has no edge or two, so a reply is (sum of the others) / (1 + sum of their pairs).
    """
    starts, inbox, weights, after = boxes
    residual = 0.0
    for v in range(len(starts) // 2):
        first, end = np.uint64(starts[2 * v]), np.uint64(starts[2 * v + 2])
        ones = pairs = 0.0
        for back in between(0, end - first):
            late = end - np.uint64(1) - back
            _look_ahead(inbox, messages, np.int64(first + back))
            after[late - first, 0], after[late - first, 1] = ones, pairs
            pairs += ones * messages[inbox[late]]
            ones += messages[inbox[late]]
        ones = pairs = 0.0
        for slot in between(first, end):
            later_ones, later_pairs = after[slot - first, 0], after[slot - first, 1]
            value = (ones + later_ones) / (1 + pairs + later_pairs + ones * later_ones)
            pairs += ones * messages[inbox[slot]]
            ones += messages[inbox[slot]]
            weight = weights[slot] if len(weights) else 1.0
            residual = max(residual, _reply(messages, inbox[slot], weight, value))
    return residual


@kernel
def walk_on(boxes: Mailboxes, directed: bool, walks: Floats) -> Floats:
    """Extend the walks by one step, which is the linear part of a sweep.

    An undirected walk never goes straight back.
    """
    starts, inbox, weights, _ = boxes
    longer = np.zeros(len(walks))
    for v in range(len(starts) // 2):
        first, middle, end = starts[2 * v], starts[2 * v + 1], starts[2 * v + 2]
        before = behind = 0.0
        for step in range(end - first):
            up, down = first + step, end - 1 - step
            if not directed or up >= middle:
                longer[inbox[up] ^ 1] += before * weights[up]
            if not directed or up < middle:
                before += walks[inbox[up]]
            if not directed or down < middle:
                longer[inbox[down] ^ 1] += behind * weights[down]
            if not directed or down >= middle:
                behind += walks[inbox[down]]
    return longer
