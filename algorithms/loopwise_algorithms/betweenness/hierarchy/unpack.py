"""Step 4: hand the flow of each shortcut to its halves, in proportion to their path counts.

What reaches the graph's own arcs is the edges' scores. A node's score is the flow that passes it
between two arcs of a path, or between the halves of a shortcut. Nothing is ever subtracted, so a
score of 0 is exact.
"""

import numpy as np

from loopwise_algorithms.arrays import Flags, Floats
from loopwise_algorithms.betweenness.hierarchy.flows import EXCESS, LAYERS, TOTAL, Flows
from loopwise_algorithms.betweenness.hierarchy.order import Hierarchy
from loopwise_algorithms.betweenness.tally import Tally
from loopwise_algorithms.compute.jit import kernel, lean
from loopwise_algorithms.compute.lanes import filled, load, store, total


def add_scores(hierarchy: Hierarchy, flows: Flows, tally: Tally) -> None:
    """Unpack the flows of all batches at once, at the very end."""
    shares = _slot_shares(hierarchy)

    def add(kind: int, to_nodes: Floats, to_slots: Floats | None) -> None:
        on_arc, through = flows.on_arc[kind], flows.through[kind]
        _unpack(hierarchy, on_arc != 0, on_arc.reshape(-1, 1), through.reshape(-1, 1))
        to_nodes[hierarchy.in_layout] += through
        if to_slots is not None:
            to_slots += shares * on_arc[hierarchy.arc_of_slot]

    add(TOTAL, tally.nodes, tally.edges if len(tally.edges) else None)
    if len(tally.node_squares):
        tally.node_squares[hierarchy.in_layout] += flows.squares_through
    if len(tally.edge_squares):
        tally.edge_squares[:] += shares**2 * flows.squares_on_arc[hierarchy.arc_of_slot]
    if len(tally.layers):
        add(EXCESS, tally.excess, None)
    for k in np.flatnonzero(tally.pairs).tolist():
        add(LAYERS + k, tally.layers[k], tally.edge_layers[k] if len(tally.edge_layers) else None)


def add_squares(hierarchy: Hierarchy, flows: Flows) -> None:
    """Unpack the last batch lane by lane, since standard errors need each source's own part."""
    _unpack(hierarchy, flows.is_used, flows.lanes_on_arc, flows.lanes_through)
    _move_squares(flows)


def _slot_shares(hierarchy: Hierarchy) -> Floats:
    """Return each slot's share of the paths of its arc, with which shortcuts may tie."""
    is_kept = hierarchy.arc_of_slot < len(hierarchy.arcs) - 1
    return np.asarray(is_kept / hierarchy.arcs["paths"][hierarchy.arc_of_slot])


@kernel
def _unpack(hierarchy: Hierarchy, is_used: Flags, on_arc: Floats, through: Floats) -> None:
    """Pass the flow on each shortcut to its two halves and to its middle node.

    Each column is a separate flow. The last shortcut goes first, because its halves are older.
    """
    arcs = hierarchy.arcs
    for position in range(len(hierarchy.halves) - 1, -1, -1):
        halves = hierarchy.halves[position]
        if not is_used[halves.whole]:
            continue
        is_used[halves.first] = is_used[halves.second] = True
        share = arcs[halves.first].paths * arcs[halves.second].paths / arcs[halves.whole].paths
        for column in range(on_arc.shape[1]):
            flow = share * on_arc[halves.whole, column]
            on_arc[halves.first, column] += flow
            on_arc[halves.second, column] += flow
            through[halves.middle, column] += flow


@kernel
def _move_squares(flows: Flows) -> None:
    """Add the squares of the batch's lanes to their sums, and clear the lanes."""
    for arc in range(len(flows.is_used)):
        if flows.is_used[arc]:
            flows.is_used[arc] = False
            flows.squares_on_arc[arc] += _take_squares(flows.lanes_on_arc, arc)
    for node in range(len(flows.squares_through)):
        flows.squares_through[node] += _take_squares(flows.lanes_through, node)


@lean
def _take_squares(rows: Floats, position: int) -> float:
    row = load(rows, position)
    store(rows, position, filled(0.0))
    return float(total(row * row))
