"""Sums over the chosen pairs: exact, or from a given number of sampled sources."""

from dataclasses import dataclass, replace

from loopwise_algorithms.arrays import Floats
from loopwise_algorithms.betweenness.by_block import search_by_block
from loopwise_algorithms.betweenness.by_core import search_by_core
from loopwise_algorithms.betweenness.search import Ends, search, uses_device
from loopwise_algorithms.betweenness.tally import Request, Tally
from loopwise_algorithms.betweenness.twins import Reduced, search_from_all
from loopwise_algorithms.compute.runtime import Runtime
from loopwise_algorithms.graph.graph import Graph
from loopwise_algorithms.paths.ordering import Layout, lay_out
from loopwise_algorithms.paths.sampling import Sample


@dataclass(frozen=True, kw_only=True)
class Estimate:
    """A tally, with the factors that scale it to all ordered pairs, and errors on that scale."""

    tally: Tally
    closeness: Floats
    node_scale: Floats | float = 1.0
    pair_scale: Floats | float = 1.0
    node_errors: Floats | None = None
    edge_errors: Floats | None = None
    samples: int | None = None
    bound: float | None = None  # on the error of every node


def layout_of(graph: Graph) -> Layout:
    return lay_out(graph.n_nodes, graph.tails, graph.heads, graph.directed, graph.costs)


def exact(graph: Graph, ends: Ends, request: Request, runtime: Runtime) -> Estimate:
    needs_whole_graph = request.layers or request.has_cutoff
    if not (ends.as_source.all() and ends.as_target.all()):
        tally = search(layout_of(graph), ends, request, runtime)
    elif needs_whole_graph or uses_device(runtime, graph.costs):
        whole = Reduced(
            graph.tails, graph.heads, graph.directed, graph.costs, ends.as_source, ends.as_target
        )
        tally = search_from_all(whole, request, runtime)
    elif graph.directed:
        tally = search_by_core(graph, request, runtime)
    else:
        tally = search_by_block(graph, request, runtime)
    everyone = Sample(ends.as_source, ends.as_source)
    return Estimate(tally=tally, closeness=everyone.closeness(tally.reached_by, tally.distance))


def from_sample(
    layout: Layout, sample: Sample, ends: Ends, request: Request, runtime: Runtime
) -> Estimate:
    drawn = Ends(sample.times_drawn, ends.as_target)
    tally = search(layout, drawn, replace(request, squares=True), runtime)
    return Estimate(
        tally=tally,
        closeness=sample.closeness(tally.reached_by, tally.distance),
        node_scale=sample.scale(of_others=True),
        pair_scale=sample.scale(of_others=False),
        node_errors=sample.standard_error(tally.nodes, tally.node_squares, of_others=True),
        edge_errors=sample.standard_error(tally.edges, tally.edge_squares, of_others=False),
        samples=sample.size,
    )
