"""Rings by their definition: every choice of payments on every cycle, in exact fractions."""

import math
from fractions import Fraction
from itertools import pairwise, product
from typing import NamedTuple

import networkx as nx
from hypothesis import strategies as st
from scipy.special import gammaincc

import loopwise as lw


class Payment(NamedTuple):
    payer: int
    payee: int
    amount: int
    time: int | None


class Ledger(NamedTuple):
    payments: list[Payment]
    has_times: bool
    has_amounts: bool
    rules: dict

    def graph(self, directed=True):
        payers, payees, amounts, _ = zip(*self.payments, strict=True)
        strength = amounts if self.has_amounts else None
        return lw.Graph.from_edges(payers, payees, directed, n_nodes=5, strength=strength)

    def times(self):
        return [each.time for each in self.payments] if self.has_times else None

    def usable(self):
        return {
            edge: each if self.has_times else each._replace(time=0)
            for edge, each in enumerate(self.payments)
            if each.payer != each.payee and (each.time is not None or not self.has_times)
        }

    def readings(self):
        """For each ring, its edges in the order of each start from which the rules hold."""
        usable, found = self.usable(), {}
        for cycle in nx.simple_cycles(nx.DiGraph([each[:2] for each in usable.values()])):
            steps = pairwise([*cycle, cycle[0]])
            choices = [[e for e, each in usable.items() if each[:2] == step] for step in steps]
            for ring in product(*choices):
                turns = (ring[i:] + ring[:i] for i in range(len(ring)))
                if valid := [turn for turn in turns if self._obeys([usable[e] for e in turn])]:
                    found[frozenset(ring)] = valid
        return found

    def _obeys(self, ring):
        rules, times = self.rules, [each.time for each in ring]
        least, most = map(Fraction, map(str, rules["ratio"] or (0, 1e9)))
        gaps = [b - a for a, b in pairwise(times)]
        return (
            rules["min_length"] <= len(ring) <= rules["max_length"]
            and times[0] == min(times)
            and (rules["window"] is None or max(times) - times[0] <= rules["window"])
            and (not rules["ordered"] or min(gaps) >= rules["strict"])
            and all(least <= Fraction(b.amount, a.amount) <= most for a, b in pairwise(ring))
        )

    def surprise(self, edges):
        usable = self.usable()
        everyone, ring, shares = list(usable.values()), [usable[e] for e in edges], []
        for before, this in pairwise(ring):

            def apart(other, before=before):
                ratio = Fraction(other.amount, before.amount)
                return max(ratio, 1 / ratio)

            gap = abs(this.time - before.time)
            earliest = before.time if self.rules["ordered"] else before.time - gap
            if self.has_amounts:
                shares.append(sum(apart(other) <= apart(this) for other in everyone) - 1)
            if self.has_times:
                shares.append(sum(earliest <= o.time <= before.time + gap for o in everyone))
        paths = sum(other.payee == ring[0].payer for other in everyone) * math.prod(
            sum(other.payer == each.payer for other in everyone) for each in ring[1:]
        )
        x = -sum(math.log(share / len(everyone)) for share in shares)
        return math.log10(1 + 1 / (paths * (gammaincc(len(shares), x) if shares else 1)))


@st.composite
def ledgers(draw):
    """Few accounts, times and amounts, so that ties and parallel payments are the rule."""
    random = draw(st.randoms(use_true_random=True))
    n_nodes, n_times = random.choice([3, 4, 5]), random.choice([1, 2, 4, 8])
    payments = [
        Payment(
            random.randrange(n_nodes),
            random.randrange(n_nodes),
            random.choice([40, 50, 80, 100, 100, 125, 200]),
            random.randrange(n_times) if random.random() > 0.05 else None,
        )
        for _ in range(random.randint(1, 24))
    ]
    has_times, has_amounts = random.random() < 0.85, random.random() < 0.7
    ratios = [None, (0.5, 2), (0.8, 1), (1.25, 2.5)]
    shortest = random.choice([2, 2, 3])
    rules = {
        "window": random.choice([None, 0, 1, 3]) if has_times else None,
        "ratio": random.choice(ratios) if has_amounts else None,
        "ordered": random.random() < 0.6,
        "strict": has_times and random.random() < 0.3,
        "min_length": shortest,
        "max_length": random.choice([shortest, 4, 12]),
    }
    return Ledger(payments, has_times, has_amounts, rules)
