"""A Markov chain on the cycles of a block, and the empty graph. A move adds (XOR) a short cycle.

A move is drawn among those through a random edge of the current cycle, with Hastings' correction.
A bias on each length flattens the histogram. What is recorded is not the visits alone but every
proposal's chance of acceptance without that bias, from which the counts follow.
"""

from typing import NamedTuple

import numpy as np

from loopwise_algorithms.arrays import Array, Floats, Ids, Integer, Ints
from loopwise_algorithms.cyclestats.moves import KINDS, MAX_LENGTH, Moves
from loopwise_algorithms.jit import between, inlined, kernel

# A move that meets the cycle in several stretches needs a walk round it, so on cycles longer than
# this it is tried less often in proportion, in both directions alike.
_CHEAP_WALK = 48
_NEGLIGIBLE = 1e-9


class Chain(NamedTuple):
    random: Array  # one word of state
    length: Ints  # one number
    edges: Ids  # of the cycle, in no order
    place: Array  # by edge: its index in `edges`, or -1
    degree: Array  # by node
    links: Ids  # by node: the XOR of its edges in the cycle
    visits: Floats  # by length
    flows: Floats  # [length, change of length + longest move]: summed chances of acceptance
    usage: Floats  # by edge, and then in all: importance of the sampled cycles


def resume_chain(moves: Moves, random: Array, edges: Ids, usage: Floats) -> Chain:
    """A chain at the cycle of `edges`, with nothing recorded yet; it adds to `usage`."""
    n, n_lengths = moves.n_nodes, min(moves.n_nodes, MAX_LENGTH) + 1
    chain = Chain(
        random=random.copy(),
        length=np.array([len(edges)]),
        edges=np.resize(edges, n + moves.longest),
        place=np.full(len(moves.ends), -1, np.int32),
        degree=np.zeros(n, np.int8),
        links=np.zeros(n, np.uint32),
        visits=np.zeros(n_lengths),
        flows=np.zeros((n_lengths, 2 * moves.longest + 1)),
        usage=usage,
    )
    chain.place[edges] = np.arange(len(edges))
    for nodes in (moves.tails[edges], moves.tails[edges] ^ moves.ends[edges]):
        chain.degree[nodes] = 2
        np.bitwise_xor.at(chain.links, nodes, edges)
    return chain


@inlined
def _draw(state: np.uint64) -> tuple[np.uint64, float, float]:
    """SplitMix64: the next state, and two numbers in [0, 1)."""
    state += np.uint64(0x9E3779B97F4A7C15)
    bits = (state ^ (state >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    bits ^= bits >> np.uint64(31)
    return (
        state,
        float(np.uint32(bits)) / 2.0**32,
        float(np.uint32(bits >> np.uint64(32))) / 2.0**32,
    )


@inlined
def _toggle(
    rows: Ids,
    ends: Ids,
    edges: Ids,
    place: Array,
    degree: Array,
    links: Ids,
    first: Integer,
    end: Integer,
    length: int,
) -> int:
    """Add a move's rows to the cycle, or take them out again, and return its new length."""
    size = int(length)
    for row in between(first, end):
        u, e = rows[row, 0], rows[row, 1]
        v, at = np.uint32(ends[e] ^ u), place[e]
        if at < 0:
            edges[size], place[e] = e, size
        else:
            edges[at] = edges[size - 1]
            place[edges[at]], place[e] = at, -1
        change = 1 if at < 0 else -1
        size += change
        degree[u] += change
        degree[v] += change
        links[u] ^= e
        links[v] ^= e
    return size


@inlined
def _loop_length(ends: Ids, links: Ids, start: Integer, first_edge: Integer) -> int:
    v, e, walked = np.uint32(ends[first_edge] ^ start), np.uint32(first_edge), 1
    while v != start:
        e = np.uint32(links[v] ^ e)
        v = np.uint32(ends[e] ^ v)
        walked += 1
    return walked


@kernel
def advance(
    moves: Moves, chain: Chain, steps: int, bias: Floats, penalty: float, importance: Floats
) -> None:
    """`penalty` lowers the bias of each length as it is visited, which drives exploration."""
    starts, rows, list_starts, lists, chance, kind_chance, ends, _, _, longest = moves
    random, length, edges, place, degree, links, visits, flows, usage = chain
    state, h, n_moves = random[0], length[0], len(starts) - 1
    thresholds = np.cumsum(kind_chance)

    sample_every = 2 * len(visits) + 1
    until_sample = sample_every
    for _ in range(steps):
        visits[h] += 1
        bias[h] -= penalty
        until_sample -= 1
        if until_sample == 0:
            until_sample = sample_every
            if importance[h] > _NEGLIGIBLE:
                usage[-1] += importance[h]
                for e in edges[:h]:
                    usage[e] += importance[h]
        state, for_edge, for_move = _draw(state)
        state, for_kind, for_acceptance = _draw(state)
        if h == 0:
            move = np.uint32(for_move * n_moves)
            kind = min(starts[move + 1] - starts[move] - 3, KINDS - 1)
        else:
            kind = 0
            for threshold in range(KINDS - 1):
                kind += for_kind >= thresholds[threshold]
            offered = np.uint64(edges[np.uint32(for_edge * h)] * KINDS + kind)
            low, high = list_starts[offered], list_starts[offered + np.uint64(1)]
            if low == high:
                continue
            move = lists[low + np.uint32(for_move * (high - low))]

        first, end = np.int64(starts[move]), np.int64(starts[move + 1])
        shared = stretches = fresh_row = 0
        forward = backward = 0.0
        was_shared, crosses = place[rows[end - 1, 1]] >= 0, False
        for row in between(first, end):
            e = rows[row, 1]
            is_shared, odds = place[e] >= 0, chance[np.uint64(e * KINDS + kind)]
            crosses |= (degree[rows[row, 0]] > 0) & ~(is_shared | was_shared)
            stretches += is_shared & ~was_shared
            shared += is_shared
            forward += odds * is_shared
            backward += odds * (not is_shared)
            fresh_row = fresh_row if is_shared else np.int64(row).item()
            was_shared = is_shared
        proposed = h + end - first - 2 * shared
        if crosses or proposed >= len(visits):
            continue
        if stretches > 1:
            state, for_walk, _unused = _draw(state)
            if for_walk * max(h, proposed) > _CHEAP_WALK:
                continue
            _toggle(rows, ends, edges, place, degree, links, first, end, h)
            is_one_cycle = (
                _loop_length(ends, links, rows[fresh_row, 0], rows[fresh_row, 1]) == proposed
            )
            _toggle(rows, ends, edges, place, degree, links, first, end, proposed)
            if not is_one_cycle:
                continue
        there = kind_chance[kind] * forward / h if h else 1 / n_moves
        back = kind_chance[kind] * backward / proposed if proposed else 1 / n_moves
        flows[h, proposed - h + longest] += min(1.0, back / there)
        if for_acceptance * there < back * np.exp(bias[proposed] - bias[h]):
            h = _toggle(rows, ends, edges, place, degree, links, first, end, h)
    random[0], length[0] = state, h
