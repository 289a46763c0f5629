"""A Markov chain on the cycles of a block, and the empty graph. A move adds (XOR) a short cycle.

A move is drawn among those through a random edge of the current cycle, with Hastings' correction.
Now and then a worm takes over. A bias on each length flattens the histogram. What is recorded is
not the visits alone but every proposal's chance of acceptance without that bias, from which the
counts follow.
"""

from typing import NamedTuple

import numpy as np

from loopwise_algorithms.arrays import Floats, Ids, Integer
from loopwise_algorithms.compute.jit import between, kernel, lean
from loopwise_algorithms.cyclestats.moves import KINDS, Moves
from loopwise_algorithms.cyclestats.state import CLOSED, Chain, draw
from loopwise_algorithms.cyclestats.worm import Odds, open_cycle, wander

# A move that meets the cycle in several stretches needs a walk round it, so on cycles longer than
# this it is tried less often in proportion, in both directions alike.
_CHEAP_WALK = 48
_NEGLIGIBLE = 1e-9


class Steering(NamedTuple):
    """The weights that steer a chain, indexed by the length of a cycle."""

    bias: Floats
    penalty: Floats  # lowers the bias at each visit, which drives exploration
    importance: Floats  # of a cycle for the edges' shares
    odds: Odds


@kernel
def advance(moves: Moves, chain: Chain, steering: Steering, steps: int) -> None:
    bias, penalty, importance, odds = steering
    thresholds = np.cumsum(moves.kind_chance)
    sample_every = len(bias) * 2 + 1
    until_sample = int(draw(chain.random)[0] * sample_every) + 1
    while steps > 0:
        if chain.barred[0] != CLOSED:
            steps -= wander(moves.adjacency, chain, odds, steps)
            continue
        steps -= 1
        h = chain.length[0]
        chain.visits[h] += 1
        bias[h] -= penalty[h]
        until_sample -= 1
        if until_sample == 0:
            until_sample = sample_every
            if importance[h] > _NEGLIGIBLE:
                chain.usage[-1] += importance[h]
                for at in range(h):
                    chain.usage[chain.edges[at]] += importance[h]
        for_opening, for_kind = draw(chain.random)
        _try_move(moves, chain, bias, _kind(thresholds, for_kind))
        if for_opening < odds.opening[chain.length[0]]:
            open_cycle(moves, chain)


@lean
def _kind(thresholds: Floats, drawn: float) -> int:
    kind = 0
    for threshold in range(KINDS - 1):
        kind += drawn >= thresholds[threshold]
    return kind


@lean
def _try_move(moves: Moves, chain: Chain, bias: Floats, kind: int) -> None:
    starts, rows, position, h = moves.starts, moves.rows, chain.position, chain.length[0]
    for_edge, for_move = draw(chain.random)
    if h == 0:
        move = np.uint32(for_move * (len(starts) - 1))
        kind = min(starts[move + 1] - starts[move] - 3, KINDS - 1)
    else:
        offered = np.uint64(chain.edges[np.uint32(for_edge * h)] * KINDS + kind)
        low, high = moves.list_starts[offered], moves.list_starts[offered + np.uint64(1)]
        if low == high:
            return
        move = moves.lists[low + np.uint32(for_move * (high - low))]

    first, end = np.int64(starts[move]), np.int64(starts[move + 1])
    shared = stretches = fresh_row = 0
    forward = backward = 0.0
    was_shared, crosses = position[rows[end - 1, 1]] >= 0, False
    for row in between(first, end):
        e = rows[row, 1]
        is_shared, chance = position[e] >= 0, moves.chance[np.uint64(e * KINDS + kind)]
        crosses |= (chain.degree[rows[row, 0]] > 0) & ~(is_shared | was_shared)
        stretches += is_shared & ~was_shared
        shared += is_shared
        forward += chance * is_shared
        backward += chance * (not is_shared)
        fresh_row = fresh_row if is_shared else np.int64(row).item()
        was_shared = is_shared
    proposed = h + end - first - 2 * shared
    if crosses or proposed >= len(bias):
        return
    for_walk, for_acceptance = draw(chain.random)
    if stretches > 1:
        if for_walk * max(h, proposed) > _CHEAP_WALK:
            return
        _toggle(moves, chain, first, end)
        walked = _loop_length(moves.ends, chain.links, rows[fresh_row, 0], rows[fresh_row, 1])
        _toggle(moves, chain, first, end)
        if walked != proposed:
            return
    from_nothing = 1 / (len(starts) - 1)
    there = moves.kind_chance[kind] * forward / h if h else from_nothing
    back = moves.kind_chance[kind] * backward / proposed if proposed else from_nothing
    chain.flows[h, proposed - h + moves.longest] += min(1.0, back / there)
    if for_acceptance * there < back * np.exp(bias[proposed] - bias[h]):
        _toggle(moves, chain, first, end)


@lean
def _toggle(moves: Moves, chain: Chain, first: Integer, end: Integer) -> None:
    """Add a move's rows to the cycle, or take them out again."""
    rows, ends, size = moves.rows, moves.ends, chain.length[0]
    edges, position, degree, links = chain.edges, chain.position, chain.degree, chain.links
    for row in between(first, end):
        u, e = rows[row, 0], rows[row, 1]
        v, at = np.uint32(ends[e] ^ u), position[e]
        if at < 0:
            edges[size], position[e] = e, size
        else:
            edges[at] = edges[size - 1]
            position[edges[at]], position[e] = at, -1
        change = 1 if at < 0 else -1
        size += change
        degree[u] += change
        degree[v] += change
        links[u] ^= e
        links[v] ^= e
    chain.length[0] = size


@lean
def _loop_length(ends: Ids, links: Ids, start: Integer, first_edge: Integer) -> int:
    v, e, walked = np.uint32(ends[first_edge] ^ start), np.uint32(first_edge), 1
    while v != start:
        e = np.uint32(links[v] ^ e)
        v = np.uint32(ends[e] ^ v)
        walked += 1
    return walked
