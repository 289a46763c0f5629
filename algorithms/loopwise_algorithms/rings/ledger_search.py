"""The whole search: count over all payments, then rank over just those that lie on a ring."""

from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from loopwise_algorithms.arrays import Array, Floats, Ids, Ints
from loopwise_algorithms.compute.runtime import Runtime, report
from loopwise_algorithms.errors import InputError
from loopwise_algorithms.graph.graph import Graph
from loopwise_algorithms.messages import setting
from loopwise_algorithms.payments.index import Payments
from loopwise_algorithms.rings import narrowing
from loopwise_algorithms.rings.best import PADDING
from loopwise_algorithms.rings.rules import Rules
from loopwise_algorithms.rings.search import OverBudget, TooMany, Wanted, count_rings, rank_rings
from loopwise_algorithms.rings.surprise import chance_in

MAX_LISTED = 10**6


class TooLarge(InputError):
    """The search cannot be done. `accounts` are those that cause most of its work, if a few do."""

    def __init__(self, problem: str, hint: str, accounts: list[int]) -> None:
        self.problem, self.hint, self.accounts = problem, hint, accounts
        nodes = ", ".join(map(str, accounts))
        super().__init__(
            problem, f" Most of the work is at the nodes {nodes}. " if nodes else " ", hint
        )

    def __reduce__(self) -> tuple[Any, ...]:
        return TooLarge, (self.problem, self.hint, self.accounts)


class Listed(NamedTuple):
    edges: Ids  # of all the rings, one after another, best first
    lengths: list[int]
    surprises: list[float]


class Found(NamedTuple):
    by_length: Ints
    edges: Ids  # the given edges that lie on a ring
    counts: Ints  # for each of those
    surprises: Floats = np.empty(0)  # likewise, if ranked
    listed: Listed = Listed(np.empty(0, np.uint32), [], [])


@dataclass(frozen=True, kw_only=True)
class LedgerSearch:
    graph: Graph
    payments: Payments
    has_times: bool
    unit_seconds: Fraction | None
    limit: int | None  # None only counts
    distinct: bool
    runtime: Runtime

    def run_or_advise(self, rules: Rules, budget: int) -> Found:
        try:
            return self._run(rules, budget)
        except TooMany:
            problem, last_resort = "There are more rings than can be counted (2^62).", ""
        except OverBudget:
            problem = f"Finding these rings takes more than the budget of {budget:.3g} steps."
            last_resort = "; or raise the budget"
        if fitting := self._narrower(rules, budget):
            hint = f"{' or '.join(fitting)} would fit"
        else:
            hint = (
                f"Narrow {setting('window')}, {setting('ratio')} and {setting('max_length')} "
                "together, or filter out the hubs"
            )
        if not self.has_times:
            hint += "; or give the payments' times and a window"
        at_fault = narrowing.accounts_at_fault(self.payments, rules.window)
        raise TooLarge(problem, f"{hint}{last_resort}.", at_fault)

    def _run(self, rules: Rules, budget: int) -> Found:
        by_length, by_payment = count_rings(self.payments, rules, budget, self.runtime)
        on_ring = np.flatnonzero(by_payment)
        found = Found(by_length, self.payments.edge[on_ring], by_payment[on_ring])
        if self.limit is None or not len(on_ring):
            return found
        if (limit := min(self.limit, int(by_length.sum()))) > MAX_LISTED:
            raise InputError(f"At most {MAX_LISTED:,} rings can be listed. Lower the limit.")
        has_amounts = self.graph.given_weights is not None
        wanted = Wanted(
            chance=chance_in(self.payments, on_ring, self.has_times, has_amounts),
            limit=limit,
            distinct=self.distinct,
            keys=random_keys(self.graph.edge_of[found.edges] if self.distinct else found.edges),
        )
        rules = replace(rules, max_length=int(np.flatnonzero(by_length)[-1]))
        ranked = rank_rings(self.payments.select(on_ring), rules, wanted, budget, self.runtime)
        steps, is_step = ranked.best.payments, ranked.best.payments != PADDING
        listed = Listed(
            found.edges[steps[is_step]], is_step.sum(axis=1).tolist(), ranked.best.surprise.tolist()
        )
        return found._replace(surprises=ranked.by_payment, listed=listed)

    def _narrower(self, rules: Rules, budget: int) -> list[str]:
        def progress(stage: str, done: float, total: float) -> None:
            report(self.runtime, "over the budget: looking for rules that fit", 0, 0)

        trial = replace(self, runtime=replace(self.runtime, progress=progress))

        def fits(narrower: Rules, share_of_budget: int) -> bool:
            try:
                trial._run(narrower, share_of_budget)
            except OverBudget:
                return False
            return True

        span = float(np.ptp(self.payments.time))
        ladders = [
            narrowing.narrower_windows(rules, span, self.unit_seconds),
            narrowing.narrower_ratios(rules) if self.graph.given_weights is not None else [],
            narrowing.narrower_lengths(rules),
        ]
        return narrowing.that_fit(ladders, budget, fits)


def random_keys(names: Array) -> Ints:
    """Return a random key for each name. Two sets have equal sums with a chance of 2^-64."""
    distinct, position = np.unique(names, return_inverse=True)
    return np.frombuffer(np.random.default_rng(0).bytes(8 * len(distinct)), np.int64)[position]
