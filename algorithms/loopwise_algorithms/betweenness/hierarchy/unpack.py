"""Step 4: hand the flow of each shortcut to its halves, in proportion to their path counts.

What reaches the graph's own arcs is the edges' scores. A node's score is the flow that passes it
between two arcs of a path, or between the halves of a shortcut. Nothing is ever subtracted, so a
score of 0 is exact.
"""

import numpy as np

from loopwise_algorithms.arrays import Floats
from loopwise_algorithms.betweenness.hierarchy.flows import EXCESS, LAYERS, TOTAL, Flows
from loopwise_algorithms.betweenness.hierarchy.order import Hierarchy
from loopwise_algorithms.betweenness.tally import Tally
from loopwise_algorithms.compute.jit import kernel
from loopwise_algorithms.compute.lanes import filled, load, store, total


def add_scores(hierarchy: Hierarchy, flows: Flows, tally: Tally) -> None:
    """Unpack the flows of all batches at once, at the very end."""
    shares = _slot_shares(hierarchy)

    def add(kind: int, to_nodes: Floats, to_slots: Floats | None) -> None:
        on_arc, through = flows.on_arc[kind], flows.through[kind]
        _unpack(hierarchy, on_arc.reshape(-1, 1), through.reshape(-1, 1))
        to_nodes[hierarchy.in_layout] += through
        if to_slots is not None:
            to_slots += shares * on_arc[hierarchy.arc_of_slot]

    add(TOTAL, tally.nodes, tally.edges if len(tally.edges) else None)
    if len(tally.layers):
        add(EXCESS, tally.excess, None)
    for k in np.flatnonzero(tally.pairs).tolist():
        add(LAYERS + k, tally.layers[k], tally.edge_layers[k] if len(tally.edge_layers) else None)


def add_squares(hierarchy: Hierarchy, flows: Flows, tally: Tally) -> None:
    """Unpack the last batch lane by lane, since standard errors need each source's own part."""
    on_arc, through = flows.lanes_on_arc, flows.lanes_through
    _unpack(hierarchy, on_arc, through)
    tally.node_squares[hierarchy.in_layout] += _take_squares(through)
    by_arc = _take_squares(on_arc)
    if len(tally.edge_squares):
        tally.edge_squares[:] += _slot_shares(hierarchy) ** 2 * by_arc[hierarchy.arc_of_slot]


def _slot_shares(hierarchy: Hierarchy) -> Floats:
    """Return each slot's share of the paths of its arc, with which shortcuts may tie."""
    is_kept = hierarchy.arc_of_slot < len(hierarchy.arcs) - 1
    return np.asarray(is_kept / hierarchy.arcs["paths"][hierarchy.arc_of_slot])


@kernel
def _unpack(hierarchy: Hierarchy, on_arc: Floats, through: Floats) -> None:
    """Each column is a flow of its own. The last shortcut goes first, as its halves are older."""
    arcs = hierarchy.arcs
    for place in range(len(hierarchy.halves) - 1, -1, -1):
        halves = hierarchy.halves[place]
        share = arcs[halves.first].paths * arcs[halves.second].paths / arcs[halves.whole].paths
        for column in range(on_arc.shape[1]):
            flow = share * on_arc[halves.whole, column]
            on_arc[halves.first, column] += flow
            on_arc[halves.second, column] += flow
            through[halves.middle, column] += flow


@kernel
def _take_squares(rows: Floats) -> Floats:
    """Return the sum of the squares of each row, and clear the rows."""
    squares = np.empty(len(rows))
    for place in range(len(rows)):
        squares[place] = total(load(rows, place) * load(rows, place))
        store(rows, place, filled(0.0))
    return squares
