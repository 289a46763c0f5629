"""Step 1: contract the nodes one by one, those of low degree first.

A contracted node leaves the graph. For each way through it that may be a shortest one, a shortcut
joins the two neighbours. Its length is the sum of its two halves, and its path count their product.
On a tie with an arc that is there already, the counts add up.

Nodes that would make the rest much denser stay, as do all that are left when the budget is spent.
They are the core.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from loopwise_algorithms.arrays import Floats, Ids, Integer, Record, Records, record_type
from loopwise_algorithms.betweenness.hierarchy import work
from loopwise_algorithms.betweenness.hierarchy.remaining import (
    IN,
    MAX_DEGREE,
    OUT,
    Remaining,
    add_arc,
    has_room,
    new_remaining,
    unlist,
)
from loopwise_algorithms.betweenness.hierarchy.witnesses import (
    NO_ARC,
    Witnesses,
    find_shortcuts,
    new_witnesses,
)
from loopwise_algorithms.compute.jit import kernel, lean
from loopwise_algorithms.compute.runtime import Runtime, report
from loopwise_algorithms.graph.csr import Adjacency

STAGE = "contraction"
# A node stays if it needs more new arcs than this for each of its own.
_MAX_GROWTH = 2
# It is tried again once the pairs of its neighbours have fallen to this share.
_RETRY_SHARE = 0.8
# A round tries this share of the nodes, but no neighbour of one that it has contracted.
_ROUND_SHARE = 0.3
_CHUNK_NODES = 512
_CONTRACTED = -1
# A node is tried only with fewer pairs of neighbours than `max_pairs`.
_NODE = record_type(max_pairs="i8", changed_in_round="i8")


class Budget(NamedTuple):
    """The work that may be spent. Once half the arcs are gone, each further one earns more."""

    granted: float
    for_all_arcs: float


class Contracted(NamedTuple):
    arcs: Records  # the graph's slots, and then the shortcuts
    halves: Records
    order: Ids  # the contracted nodes, from first to last


def contract(adjacency: Adjacency, costs: Floats, budget: Budget, runtime: Runtime) -> Contracted:
    n = len(adjacency.indptr) - 1
    graph, witnesses = new_remaining(adjacency, costs), new_witnesses(n, costs)
    nodes, counts = np.zeros(n, _NODE), graph.counts[0]
    nodes["max_pairs"] = MAX_DEGREE**2 + 1
    order, n_done = np.empty(n, np.uint32), 0
    for round_number, chunk, ranking_work in _turns(graph, nodes):
        report(runtime, STAGE, n_done, n)
        spent = ranking_work + work.CONTRACTED_NODE * n_done
        spent += work.SCANNED_ENTRY * counts["scanned"]
        success = max(1 - 2 * counts["listed"] / len(costs), 0)
        if spent > budget.granted + success * budget.for_all_arcs:
            break
        n_done += _contract_nodes(graph, witnesses, nodes, chunk, round_number, order[n_done:])
    report(runtime, STAGE, n, n)
    return Contracted(
        graph.arcs[: counts["arcs"]], graph.halves[: counts["halves"]], order[:n_done]
    )


def _turns(graph: Remaining, nodes: Records) -> Iterator[tuple[int, Ids, float]]:
    """Yield a round's number, the next nodes to try, and the work of choosing them so far."""
    left, round_number, spent = np.arange(len(nodes), dtype=np.uint32), 0, 0.0
    while True:
        left = left[nodes["max_pairs"][left] != _CONTRACTED]
        n_out, n_in = graph.lists["length"][left].astype(np.int64).T
        pairs = n_in * n_out
        may_go = (pairs < nodes["max_pairs"][left]) & (np.maximum(n_in, n_out) <= MAX_DEGREE)
        if not may_go.any():
            return
        pairs = pairs[may_go].astype(np.uint16)
        ranking = np.argsort(pairs, kind="stable")
        n_tried = np.count_nonzero(pairs <= pairs[ranking[int(_ROUND_SHARE * len(pairs))]])
        tried = left[may_go][ranking[:n_tried]]
        round_number += 1
        spent += work.ROUND + work.RANKED_NODE * len(left)
        for start in range(0, n_tried, _CHUNK_NODES):
            yield round_number, tried[start : start + _CHUNK_NODES], spent


@kernel
def _contract_nodes(
    graph: Remaining, witnesses: Witnesses, nodes: Records, tried: Ids, round_number: int, done: Ids
) -> int:
    """List the nodes that were contracted in `done`, and return how many they are."""
    n_done = 0
    for node in tried:
        if nodes[node].changed_in_round == round_number:
            continue
        n_out, n_in = (
            np.int64(graph.lists[node, OUT].length),
            np.int64(graph.lists[node, IN].length),
        )
        n_found, n_new = find_shortcuts(graph, witnesses, node)
        if n_new > _MAX_GROWTH * (n_in + n_out) or not has_room(graph, n_found):
            nodes[node].max_pairs = _RETRY_SHARE * n_in * n_out
            continue
        for position in range(n_found):
            _add_shortcut(graph, witnesses.shortcuts[position])
        _take_out(graph, nodes, node, round_number)
        done[n_done] = node
        n_done += 1
    return n_done


@lean
def _add_shortcut(graph: Remaining, found: Record) -> None:
    first, second = graph.arcs[found.first], graph.arcs[found.second]
    whole, paths = np.int64(found.tied), first.paths * second.paths
    if whole == NO_ARC:
        whole = add_arc(graph, first.tail, second.head, first.length + second.length, paths)
    else:
        graph.arcs[whole].paths += paths
    halves = graph.halves[graph.counts[0].halves]
    halves.whole, halves.middle = whole, first.head
    halves.first, halves.second = found.first, found.second
    graph.counts[0].halves += 1


@lean
def _take_out(graph: Remaining, nodes: Records, node: Integer, round_number: int) -> None:
    nodes[node].max_pairs = _CONTRACTED
    for side in (OUT, IN):
        own = graph.lists[node, side]
        while own.length:
            entry = graph.entries[own.start]
            nodes[entry.node].changed_in_round = round_number
            unlist(graph, entry.arc)
