"""Counts of cycles from a chain's transitions between lengths.

Detailed balance says c(h) T(h, g) = c(g) T(g, h), where T is the mean unbiased chance of going
from length h to g. Each pair of lengths gives one such equation; they are solved together by
weighted least squares, with c(0) = 1 for the empty graph.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, laplacian
from scipy.sparse.linalg import spsolve

from loopwise_algorithms.arrays import Floats

_LEAST_TRUST = 1e-9


class Transitions(NamedTuple):
    visits: Floats
    flows: Any  # sparse, [from length, to length]

    def times(self, weight: float | Floats) -> "Transitions":
        """One weight for all, or one for each length that transitions start from."""
        by_row = np.reshape(weight, (-1, 1)) if np.ndim(weight) else weight
        return Transitions(self.visits * weight, csr_array(self.flows * by_row))


def nothing_seen(n_lengths: int) -> Transitions:
    return Transitions(np.zeros(n_lengths), csr_array((n_lengths, n_lengths)))


def transitions_of(visits: Floats, banded_flows: Floats) -> Transitions:
    used = banded_flows[: np.flatnonzero(visits).max(initial=0) + 1]
    lengths, band = np.nonzero(used)
    reached = lengths + band - used.shape[1] // 2
    flows = csr_array((used[lengths, band], (lengths, reached)), (len(visits),) * 2)
    return Transitions(visits.copy(), flows)


def pooled(each: Sequence[Transitions]) -> Transitions:
    return Transitions(np.sum([t.visits for t in each], axis=0), sum(t.flows for t in each))


def log_counts(seen: Transitions) -> Floats:
    """Natural logarithms by length; -inf where no two-way transitions lead."""
    size, logs = len(seen.visits), np.full(len(seen.visits), -np.inf)
    logs[0] = 0.0
    origin, goal = seen.flows.multiply(seen.flows.T).nonzero()
    origin, goal = origin[origin != goal], goal[origin != goal]
    if not len(origin):
        return logs
    there, back = seen.flows[origin, goal], seen.flows[goal, origin]
    rise = np.log(there / seen.visits[origin]) - np.log(back / seen.visits[goal])
    trust = there * back / (there + back)
    trust = np.maximum(trust, _LEAST_TRUST * trust.max())
    links = csr_array((trust, (origin, goal)), (size, size))
    linked = np.sort(breadth_first_order(links, 0, return_predecessors=False))[1:]
    if len(linked):
        system = laplacian(links).tocsr()[linked][:, linked]
        logs[linked] = spsolve(system, np.bincount(goal, trust * rise, size)[linked])
    return logs
