"""Scale weights so that loop rank does not depend on their unit.

Every marginal is 0 once a component's spectral radius is below 1. So each component is scaled
until its radius is what it would be without weights. For undirected graphs that is the radius of
the non-backtracking walk, since going along a heavy edge and back is not a cycle.
"""

import numpy as np

from loopwise_algorithms.arrays import Floats, Ints
from loopwise_algorithms.compute.jit import kernel
from loopwise_algorithms.compute.runtime import Runtime, report
from loopwise_algorithms.graph.cyclic_part import Part
from loopwise_algorithms.looprank.sweeps import SMALLEST, Mailboxes, walk_on, weighed

_TOLERANCE = 1e-10
_NEWTON_STEPS = 12
# Of each power iteration: as many steps as visit this many messages, within bounds.
_MIN_STEPS = 8
_MAX_STEPS = 500
_VISITS = 3e7
_LARGEST_LOG = 120


def as_weights(logs: Floats) -> Floats:
    return np.asarray(np.exp(logs.clip(-_LARGEST_LOG, _LARGEST_LOG)))


def scaled_logs(
    chains: Part, boxes: Mailboxes, lengths: Ints, logs: Floats, directed: bool, runtime: Runtime
) -> Floats:
    """Scale each component to the spectral radius that it would have without weights.

    `logs` has the log of each chain's product of strengths, and `lengths` its number of edges.
    """
    piece = chains.piece.astype(np.intp)
    logs = logs - lengths * (np.bincount(piece, logs) / np.bincount(piece, lengths))[piece]
    unweighted, weighted = (
        _log_radii(piece, boxes, lengths, each, directed, runtime) for each in (0 * logs, logs)
    )
    return np.asarray(logs + lengths * (unweighted - weighted)[piece])


def _log_radii(
    piece: Ints, boxes: Mailboxes, lengths: Ints, logs: Floats, directed: bool, runtime: Runtime
) -> Floats:
    """Return the log of each component's spectral radius.

    That is the divisor of every edge's weight at which walks over the chains neither grow nor fade.
    Newton's method finds it, with a power iteration for the growth.
    """
    log_radii = np.zeros(piece.max() + 1)
    walks = np.ones(2 * len(piece))
    for _ in range(_NEWTON_STEPS):
        weights = as_weights(logs - lengths * log_radii[piece])
        weighted = weighed(boxes, weights)
        for _ in range(int(np.clip(_VISITS / len(walks), _MIN_STEPS, _MAX_STEPS))):
            report(runtime, "scaling weights", 0, 0)
            longer = walk_on(weighted, directed, walks)
            if _advance(piece, walks, longer, 2 if directed else 1) < _TOLERANCE:
                break
        # Forward and backward walks together tell how much the growth owes to each chain.
        usage = walks[::2] * walks[1::2] / weights
        grown = walk_on(weighted, directed, walks)[::2] * walks[1::2] / weights
        in_all = np.bincount(piece, usage)
        step = (
            np.log(np.bincount(piece, grown) / in_all)
            * in_all
            / np.bincount(piece, usage * lengths)
        )
        log_radii += step
        if np.abs(step).max() < _TOLERANCE:
            break
    return log_radii


@kernel
def _advance(piece: Ints, walks: Floats, longer: Floats, sides: int) -> float:
    """Average in the longer walks, which damps periods; return the largest relative change.

    Directed walks forwards and backwards never mix, so those two sides are normalised apart.
    """
    totals = np.zeros((piece.max() + 1, 2))
    for message in range(len(walks)):
        totals[piece[message // 2], message % sides] += longer[message]
    change = 0.0
    for message in range(len(walks)):
        share = max(longer[message] / totals[piece[message // 2], message % sides], SMALLEST)
        change = max(change, abs(share / walks[message] - 1))
        walks[message] = np.sqrt(walks[message] * share)
    return change
