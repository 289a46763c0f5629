"""`Case`: the leads of one scheme, summed up in accounts and in the graph's given edges."""

from dataclasses import dataclass

import numpy as np

from loopwise_algorithms.arrays import Ids, Ints
from loopwise_algorithms.cases.habits import Habits, typical_gap_habit, typical_habit
from loopwise_algorithms.cases.leads import Lead
from loopwise_algorithms.cases.shapes import SHAPES, Shape
from loopwise_algorithms.cases.transfers import Parts
from loopwise_algorithms.payments.index import Index


@dataclass(frozen=True, kw_only=True)
class Case:
    """One scheme. The fields from `anchor` on describe only the rounds of its own shape."""

    shape: Shape
    other_shapes: list[Shape]
    score: float
    edges: Ids  # all its payments, in order of time
    anchor: tuple[int, ...]  # see `Lead`
    n_rounds: int
    n_in_rounds: int  # payments
    starts: Ids  # the accounts from which the money came
    middles: Ids
    ends: Ids
    total: float  # that left the starts
    arrived: float  # at the ends
    largest_round: float  # the most that left the starts in one round
    n_close: int  # how many relays, or new payers of a funnel, its best round has
    habit: float  # the share of the ledger that is as close as those typically are


def case_of(habits: Habits, parts: Parts, leads: list[Lead]) -> Case:
    """Build one case from its leads, which are given best first."""
    index = habits.ledger.transfers
    shape, *other_shapes = [each for each in SHAPES if any(lead.shape == each for lead in leads)]
    own = [lead for lead in leads if lead.shape == shape]
    # The best of those that began first, so that what happens later cannot change the anchor.
    first_end = min(steps.max() for lead in own for steps in lead.rounds)
    first = next(lead for lead in own if lead.transfers.min() <= first_end)
    rounds = _separate_rounds([first, *(lead for lead in own if _repeats(index, lead, first))])
    ends = [_ends_of(index, shape, steps) for steps in rounds]
    entering, leaving = map(np.concatenate, zip(*ends, strict=True))
    # The rounds of a ring may start at different accounts.
    starts = np.unique(index.payer[entering[:1] if shape == "ring" else entering])
    in_rounds = np.concatenate(rounds)
    n_close, habit = _closeness_of(habits, shape, rounds[0])
    return Case(
        shape=shape,
        other_shapes=other_shapes,
        score=leads[0].score,
        edges=parts.edges_of(np.unique(np.concatenate([lead.transfers for lead in leads]))),
        anchor=first.anchor,
        n_rounds=len(rounds),
        n_in_rounds=len(parts.edges_of(in_rounds)),
        starts=starts,
        middles=np.setdiff1d(index.payer[in_rounds], starts),
        ends=np.unique(index.payee[leaving]),
        total=parts.sum_of(entering),
        arrived=parts.sum_of(leaving),
        largest_round=max(parts.sum_of(entered) for entered, _ in ends),
        n_close=n_close,
        habit=habit,
    )


def _repeats(index: Index, lead: Lead, first: Lead) -> bool:
    """Return whether a lead repeats the first one, and is not a later stage of the same money."""
    payers, known = (index.payer[each.rounds[0]] for each in (lead, first))
    return lead is not first and (
        lead.anchor == first.anchor or np.isin(payers, known).mean() > 0.5
    )


def _separate_rounds(leads: list[Lead]) -> list[Ints]:
    """Return the rounds that share no transfer, so that no money is counted twice."""
    rounds, taken = [], set[int]()
    for steps in (steps for lead in leads for steps in lead.rounds):
        if taken.isdisjoint(steps.tolist()):
            rounds.append(steps)
        taken.update(steps.tolist())
    return rounds


def _ends_of(index: Index, shape: Shape, steps: Ints) -> tuple[Ints, Ints]:
    """Return the transfers by which money enters a round, and those by which it arrives."""
    if shape == "split":
        return steps[::2].copy(), steps[1::2].copy()
    if shape == "funnel":
        is_receipt = index.payee[steps] == index.payee[steps[0]]
        return steps[is_receipt], steps[~is_receipt]
    return steps[:1], steps[-1:]


def _closeness_of(habits: Habits, shape: Shape, steps: Ints) -> tuple[int, float]:
    entering, leaving = _ends_of(habits.ledger.transfers, shape, steps)
    if shape == "funnel":
        return typical_gap_habit(habits, entering[1:])
    receipts, sent = (entering, leaving) if shape == "split" else (steps[:-1], steps[1:])
    return len(sent), typical_habit(habits, receipts, sent)
