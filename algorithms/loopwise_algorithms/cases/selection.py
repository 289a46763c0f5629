"""Choose among the leads, and calibrate their scores.

The searches score a lead as if its steps were independent. In a real ledger they are not, and some
shape may turn up far more often than that allows. It is then a habit too. So each group of leads
is scaled down until the K-th best is expected K times, as in genomic control (Devlin and Roeder).
"""

from collections import defaultdict
from collections.abc import Iterator
from heapq import heappop, heappush, nsmallest
from math import inf, log

import numpy as np

from loopwise_algorithms.arrays import Flags, Ints
from loopwise_algorithms.cases.habits import Habits
from loopwise_algorithms.cases.leads import LOG_MAX_EXPECTED, Lead
from loopwise_algorithms.cases.paths import all_rounds, score_path

# K must exceed the number of true schemes. It is smaller for rings of two and for funnels with
# regular payers, which are usually refunds and rent.
_MIN_K = 100
_TRANSFERS_PER_K = 1000
_K_FOR_LOOK_ALIKES = 20
_LEADS_PER_K = 5
_MIN_LEADS = 20_000
# What recurs more often is a routine, such as a daily cash pool. Its score is at most 3, so that it
# is listed, but after the sharper cases.
ROUTINE_ROUNDS = 20
_LOG_MIN_FOR_ROUTINE = -log(999)
_MIN_NEW = 3  # transfers that a path must add to the better ones that it overlaps


def most_leads(n_transfers: int) -> int:
    """Return how many leads of a shape are kept."""
    return max(_MIN_LEADS, _LEADS_PER_K * n_transfers // _TRANSFERS_PER_K)


def select_leads(habits: Habits, leads: list[Lead]) -> list[Lead]:
    """Return the leads that stand on their own, with all their rounds, best first."""
    n_transfers = len(habits.relays)
    kept = [
        lead
        for group in _grouped(habits, leads).values()
        for lead in nsmallest(most_leads(n_transfers), group, key=_merit)
    ]
    paths = [lead for lead in kept if lead.shape in ("ring", "chain")]
    others = [lead for lead in kept if lead.shape in ("split", "funnel")]
    groups = _grouped(habits, [*_separate_paths(habits, paths), *others])
    usual_k = max(_MIN_K, n_transfers // _TRANSFERS_PER_K)
    for (_, is_look_alike), group in groups.items():
        _calibrate(group, _K_FOR_LOOK_ALIKES if is_look_alike else usual_k, n_transfers)
    chosen = [lead for group in groups.values() for lead in group]
    for lead in chosen:
        if len(lead.rounds) > ROUTINE_ROUNDS:
            lead.log_expected = max(lead.log_expected, _LOG_MIN_FOR_ROUTINE)
    return sorted(chosen, key=_merit)


def _merit(lead: Lead) -> tuple[float, int]:
    return lead.log_expected, lead.rounds[0][0]


def _grouped(habits: Habits, leads: list[Lead]) -> dict[tuple[str, bool], list[Lead]]:
    groups = defaultdict(list)
    for lead in leads:
        groups[_group_of(habits, lead)].append(lead)
    return groups


def _group_of(habits: Habits, lead: Lead) -> tuple[str, bool]:
    """Return its shape, and whether it is of that shape's commonest look-alike."""
    steps = lead.rounds[0]
    if lead.shape == "funnel":
        return lead.shape, 2 * np.mean(habits.ledger.facts["n_dealings"][steps] > 1) > 1
    return lead.shape, len(steps) == 2


def _separate_paths(habits: Habits, leads: list[Lead]) -> Iterator[Lead]:
    """Yield the rings and chains that better ones do not explain already, with their rounds.

    The best one takes its transfers first. One that turns out weaker waits for its turn again.
    """
    is_taken = np.zeros(len(habits.relays), np.bool_)
    queue = sorted((*_merit(lead), number) for number, lead in enumerate(leads))
    while queue:
        log_expected, first, number = heappop(queue)
        lead = leads[number]
        own, rounds = _on_its_own(habits, lead.rounds[0], is_taken)
        if own <= log_expected:
            lead.log_expected, lead.rounds = log_expected, rounds
            is_taken[lead.transfers] = True
            yield lead
        elif own < LOG_MAX_EXPECTED:
            heappush(queue, (own, first, number))


def _on_its_own(habits: Habits, path: Ints, is_taken: Flags) -> tuple[float, list[Ints]]:
    """Return a lower bound on the `log_expected` of a path as things now stand, and its rounds.

    A path that overlaps others is scored by what it adds, or any detour would borrow their score.
    """
    new, scored = np.flatnonzero(~is_taken[path]), path
    if len(new) < len(path):
        if len(new) < _MIN_NEW:
            return inf, []
        own = max(np.split(new, np.flatnonzero(np.diff(new) > 1) + 1), key=len)
        scored = path[max(own[0] - 1, 0) : own[-1] + 2]
    may_recur = habits.ledger.facts["n_on_link"][path].min() > 1
    rounds = all_rounds(habits.ledger, path, is_taken) if may_recur else [path]
    if len(path) > 2 and (may_recur or len(new) < len(path)):
        return score_path(habits, scored, len(rounds)), rounds
    return -inf, rounds


def _calibrate(leads: list[Lead], k: int, n_transfers: int) -> None:
    """Divide their evidence, which is ln of the ledger's size over what is expected."""
    if len(leads) < k or n_transfers <= k:
        return
    log_size, kth = log(n_transfers), sorted(lead.log_expected for lead in leads)[k - 1]
    inflation = (log_size - kth) / (log_size - log(k))
    if inflation > 1:
        for lead in leads:
            evidence = log_size - lead.log_expected
            lead.log_expected = log_size - min(evidence, evidence / inflation)
