"""What the betweenness kernels are asked, and the sums over ordered pairs that they fill."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from loopwise_algorithms.arrays import Floats, Ids, Integer
from loopwise_algorithms.compute.jit import lean
from loopwise_algorithms.compute.units import add_sums


@dataclass(frozen=True)
class Request:
    edges: bool = False
    layers: bool = False
    edge_layers: bool = False
    squares: bool = False
    last_layer: int = 0
    layer_width: float = 1.0
    cutoff: float = np.inf

    @property
    def has_cutoff(self) -> bool:
        return self.cutoff < np.inf


class Masses(NamedTuple):
    """How many nodes each node stands for. A pair is worth the product of its two masses."""

    as_source: Floats  # 0 where no search starts
    as_target: Floats
    batch: Ids  # the one that searches from it; empty unless every pair can be found from both ends


@lean
def is_counted(masses: Masses, target: Integer, batch: int) -> bool:
    """Return whether this batch counts the target. A pair is left to the later of its batches."""
    return not len(masses.batch) or bool(masses.batch[target] <= batch)


@lean
def worth_back(masses: Masses, target: Integer, batch: int) -> float:
    """Return the target's mass if this batch also counts the paths back from it, or else 0."""
    if not len(masses.batch):
        return 0.0
    return float(masses.as_target[target] * (masses.batch[target] < batch))


@lean
def target_worth(masses: Masses, target: Integer, batch: int) -> float:
    there = masses.as_target[target] * is_counted(masses, target, batch)
    return float(there + worth_back(masses, target, batch))


class Tally(NamedTuple):
    """The sums of a run. Kernels index edge sums by slot, and all other code by edge.

    A sum that was not requested is empty.
    """

    nodes: Floats
    node_squares: Floats  # of each source's part, for standard errors
    edges: Floats
    edge_squares: Floats
    distance: Floats  # by node: summed over the sources that reach it
    reached_by: Floats
    layers: Floats  # [k, node], so that the layers past the diameter cost no memory
    excess: Floats  # by node: score times (distance - distance of the layer it was put in)
    edge_layers: Floats  # [k, edge]
    pairs: Floats  # by layer
    farthest: Floats  # by batch: the longest distance of a pair


@lean
def add_way_back(
    masses: Masses, source: Integer, arrivals: float, distance: float, tally: Tally
) -> None:
    """Add the distances to a source and its twins from the targets that do not search for it."""
    n_twins = masses.as_source[source] / masses.as_target[source]
    tally.reached_by[source] += n_twins * arrivals
    tally.distance[source] += n_twins * distance


NODE_SUMS = ("nodes", "node_squares", "distance", "reached_by", "layers", "excess")
EDGE_SUMS = ("edges", "edge_squares", "edge_layers")


def new_tally(request: Request, n_nodes: int, n_edges: int, n_batches: int) -> Tally:
    n_layers = request.last_layer + 1
    return Tally(
        nodes=np.zeros(n_nodes),
        node_squares=np.zeros(n_nodes * request.squares),
        edges=np.zeros(n_edges * request.edges),
        edge_squares=np.zeros(n_edges * (request.edges and request.squares)),
        distance=np.zeros(n_nodes),
        reached_by=np.zeros(n_nodes),
        layers=np.zeros((n_layers * request.layers, n_nodes)),
        excess=np.zeros(n_nodes * request.layers),
        edge_layers=np.zeros((n_layers * request.edge_layers, n_edges)),
        pairs=np.zeros(n_layers * request.layers),
        farthest=np.zeros(n_batches),
    )


def without_empty_layers(tally: Tally) -> Tally:
    used = int(np.flatnonzero(tally.pairs).max(initial=0)) + 1
    return tally._replace(
        layers=tally.layers[:used], edge_layers=tally.edge_layers[:used], pairs=tally.pairs[:used]
    )


def add_tallies(so_far: Tally | None, more: Tally) -> Tally:
    if so_far is None:
        return more
    farthest = np.append(so_far.farthest, more.farthest)
    return Tally(*add_sums(so_far, more))._replace(farthest=farthest)
