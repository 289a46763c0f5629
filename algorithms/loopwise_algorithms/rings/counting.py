"""Count rings as the walk returns. Those through a payment are its ways here times its ways on.

A ring whose earliest payments tie can be read from each of them, if its closing step meets the
ratio too. It is then counted from the one with the lowest number.
"""

from loopwise_algorithms.arrays import Integer, Record
from loopwise_algorithms.compute.jit import lean
from loopwise_algorithms.rings.forward import MAX_RINGS, ends_tie, makes_tie
from loopwise_algorithms.rings.walk import (
    NONE,
    Walk,
    follows_from,
    may_follow,
    meets_ratio,
)


@lean
def count_closed(walk: Walk, depth: Integer) -> None:
    """Count the rings that the frame's bundle closes by paying the first payer."""
    frame, count = walk.frames[depth], walk.by_length[depth + 1]
    at = frame.bundle
    while at != NONE:
        step = walk.steps[at]
        step.ways_on, step.tied_ways_on = 1, not meets_ratio(walk, step, walk.steps[0])
        count = min(count + step.ways_here, MAX_RINGS)
        count = min(count + step.tied_ways_here * step.tied_ways_on, MAX_RINGS)
        at = step.sibling
    walk.by_length[depth + 1], frame.has_ring = count, True


@lean
def count_frame(walk: Walk, depth: Integer) -> None:
    """Credit a finished frame's rings to its payments, and to the steps that led to it."""
    frame = walk.frames[depth]
    for at in range(frame.begin, frame.end):
        step = walk.steps[at]
        through = step.ways_here * step.ways_on + step.tied_ways_here * step.tied_ways_on
        if through:
            walk.by_payment[step.payment] += through
        if makes_tie(walk, step.payment):
            step.ways_on = step.tied_ways_on
        elif ends_tie(walk, step.payment):
            step.tied_ways_on = step.ways_on
    if depth:
        before = walk.frames[depth - 1]
        before.has_ring = True
        if walk.limits.has_ratio:
            _pass_back_by_pairs(walk, frame, before.bundle)
        else:
            _pass_back_by_time(walk, frame, before.bundle)


@lean
def _pass_back_by_pairs(walk: Walk, frame: Record, arrivals: Integer) -> None:
    for at in range(frame.begin, frame.end):
        step, waiting = walk.steps[at], arrivals
        while waiting != NONE and (step.ways_on or step.tied_ways_on):
            arrival = walk.steps[waiting]
            if may_follow(walk, arrival, step):
                arrival.ways_on += step.ways_on
                arrival.tied_ways_on += step.tied_ways_on
            waiting = arrival.sibling
            walk.state[0].work += 1


@lean
def _pass_back_by_time(walk: Walk, frame: Record, arrivals: Integer) -> None:
    """Pass the counts back by running sums, since an arrival continues by all later steps."""
    steps, ways, tied_ways = walk.steps, 0, 0
    for at in range(frame.begin, frame.end):
        ways, tied_ways = ways + steps[at].ways_on, tied_ways + steps[at].tied_ways_on
    at, waiting = frame.begin, arrivals
    while waiting != NONE:
        arrival = steps[waiting]
        while at < frame.end and steps[at].payment < follows_from(walk, arrival.payment):
            ways, tied_ways = ways - steps[at].ways_on, tied_ways - steps[at].tied_ways_on
            at += 1
        arrival.ways_on, arrival.tied_ways_on = ways, tied_ways
        waiting = arrival.sibling
