"""A trace in exact fractions, straight from the manual, and by another method than the kernels'.

It first works out which receipts funded each payment, whatever is traced. Both directions then only
multiply along those shares.
"""

from collections import Counter, defaultdict
from fractions import Fraction
from itertools import groupby
from typing import NamedTuple

import networkx as nx


class Payment(NamedTuple):
    id: str
    payer: str
    payee: str
    amount: Fraction
    time: int


def turns_in_order(payments, ends, goes_first):
    """Yield the payments that one account makes at one time."""
    holding = Counter()
    for time, at_once in groupby(sorted(payments, key=lambda p: p.time), lambda p: p.time):
        turns = defaultdict(list)
        for payment in at_once:
            turns[payment.payer].append(payment)
        waits = nx.DiGraph()
        waits.add_nodes_from(turns)
        links = ((p.payer, p.payee) for turn in turns.values() for p in turn)
        waits.add_edges_from((a, b) for a, b in links if b in turns and b not in ends)
        cycles = nx.condensation(waits)

        for cycle in nx.topological_sort(cycles):
            members = cycles.nodes[cycle]["members"]
            while members:
                sums = {each: sum(p.amount for p in turns[each]) for each in members}
                priority = {
                    each: ((each, time) not in goes_first, -holding[each] / sums[each], each)
                    for each in members
                }
                for each in members:
                    if (each, time) in goes_first:
                        priority[each] = (False, 0, each)
                ready = [each for each in members if not waits.in_degree(each)]
                payer = ready[0] if ready else min(members, key=priority.get)
                members.remove(payer)
                waits.remove_node(payer)
                holding[payer] = max(0, holding[payer] - sums[payer])
                for payment in turns[payer]:
                    holding[payment.payee] += payment.amount
                yield turns[payer]


def funding_of(turns, rule):
    """Return for each payment, in order, how much of it came from each earlier one."""
    lots, open_lot, funding = defaultdict(list), {}, {}
    for turn in turns:
        payer, total = turn[0].payer, sum(payment.amount for payment in turn)
        wanted, taken = total, Counter()
        for lot in lots[payer]:
            if size := sum(lot.values()):
                share = min(1, wanted / size)
                wanted -= share * size
                for receipt in lot:
                    taken[receipt] += share * lot[receipt]
                    lot[receipt] *= 1 - share
        open_lot[payer] = None
        for payment in turn:
            funding[payment] = {r: part * payment.amount / total for r, part in taken.items()}
            own = lots[payment.payee]
            if not own or (rule == "fifo" and open_lot.get(payment.payee) != payment.time):
                own.append({})
            own[-1][payment], open_lot[payment.payee] = payment.amount, payment.time
    return funding


def trace(
    ledger,
    sources=(),
    payments=(),
    rule="haircut",
    backward=False,
    stop=(),
    min_amount=0,
    max_hops=10**6,
):
    ledger, ends = [p for p in ledger if p.payer != p.payee], {*sources, *stop}
    goes_first = {(p.payee if backward else p.payer, p.time) for p in ledger if p.id in payments}
    funding = funding_of(turns_in_order(ledger, ends, goes_first), rule)
    # For each payment, what it shares with those that the trace meets before it.
    shared, order = funding, list(funding)
    if backward:
        order.reverse()
        shared = {p: {q: funding[q][p] for q in funding if p in funding[q]} for p in funding}

    carried, hops, first = {}, {}, {}
    received, held, cut_off, total = Counter(), Counter(), Counter(), 0
    for payment in order:
        near, far = payment[2:0:-1] if backward else payment[1:3]
        parts = (part * carried[q] / q.amount for q, part in shared[payment].items())
        traced, n_hops = (0 if near in ends else sum(parts)), hops.get(near, 0) + 1
        held[near] -= traced
        if near in sources or payment.id in payments:
            total += payment.amount - traced
            traced, n_hops = payment.amount, 1
        if traced < min_amount or n_hops > max_hops:
            cut_off[near] += traced
            traced = 0
        carried[payment] = traced
        if traced:
            received[far] += traced
            held[far] += traced
            hops[far] = min(n_hops, hops.get(far, n_hops))
            first.setdefault(far, payment.time)
    by_account = {"": received, "_held": held, "_cut_off": cut_off, "_hops": hops, "_first": first}
    columns = {f"traced{name}": values for name, values in by_account.items()}
    return total, columns, {payment.id: traced for payment, traced in carried.items()}
