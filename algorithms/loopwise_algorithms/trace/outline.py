"""The main part of a trace, which is small enough to store and to show.

It has the accounts that hold most, the pools, the main routes to those, and the largest links that
leave the routes. A *link* is all the payments from one account to another. Equal sums go by name.
"""

from typing import NamedTuple

import numpy as np

from loopwise_algorithms.arrays import Array, Floats, Ids, Ints
from loopwise_algorithms.compute.jit import kernel
from loopwise_algorithms.graph.graph import Graph
from loopwise_algorithms.trace.follow_money import Trace
from loopwise_algorithms.trace.turns import NONE

LONGEST_ROUTE = 100  # of a longer one, only the end is kept
# A pool is paid by many accounts, and passes on enough of the traced money to change the answer.
POOL_PAYERS = 20
POOL_MIN_PASSED_ON = 0.01
MAX_POOLS = 10
# It mixes: neither the traced money nor any one payer makes up this share of what it handles.
POOL_DOMINANT_SHARE = 0.9


class Links(NamedTuple):
    """The links that carry traced money, in the direction of the trace."""

    tails: Ids
    heads: Ids
    traced: Floats
    of_edge: Ids  # by payment of the ledger

    @classmethod
    def of(cls, graph: Graph, by_edge: Floats, backward: bool) -> "Links":
        traced = np.zeros(graph.n_edges + 1)  # The last is for payments that are in no link.
        np.add.at(traced, graph.edge_of, by_edge)
        tails, heads = (graph.heads, graph.tails) if backward else (graph.tails, graph.heads)
        return cls(tails, heads, traced[:-1], graph.edge_of)


class Outline(NamedTuple):
    listed: Ints  # the accounts whose routes it has
    pooled: Floats  # this and the next two are by account: all that it handles, if it is a pool
    passed_on: Floats
    n_branches: Ints  # how many accounts it passed traced money to
    payments: Ints  # by their positions in the trace


def outline_of(trace: Trace, graph: Graph, links: Links, limit: int) -> Outline:
    """Choose the main part of a trace: up to `limit` holders, and as many other links."""
    name_order = trace.name_order()
    passed_on, n_branches = _sums_by_tail(links, len(name_order))
    pooled = _find_pools(trace, graph, passed_on, name_order)
    holders = _largest(trace.followed.held, limit, name_order)
    # If the limits have cut everything off, what is left to show is where they did.
    last_seen = _largest(trace.followed.cut_off * (trace.arrivals.main != NONE), limit, name_order)
    listed = np.union1d([*holders, *last_seen][:limit], np.flatnonzero(pooled)).astype(np.int64)

    on_routes = _on_routes(trace, listed)
    is_on_route = trace.start.is_source.copy()
    is_on_route[trace.payments.payer[trace.start.is_given]] = True
    is_on_route[trace.payments.payer[on_routes]] = is_on_route[listed] = True
    leaving = np.flatnonzero(is_on_route[links.tails] & (links.traced > 0))
    leaving = np.setdiff1d(leaving, links.of_edge[trace.payments.edge[on_routes]], True)
    names = name_order[links.heads[leaving]], name_order[links.tails[leaving]]
    largest = leaving[_largest(links.traced[leaving], limit, *names)]
    payments = np.union1d(on_routes, _main_payments(trace, links, largest))
    return Outline(listed, pooled, passed_on, n_branches, payments)


@kernel
def _sums_by_tail(links: Links, n_accounts: int) -> tuple[Floats, Ints]:
    passed_on, n_branches = np.zeros(n_accounts), np.zeros(n_accounts, np.int64)
    for link, tail in enumerate(links.tails):
        passed_on[tail] += links.traced[link]
        n_branches[tail] += links.traced[link] > 0
    return passed_on, n_branches


def _largest(sums: Floats, count: int, *tie_breakers: Array) -> Ints:
    """Return the positions of the largest sums above 0. The last tie breaker counts first."""
    # In single precision, rounding errors do not tell equal sums apart.
    positions = np.flatnonzero(sums)
    rounded = (sums[positions] / sums.max(initial=0)).astype(np.float32)
    if len(positions) > count:
        is_large = rounded >= np.partition(rounded, -count)[-count]
        positions, rounded = positions[is_large], rounded[is_large]
    return positions[np.lexsort((*(each[positions] for each in tie_breakers), -rounded))[:count]]


def _find_pools(trace: Trace, graph: Graph, passed_on: Floats, name_order: Ids) -> Floats:
    """Return what each pool handles: the larger of all its receipts and all its payments."""
    n, amounts = len(passed_on), graph.strengths
    assert amounts is not None
    is_pool = (passed_on >= POOL_MIN_PASSED_ON * trace.followed.total) & ~trace.start.is_end
    is_pool &= trace.arrivals.main != NONE
    into, out_of = np.flatnonzero(is_pool[graph.heads]), np.flatnonzero(is_pool[graph.tails])
    payees, payers, most_from_one = graph.heads[into], graph.tails[out_of], np.zeros(n)
    np.maximum.at(most_from_one, payees, amounts[into])
    handled = np.maximum(
        np.bincount(payees, amounts[into], n), np.bincount(payers, amounts[out_of], n)
    )
    is_pool &= np.bincount(payees, minlength=n) >= POOL_PAYERS
    is_pool &= np.maximum(trace.arrivals.received, most_from_one) < POOL_DOMINANT_SHARE * handled
    pools, pooled = _largest(passed_on * is_pool, MAX_POOLS, name_order), np.zeros(n)
    pooled[pools] = handled[pools]
    return pooled


def _on_routes(trace: Trace, accounts: Ints) -> Ints:
    steps, on_routes = trace.arrivals.main[accounts], []
    for _ in range(LONGEST_ROUTE):
        on_routes.append(steps := np.unique(steps[steps != NONE]))
        steps = trace.arrivals.previous[steps]
    return np.unique(np.concatenate(on_routes)).astype(np.int64)


def _main_payments(trace: Trace, links: Links, chosen: Ints) -> Ints:
    """Return the payment of each link that carries most, or the first of those."""
    is_payer = np.zeros(len(trace.start.is_end), np.bool_)
    is_payer[links.tails[chosen]] = True
    positions = np.flatnonzero(is_payer[trace.payments.payer])
    positions = positions[np.isin(links.of_edge[trace.payments.edge[positions]], chosen)]
    link = links.of_edge[trace.payments.edge[positions]]
    shares = (trace.followed.carried[positions] / links.traced[link]).astype(np.float32)
    order = np.lexsort((-shares, link))
    return positions[order[np.unique(link[order], return_index=True)[1]]]
