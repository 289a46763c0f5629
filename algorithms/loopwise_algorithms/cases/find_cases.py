"""Find a ledger's cases, in time and memory that are linear in its size.

1. Payments that were made in parts become one transfer.
2. Each transfer's closest relays are found, and from those the ledger's habits.
3. A search for each shape gives leads, which are scored against the habits.
4. The leads are calibrated, and those of one scheme are merged into a case.

A score is log10(1 + 1/E), where a ledger with these habits is expected to hold E leads as rare.
"""

from collections.abc import Collection
from dataclasses import dataclass
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from loopwise_algorithms.arrays import Floats, Ids, Ints
from loopwise_algorithms.cases.case import Case, case_of
from loopwise_algorithms.cases.funnels import find_funnels
from loopwise_algorithms.cases.habits import Habits
from loopwise_algorithms.cases.leads import Lead
from loopwise_algorithms.cases.ledger import Ledger, PoolChoices, ledger_of, transfer_counts
from loopwise_algorithms.cases.merging import merge_leads
from loopwise_algorithms.cases.onward import onward_transfers
from loopwise_algorithms.cases.pass_through import pass_through
from loopwise_algorithms.cases.paths import find_chains
from loopwise_algorithms.cases.relays import find_relays
from loopwise_algorithms.cases.rings import find_returns, find_rings
from loopwise_algorithms.cases.selection import most_leads, select_leads
from loopwise_algorithms.cases.shapes import NOTABLE
from loopwise_algorithms.cases.sharding import Accounts, by_account
from loopwise_algorithms.cases.splits import find_splits
from loopwise_algorithms.cases.transfers import Parts, join_parts
from loopwise_algorithms.compute.runtime import Runtime, report, thread_count
from loopwise_algorithms.graph.graph import Graph
from loopwise_algorithms.payments.index import Payments
from loopwise_algorithms.payments.timeline import Timeline


class Search(NamedTuple):
    shapes: Collection[str]
    min_score: float
    limit: int
    pools: PoolChoices


@dataclass(frozen=True, kw_only=True)
class FoundCases:
    scores: Floats  # by account, of its best case or lead
    pass_through: Floats
    pools: Ints  # busiest first
    cases: list[Case]  # best first, up to the limit
    n_cases: int
    n_payments: int
    warnings: list[str]


def find_cases(
    graph: Graph, line: Timeline, name_order: Ids, search: Search, runtime: Runtime
) -> FoundCases:
    """Find the cases of a ledger whose weights are the amounts.

    `name_order` breaks ties, so that every source gives the same result.
    """
    report(runtime, "ordering payments", 0, 0)
    transfers, parts, passed_on = _read_payments(graph, line, name_order, thread_count(runtime))
    ledger = ledger_of(transfers, line.window, search.pools)
    del transfers
    index = ledger.transfers
    habits, arrival_chances, returns = find_relays(ledger, runtime)

    found = by_account(_find_leads, (habits, search.shapes), index, "finding shapes", runtime)
    leads, warnings = [lead for some in found for lead in some], list[str]()
    if "ring" in search.shapes:
        limit = most_leads(len(ledger.facts))
        rings, warnings = find_rings(habits, arrival_chances, parts.last_edge, line, limit, runtime)
        leads += rings + find_returns(ledger, returns, limit)
    report(runtime, "merging cases", 0, 0)
    leads = select_leads(habits, leads)
    for lead in takewhile(lambda lead: lead.score >= NOTABLE, leads):
        lead.onward = onward_transfers(habits, lead)

    least = min(search.min_score, NOTABLE)
    merged = merge_leads(ledger, [lead for lead in leads if lead.score >= least])
    wanted = [own for own in merged if own[0].score >= search.min_score]
    pools = np.flatnonzero(ledger.is_pool)
    return FoundCases(
        scores=_account_scores(ledger, leads, merged),
        pass_through=passed_on,
        pools=pools[np.lexsort((name_order[pools], -transfer_counts(index)[pools]))],
        cases=[case_of(habits, parts, own) for own in wanted[: search.limit]],
        n_cases=len(wanted),
        n_payments=int(np.count_nonzero((graph.sources != graph.targets) & ~np.isnan(line.times))),
        warnings=warnings,
    )


def _read_payments(
    graph: Graph, line: Timeline, name_order: Ids, n_threads: int
) -> tuple[Payments, Parts, Floats]:
    """Do all that needs the single payments, so that their index can be freed."""
    amounts = np.empty(0) if graph.given_weights is None else graph.given_weights
    payments = Payments.of(graph, line, n_threads, name_order)
    passed_on = pass_through(
        payments.index, payments.window_ends(line.window), amounts[payments.edge]
    )
    return *join_parts(payments, amounts, line), passed_on


def _find_leads(
    given: tuple[Habits, Collection[str]], accounts: Accounts, marks: Ints
) -> list[Lead]:
    (habits, shapes), leads = given, []
    if "chain" in shapes or "ring" in shapes:
        leads += find_chains(habits, accounts, marks)
    if "split" in shapes:
        leads += find_splits(habits, accounts, marks)
    if "funnel" in shapes:
        leads += find_funnels(habits, accounts, marks)
    return [lead for lead in leads if lead.shape in shapes]


def _account_scores(ledger: Ledger, leads: list[Lead], cases: list[list[Lead]]) -> Floats:
    """Give each account the score of its best case, or else of its best lead. A pool gets 0."""
    index, scores = ledger.transfers, np.zeros(len(ledger.is_pool))
    scored = [(lead, lead.score) for lead in leads]
    scored += [(lead, own[0].score) for own in cases for lead in own]
    for lead, score in sorted(scored, key=lambda pair: pair[1]):
        steps = lead.transfers
        scores[index.payer[steps]] = scores[index.payee[steps]] = score
    scores[ledger.is_pool] = 0
    return scores
