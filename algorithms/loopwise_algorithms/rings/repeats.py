"""How often money went round a known cycle of accounts, and by which payments.

Each cycle is copied, with all the payments of its steps, into a ledger of its own. Counting the
rings of that ledger is then the answer.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from loopwise_algorithms.arrays import Ids
from loopwise_algorithms.compute.runtime import Runtime
from loopwise_algorithms.graph.csr import group_by
from loopwise_algorithms.graph.graph import Graph
from loopwise_algorithms.payments.index import Payments
from loopwise_algorithms.payments.timeline import Timeline
from loopwise_algorithms.rings.rules import Rules
from loopwise_algorithms.rings.search import count_rings

_BUDGET = 10**11


class Repeats(NamedTuple):
    n_rings: int
    edges: Ids  # the given edges on any of them, in order of time


class Start(NamedTuple):
    """How a cycle's first step is special."""

    is_earliest: bool = False
    is_only_choice: bool = False  # the payments parallel to it are left out


def repeats_of(
    graph: Graph, line: Timeline, rules: Rules, rings: Sequence[Sequence[int]], start: Start
) -> list[Repeats]:
    """Count the rings on each cycle of accounts. This may raise `OverBudget`.

    `rings` has one ring of each cycle, as positions among the given edges.
    """
    if not rings:
        return []
    lengths = np.array([len(ring) for ring in rings])
    first_steps = np.cumsum(lengths) - lengths
    # A step is numbered as its payer is.
    next_step = np.arange(1, lengths.sum() + 1)
    next_step[first_steps + lengths - 1] = first_steps
    choices = _choices(graph, rings, start)
    edges = np.concatenate(choices)
    step = np.repeat(np.arange(len(choices)), [len(each) for each in choices])

    amounts = None if graph.given_weights is None else graph.given_weights[edges]
    copies = Graph.from_edges(step, next_step[step], strength=amounts)
    payments = Payments.of(copies, line._replace(times=line.times[edges]))
    is_first = np.isin(payments.payer, first_steps)
    firsts = np.flatnonzero(is_first) if start.is_earliest else None
    through = count_rings(payments, rules, _BUDGET, Runtime(), firsts).by_payment

    cycle = np.repeat(np.arange(len(rings), dtype=np.uint32), lengths)[payments.payer]
    starts, by_cycle = group_by(len(rings), cycle)
    return [
        Repeats(int(through[own][is_first[own]].sum()), edges[payments.edge[own[through[own] > 0]]])
        for own in np.split(by_cycle, starts[1:-1])
    ]


def _choices(graph: Graph, rings: Sequence[Sequence[int]], start: Start) -> list[Ids]:
    """Return, for each step of each ring, the given edges that could replace it."""
    starts, parallel = group_by(graph.n_edges + 1, graph.edge_of)
    return [
        np.array([edge], np.uint32)
        if position == 0 and start.is_only_choice
        else parallel[starts[graph.edge_of[edge]] : starts[graph.edge_of[edge] + 1]]
        for ring in rings
        for position, edge in enumerate(ring)
    ]
