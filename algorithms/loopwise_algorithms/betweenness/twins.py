"""Exact sums from one search for each class of twins: nodes with the same mass and neighbours.

Swapping two twins maps the graph onto itself. So one twin's search, counted for all of them and
then averaged over all such swaps, is the sum of their searches.
"""

from typing import NamedTuple

import numpy as np

from loopwise_algorithms.arrays import Floats, Ids, Ints
from loopwise_algorithms.betweenness.search import Ends, search, uses_device
from loopwise_algorithms.betweenness.tally import EDGE_SUMS, NODE_SUMS, Request, Tally
from loopwise_algorithms.compute.jit import kernel
from loopwise_algorithms.compute.runtime import Runtime
from loopwise_algorithms.graph.csr import group_by
from loopwise_algorithms.paths.ordering import lay_out


class Reduced(NamedTuple):
    """Edges between nodes that may each stand for several, at either end of a pair."""

    tails: Ids
    heads: Ids
    directed: bool
    costs: Floats | None
    as_source: Floats
    as_target: Floats


def search_from_all(graph: Reduced, request: Request, runtime: Runtime) -> Tally:
    n, tails, heads = len(graph.as_target), graph.tails, graph.heads
    layout = lay_out(n, tails, heads, graph.directed, graph.costs)
    # A cutoff is for graphs so large that finding twins would take most of the memory.
    if graph.costs is not None or request.has_cutoff or uses_device(runtime, graph.costs):
        stand_in = None if graph.directed or graph.costs is None else np.arange(n)
        return search(layout, Ends(graph.as_source, graph.as_target, stand_in), request, runtime)
    first = first_twins(tails, heads, graph.directed, graph.as_target)
    class_mass = np.bincount(first, graph.as_source, n).astype(np.float64)
    stand_in = None if graph.directed else first
    tally = search(layout, Ends(class_mass, graph.as_target, stand_in), request, runtime)

    has_twin = np.bincount(first, minlength=n)[first] > 1
    nodes = np.flatnonzero(has_twin)
    _average([getattr(tally, name) for name in NODE_SUMS], nodes, first[nodes])
    if request.edges:
        edges = np.flatnonzero(has_twin[tails] | has_twin[heads])
        ends = np.stack((first[tails[edges]], first[heads[edges]]))
        ends = ends if graph.directed else np.sort(ends, axis=0)
        _average([getattr(tally, name) for name in EDGE_SUMS], edges, ends[0] * n + ends[1])
    return tally


def first_twins(tails: Ids, heads: Ids, directed: bool, mass: Floats) -> Ints:
    """Return each node's lowest twin, or the node itself.

    Twins have the same neighbours, and are either all linked to each other or not linked at all.
    """
    n = len(mass)
    owners = np.concatenate((tails, heads + np.uint32(n * directed)))
    starts, order = group_by(n * (1 + directed), owners)
    neighbours = np.concatenate((heads, tails))[order]
    by_mass = np.unique(mass, return_inverse=True)[1].astype(np.int64)
    apart, linked = (_split(by_mass.copy(), starts, neighbours, own) for own in (0, 1))
    return np.minimum(apart, linked)


@kernel
def _split(classes: Ints, starts: Ids, neighbours: Ids, with_owner: int) -> Ints:
    """Split every class by each list of neighbours in turn, and name it by its lowest node."""
    n = n_classes = len(classes)
    room = n + len(neighbours) + len(starts)
    split_by, part = np.full(room, -1, np.int64), np.empty(room, np.int64)
    for group in range(len(starts) - 1):
        end = np.int64(starts[group + 1])
        for position in range(starts[group], end + with_owner):
            v = neighbours[position] if position < end else group % n
            old = classes[v]
            if split_by[old] != group:
                split_by[old], part[old] = group, n_classes
                n_classes += 1
            classes[v] = part[old]
    for v in range(n - 1, -1, -1):
        part[classes[v]] = v
    for v in range(n):
        classes[v] = part[classes[v]]
    return classes


def _average(sums: list[Floats], positions: Ints, classes: Ints) -> None:
    _, numbers, sizes = np.unique(classes, return_inverse=True, return_counts=True)
    for row in (row for each in sums if each.size for row in np.atleast_2d(each)):
        row[positions] = (np.bincount(numbers, row[positions]) / sizes)[numbers]
