"""Independent draws among the chosen pairs: single pairs, or with weights, whole sources.

What is worth doing is judged by counted work, never by the clock, so that a seed fixes the result.
"""

from contextlib import ExitStack
from dataclasses import replace
from functools import cached_property

import numpy as np

from loopwise_algorithms.arrays import Floats, Ids
from loopwise_algorithms.betweenness.estimates import from_sample, layout_of
from loopwise_algorithms.betweenness.pairs import PAIRS_PER_UNIT, PairSearches
from loopwise_algorithms.betweenness.search import Ends, as_original, search
from loopwise_algorithms.betweenness.tally import Request, Tally
from loopwise_algorithms.compute.runtime import Run, Runtime, report, task_runner
from loopwise_algorithms.graph.graph import Graph
from loopwise_algorithms.paths.meeting import way_back
from loopwise_algorithms.paths.sampling import Sample, times_among

CLOSENESS_SOURCES = 64
# An arc of a pair's search costs as much as this many in a search with shared lanes, and its
# start as much as this many of its own.
_LANE_GAIN = 5
_ARCS_TO_START = 50


class _Draws:
    def __init__(
        self, graph: Graph, ends: Ends, seed: int, request: Request, runtime: Runtime
    ) -> None:
        self.graph, self.ends, self.seed = graph, ends, seed
        self.request, self.runtime = request, runtime
        self.layout, self.random = layout_of(graph), np.random.default_rng(seed)
        self.n_sources, self.n_drawn = ends.as_source.sum(), 0
        self._resources = ExitStack()

    def close(self) -> None:
        self._resources.close()

    def _any_of(self, is_possible: Floats, count: int) -> Ids:
        return self.random.choice(np.flatnonzero(is_possible), count).astype(np.uint32)


class PairDraws(_Draws):
    pairs_per_draw = 1.0
    _arcs_tried = 0

    def is_worth(self, draws: float) -> bool:
        per_search = self.graph.n_nodes + len(self.layout.adjacency.indices)
        per_pair = _ARCS_TO_START + self._arcs_tried / max(self.n_drawn, 1)
        return bool(
            draws * per_pair * _LANE_GAIN < (self.n_sources - CLOSENESS_SOURCES) * per_search
        )

    def draw(self, count: int, likely_rest: float) -> Tally:
        def tick(units_done: float, _: float) -> None:
            done, total = units_done * PAIRS_PER_UNIT, max(count, round(likely_rest))
            report(self.runtime, "betweenness", self.n_drawn + done, self.n_drawn + total)

        ends = [self._any_of(each, count) for each in (self.ends.as_source, self.ends.as_target)]
        pairs = self.layout.number[np.stack(ends, axis=1)]
        *sums, arcs_tried = self._run(count // PAIRS_PER_UNIT, tick, pairs)
        self.n_drawn, self._arcs_tried = self.n_drawn + count, self._arcs_tried + int(arcs_tried[0])
        return as_original(self.layout, Tally(*sums))

    def closeness(self) -> Floats:
        """Estimate closeness from a few sources, since sampled pairs say too little about it."""
        sample = Sample.draw(self.ends.as_source, CLOSENESS_SOURCES, self.seed)
        totals = Request(cutoff=self.request.cutoff)
        return from_sample(self.layout, sample, self.ends, totals, self.runtime).closeness

    @cached_property
    def _run(self) -> Run:
        adjacency = self.layout.adjacency
        task = PairSearches(adjacency, way_back(adjacency, self.graph.directed), self.request)
        return self._resources.enter_context(task_runner(self.runtime, "betweenness pairs", task))


class SourceDraws(_Draws):
    """Samples of whole sources. One drawn twice is searched once, which only widens the bound."""

    @property
    def pairs_per_draw(self) -> float:
        return float(self.ends.as_target.sum())

    def is_worth(self, draws: float) -> bool:
        return bool(self.n_drawn + draws < self.n_sources)

    def draw(self, count: int, likely_rest: float) -> Tally:
        def progress(stage: str, done: float, total: float) -> None:
            if stage != "betweenness":
                report(self.runtime, stage, done, total)
                return
            so_far, rest = round(count * done / (total or 1)), max(count, round(likely_rest))
            report(self.runtime, stage, self.n_drawn + so_far, self.n_drawn + rest)

        drawn = times_among(self._any_of(self.ends.as_source, count), self.graph.n_nodes)
        runtime = replace(self.runtime, progress=progress)
        tally = search(self.layout, Ends(drawn, self.ends.as_target), self.request, runtime)
        self._for_closeness += drawn, tally.reached_by, tally.distance
        self.n_drawn += count
        return tally

    def closeness(self) -> Floats:
        drawn, reached_by, distance = self._for_closeness
        return Sample(drawn, self.ends.as_source).closeness(reached_by, distance)

    @cached_property
    def _for_closeness(self) -> Floats:
        return np.zeros((3, self.graph.n_nodes))
