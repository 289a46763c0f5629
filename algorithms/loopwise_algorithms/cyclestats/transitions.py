"""Counts of cycles from a chain's transitions between lengths.

Detailed balance says c(h) T(h, g) = c(g) T(g, h), where T is the mean unbiased chance of going
from length h to g. Each pair of lengths gives one such equation; they are solved together by
weighted least squares, with c(0) = 1 for the empty graph. The worm's paths are counted along with
the cycles, and tie distant lengths together.
"""

from collections.abc import Sequence
from functools import reduce
from operator import add
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, laplacian
from scipy.sparse.linalg import spsolve

from loopwise_algorithms.arrays import Floats
from loopwise_algorithms.cyclestats.state import Chain

_MIN_TRUST = 1e-9


class Transitions(NamedTuple):
    visits: Floats
    flows: Any  # sparse, [from state, to state]

    def times(self, weight: float | Floats) -> "Transitions":
        """Return the transitions times one weight, or times a weight for each starting state."""
        by_row = np.reshape(weight, (-1, 1)) if np.ndim(weight) else weight
        return Transitions(self.visits * weight, csr_array(self.flows * by_row))


def nothing_seen(n_lengths: int) -> Transitions:
    return Transitions(np.zeros(2 * n_lengths), csr_array((2 * n_lengths,) * 2))


def transitions_of(chain: Chain) -> Transitions:
    n_lengths, banded = (
        len(chain.visits),
        chain.flows[: np.flatnonzero(chain.visits).max(initial=0) + 1],
    )
    lengths, band = np.nonzero(banded)
    among_cycles = banded[lengths, band], lengths, lengths + band - banded.shape[1] // 2
    # A cycle of length h is 2h of the worm's states.
    lengths = np.flatnonzero(chain.visits[1:]) + 1
    opening = 2 * lengths * chain.visits[lengths], lengths, n_lengths + lengths
    sizes, kinds = np.nonzero(chain.proposals)
    goals = np.choose(kinds, (n_lengths + sizes - 1, n_lengths + sizes + 1, sizes))
    inside = goals < 2 * n_lengths
    from_paths = chain.proposals[sizes, kinds][inside], n_lengths + sizes[inside], goals[inside]
    flows, *ends = map(np.concatenate, zip(among_cycles, opening, from_paths, strict=True))
    visits = np.append(chain.visits, chain.path_visits)
    return Transitions(visits, csr_array((flows, ends), (len(visits),) * 2))


def pooled(each: Sequence[Transitions]) -> Transitions:
    visits, flows = zip(*each, strict=True)
    return Transitions(reduce(add, visits), reduce(add, flows))


def log_counts(seen: Transitions) -> Floats:
    """Return ln of the count of each state, or -inf where no two-way transitions lead."""
    size, logs = len(seen.visits), np.full(len(seen.visits), -np.inf)
    logs[0] = 0.0
    origin, goal = seen.flows.multiply(seen.flows.T).nonzero()
    origin, goal = origin[origin != goal], goal[origin != goal]
    if not len(origin):
        return logs
    there, back = seen.flows[origin, goal], seen.flows[goal, origin]
    rise = np.log(there / seen.visits[origin]) - np.log(back / seen.visits[goal])
    trust = there * back / (there + back)
    trust = np.maximum(trust, _MIN_TRUST * trust.max())
    links = csr_array((trust, (origin, goal)), (size, size))
    linked = np.sort(breadth_first_order(links, 0, return_predecessors=False))[1:]
    if len(linked):
        system = laplacian(links).tocsr()[linked][:, linked]
        logs[linked] = spsolve(system, np.bincount(goal, trust * rise, size)[linked])
    return logs


def of_cycles(by_state: Floats) -> Floats:
    return by_state[: len(by_state) // 2]
