"""Make even a tiny weighted graph take the sweeps, which it never would by choice."""

from contextlib import contextmanager
from unittest.mock import patch

from loopwise_algorithms.betweenness import search
from loopwise_algorithms.betweenness.hierarchy import choice, work
from loopwise_algorithms.betweenness.hierarchy.contract import Budget

PLENTY = 1e30


@contextmanager
def choices_noted():
    """Yield a list that gets the sweeps of each search, or None where it took the usual way."""
    chosen = []

    def noting(*arguments):
        chosen.append(choice.sweeps_if_faster(*arguments))
        return chosen[-1]

    with patch.object(search, "sweeps_if_faster", noting):
        yield chosen


@contextmanager
def sweeping(rounds=PLENTY):
    """Contract for this many rounds. What is left is the core."""
    budget = Budget((rounds + 0.5) * work.ROUND, 0)
    with (
        patch.object(choice, "_budget", return_value=budget),
        patch.object(work, "of_a_usual_batch", return_value=PLENTY),
        choices_noted() as chosen,
    ):
        yield chosen


def not_sweeping():
    return patch.object(search, "sweeps_if_faster", return_value=None)
