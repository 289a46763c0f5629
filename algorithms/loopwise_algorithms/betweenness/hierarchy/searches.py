"""Take batches of sources through the sweeps, and unpack their flows into a tally."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from loopwise_algorithms.arrays import Ids, Ints
from loopwise_algorithms.betweenness.hierarchy import work
from loopwise_algorithms.betweenness.hierarchy.flows import LAYERS, Flows, new_flows
from loopwise_algorithms.betweenness.hierarchy.order import Hierarchy
from loopwise_algorithms.betweenness.hierarchy.steps import Sweep, count_rows, most_steps, new_sweep
from loopwise_algorithms.betweenness.hierarchy.sweep import Batch, add_batch
from loopwise_algorithms.betweenness.hierarchy.unpack import add_scores, add_squares
from loopwise_algorithms.betweenness.sources import Sources, batched
from loopwise_algorithms.betweenness.tally import Masses, Request, Tally, new_tally
from loopwise_algorithms.compute.lanes import LANES
from loopwise_algorithms.graph.csr import inverse_permutation
from loopwise_algorithms.paths.batches import Batches

_VALUE_BYTES = 8
_VALUES_PER_STEP = 2
# Distances, path counts, and about two rows' worth of steps.
_ROWS_BESIDE_FLOWS = 4
# Unless it is 1, the width of a layer is chosen so that at most this share of them hold pairs.
_USED_LAYERS = 0.4


@dataclass(frozen=True)
class Sweeps:
    """A hierarchy, and the batches that are to be swept on it."""

    hierarchy: Hierarchy
    sources: Sources
    starts: Ids  # the sources' nodes again, and the masses, as the hierarchy numbers them
    masses: Masses
    request: Request
    max_work: float

    def add(self, chunks: Iterable[Ints], tally: Tally) -> Iterator[tuple[int, Ids]]:
        """Sweep the batches of each chunk. Yield the number and the sources of any left out."""
        sweep, flows = self._work_space()
        n, in_layout = len(tally.nodes), self.hierarchy.in_layout
        arrivals = tally._replace(reached_by=np.zeros(n), distance=np.zeros(n))
        for chunk in chunks:
            for number in chunk.tolist():
                if left_out := add_batch(sweep, flows, self._batch(number), arrivals):
                    nodes = self.sources.of_batch(number)
                    yield number, nodes[left_out >> np.arange(len(nodes)) & 1 == 1]
                if self.request.squares:
                    add_squares(self.hierarchy, flows)
        tally.reached_by[in_layout] += arrivals.reached_by
        tally.distance[in_layout] += arrivals.distance
        add_scores(self.hierarchy, flows, tally)

    def are_cheaper_than(self, affordable: float) -> bool:
        """Sweep a few batches, and return whether none is left out and their mean work is less."""
        hierarchy, n_batches = self.hierarchy, self.sources.n_batches
        tried = work.some_to_try(n_batches).tolist()
        n_unpacked = (len(hierarchy.arcs) + len(hierarchy.halves)) * self.request.squares
        left = len(tried) * (affordable - work.UNPACKED_ROW * n_unpacked)
        sweep, flows = self._work_space()
        scratch = new_tally(self.request, len(hierarchy.row), 0, n_batches)
        for number in tried:
            if left <= 0 or add_batch(sweep, flows, self._batch(number), scratch):
                return False
            left -= sweep.work[0]
        return bool(left > 0)

    def bytes_per_thread(self) -> tuple[float, float]:
        """Return about how many bytes a thread touches, and how many it allocates."""
        n_sums = len(self.hierarchy.row) + len(self.hierarchy.arcs)
        n_down, n_up = count_rows(self.hierarchy)
        n_layers = self.request.last_layer * self.request.layers

        def with_room_for(n_kinds: float, n_rows: int) -> float:
            by_sum = n_kinds + LANES * self.request.squares + _VALUES_PER_STEP
            by_row = LANES * (n_kinds + _ROWS_BESIDE_FLOWS)
            return _VALUE_BYTES * (n_sums * by_sum + n_rows * by_row)

        n_used = n_layers * (1 if self.request.layer_width == 1 else _USED_LAYERS)
        touched = with_room_for(LAYERS + n_used, n_down)
        steps = _VALUE_BYTES * _VALUES_PER_STEP * most_steps(self.hierarchy)
        return touched, with_room_for(LAYERS + n_layers, n_down + n_up) + steps

    def _work_space(self) -> tuple[Sweep, Flows]:
        sweep = new_sweep(self.hierarchy, self.request.cutoff, self.max_work)
        return sweep, new_flows(sweep, self.request)

    def _batch(self, number: int) -> Batch:
        return Batch(
            number=number,
            starts=self.starts[number * LANES : (number + 1) * LANES],
            source_mass=self.sources.own_masses[number],
            end=int(min(self.sources.radii[number] + 1, len(self.hierarchy.row))),
            masses=self.masses,
        )


def plan_sweeps(
    hierarchy: Hierarchy, usual: Sources, stand_in: Ids | None, request: Request, max_work: float
) -> Sweeps:
    """Batch the sources in the order of the sweep, in which neighbours lie near each other.

    If pairs are the same both ways, a batch then stops at its own last node, which halves the work.
    """
    number = inverse_permutation(hierarchy.in_layout)
    starts = np.sort(number[usual.nodes[:, 0]])
    batches = Batches(hierarchy.in_layout[starts], np.zeros(len(starts)))
    # An isolated node belongs to no batch, and must not make the first one sweep up to it.
    is_isolated = np.diff(hierarchy.first_node)[hierarchy.component[number]] == 1
    sources = batched(batches, usual.masses, stand_in, np.where(is_isolated, 0, number), request)
    as_source, as_target, batch = sources.masses
    order = hierarchy.in_layout
    masses = Masses(as_source[order], as_target[order], batch[order] if len(batch) else batch)
    return Sweeps(hierarchy, sources, starts, masses, request, max_work)
