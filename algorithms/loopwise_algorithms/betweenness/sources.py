"""The sources of a run in batches, with one source for each lane."""

from typing import NamedTuple

import numpy as np

from loopwise_algorithms.arrays import Array, Floats, Ids
from loopwise_algorithms.betweenness.tally import Masses, Request
from loopwise_algorithms.compute.lanes import LANES, as_rows
from loopwise_algorithms.paths.batches import Batches


class Sources(NamedTuple):
    """The sources of a run. Each LANES consecutive ones form a batch."""

    nodes: Ids  # one column
    delays: Floats  # a row for each batch
    own_masses: Floats  # likewise
    masses: Masses
    max_distance: float
    radii: Floats  # by batch: the greatest depth of its sources and targets

    @property
    def n_batches(self) -> int:
        return len(self.radii)

    def of_batch(self, number: int) -> Ids:
        return self.nodes[number * LANES : (number + 1) * LANES, 0]


def batched(
    batches: Batches, masses: Masses, stand_in: Ids | None, depth: Array, request: Request
) -> Sources:
    """Arrange the sources in batches, with one source in each lane.

    With `stand_in`, a batch's targets are only its own nodes and those of earlier batches. Its
    search can then stop early, if the sources come in the order of their `depth`.
    """
    nodes, delays = batches
    batch, radii = np.empty(0, np.uint32), np.full(-(-len(nodes) // LANES), np.inf)
    if stand_in is not None and len(nodes):
        batch = np.zeros(len(stand_in), np.uint32)
        batch[nodes] = np.arange(len(nodes)) // LANES
        batch, radii = batch[stand_in], np.zeros(len(radii))
        np.maximum.at(radii, batch, depth.astype(np.float64))
    return Sources(
        nodes=nodes.reshape(-1, 1),
        delays=as_rows(delays),
        own_masses=as_rows(masses.as_source[nodes]),
        masses=masses._replace(batch=batch),
        max_distance=float(np.floor(request.cutoff)),
        radii=np.maximum.accumulate(radii),
    )
