"""Raise the weights of a component in which a few heavy rings push all other scores to 0.

One heavy ring can set the spectral radius alone, and scaling then leaves every other loop too
light to be drawn. Such a component's weights are multiplied by one factor, until its loops cover
half as many edges as they do without weights.
"""

import numpy as np

from loopwise_algorithms.arrays import Floats, Ints
from loopwise_algorithms.compute.runtime import Runtime
from loopwise_algorithms.graph.cyclic_part import Part
from loopwise_algorithms.looprank.scaling import as_weights
from loopwise_algorithms.looprank.solver import marginals, solve
from loopwise_algorithms.looprank.sweeps import Mailboxes, mailboxes, sweep_of, weighed

_MIN_SHARE = 0.5
_BISECTIONS = 8
# Close enough to the fixed point that the order of the nodes does not sway the bisection.
_TOLERANCE = 1e-6
_MAX_SWEEPS = 100


def lifted_logs(
    chains: Part, boxes: Mailboxes, lengths: Ints, logs: Floats, directed: bool, runtime: Runtime
) -> Floats:
    """Scale up the components in which one heavy ring drowns the other loops.

    `logs` has the log of each chain's scaled weight, and `lengths` its number of edges.
    """
    unweighted, weighted = (
        _covered(chains, boxes, lengths, each, directed, runtime) for each in (0 * logs, logs)
    )
    wanted = _MIN_SHARE * unweighted
    drowned = weighted < wanted
    lifted, kept = logs.copy(), drowned[chains.piece]
    if kept.any():
        lifted[kept] = _bisect(
            chains.select(kept), lengths[kept], logs[kept], wanted[drowned], directed, runtime
        )
    return lifted


def _bisect(
    chains: Part, lengths: Ints, logs: Floats, wanted: Floats, directed: bool, runtime: Runtime
) -> Floats:
    boxes, low, high = mailboxes(chains), np.zeros(len(wanted)), np.zeros(len(wanted))
    # A lift that leaves no weight below 1 is surely enough.
    np.maximum.at(high, chains.piece, -logs / lengths)
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        tried = logs + lengths * middle[chains.piece]
        is_short = _covered(chains, boxes, lengths, tried, directed, runtime) < wanted
        low, high = np.where(is_short, middle, low), np.where(is_short, high, middle)
    return np.asarray(logs + lengths * high[chains.piece])


def _covered(
    chains: Part, boxes: Mailboxes, lengths: Ints, logs: Floats, directed: bool, runtime: Runtime
) -> Floats:
    """Return the expected number of edges on loops in each component."""
    weights, messages = as_weights(logs), np.ones(len(boxes.inbox))
    sweep = sweep_of(weighed(boxes, weights), directed)
    solve(np, sweep, messages, weights, _TOLERANCE, _MAX_SWEEPS, runtime)
    return np.bincount(chains.piece, lengths * marginals(messages, weights)).astype(np.float64)
