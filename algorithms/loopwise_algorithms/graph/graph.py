"""`Graph`: the one gate where input is checked, and the conventions that all algorithms share.

Parallel edges merge: costs take the minimum and strengths add up. Self-loops take no part and
score 0. Isolated nodes stay. Results for edges follow the edges as they were given.
"""

from collections.abc import Sequence
from copy import copy
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import ArrayLike

from loopwise_algorithms.arrays import Array, Floats, Ids, Ints
from loopwise_algorithms.compute.uncompiled import interpreting_if_small, rows_in
from loopwise_algorithms.errors import InputError, require
from loopwise_algorithms.graph.weights import WeightKind, checked_weights

# The kernels are imported where they are used, so that a file can be looked at before Numba loads.
if TYPE_CHECKING:
    from loopwise_algorithms.graph.csr import Adjacency

MAX_NODES = 2**30
MAX_EDGES = 2**30
_ROUNDING = 1e-9


class Graph:
    """An immutable graph. Make one with `from_edges`, `from_scipy` or `from_networkx`.

    Only the attributes below are public.

    Attributes:
        n_nodes: The number of nodes.
        n_edges: The number of distinct edges, without self-loops.
        directed: Whether the edges have a direction.
        names: The name of each node. The default is its number.
        sources: The source of each edge, as the edges were given.
        targets: The target of each edge.
    """

    def __init__(
        self,
        n_nodes: int,
        sources: Ids,
        targets: Ids,
        directed: bool,
        weights: Floats | None = None,
        weight_kind: WeightKind | None = None,
        names: Sequence[Any] | None = None,
    ) -> None:
        from loopwise_algorithms.graph.merging import merge_edges

        self.n_nodes = n_nodes
        self.directed = directed
        self.sources, self.targets = sources, targets
        self.names: Sequence[Any] = range(n_nodes) if names is None else names
        self.weight_kind, self.given_weights = weight_kind, weights

        if not directed:
            sources, targets = np.minimum(sources, targets), np.maximum(sources, targets)
        with interpreting_if_small(rows_in(n_nodes, len(sources))):
            merged = merge_edges(n_nodes, sources, targets, weights, weight_kind == "cost")
        self.tails, self.heads, self.edge_of, self._weights = merged
        self.n_edges = len(self.tails)
        self.is_matrix = False  # whose two halves are not parallel edges

    @classmethod
    def from_edges(
        cls,
        sources: ArrayLike,
        targets: ArrayLike,
        directed: bool = True,
        n_nodes: int | None = None,
        cost: ArrayLike | None = None,
        strength: ArrayLike | None = None,
        *,
        names: Sequence[Any] | None = None,
    ) -> Self:
        """Make a graph with an edge from each source to its target.

        Args:
            sources: The number of each edge's source. Nodes are numbered from 0.
            targets: The number of each edge's target.
            directed: Whether the edges have a direction.
            n_nodes: The number of nodes. The default is just enough for the names or the edges.
            cost: A weight for each edge that is a distance.
            strength: A weight for each edge that is a strength, such as an amount. An algorithm
                that needs the other kind of weight takes the reciprocal.
            names: A name for each node.

        Returns:
            The `Graph`.

        Example:
            >>> lw.Graph.from_edges([0, 1, 1], [1, 2, 2])
            <Graph: 3 nodes, 2 directed edges>
        """
        tails, heads = _node_numbers(sources, "sources"), _node_numbers(targets, "targets")
        require(len(tails) == len(heads), "The number of targets", str(len(tails)), len(heads))
        needed = int(max(tails.max(), heads.max())) + 1 if len(tails) else 0
        if n_nodes is None:
            n_nodes = needed if names is None else len(names)
        fits = isinstance(n_nodes, int | np.integer) and needed <= n_nodes <= MAX_NODES
        require(fits, "n_nodes", f"a whole number from {needed} to {MAX_NODES}", n_nodes)
        if names is not None:
            require(len(names) == n_nodes, "The number of names", str(n_nodes), len(names))
        edges = tails, heads, bool(directed)
        copies = (None if given is None else np.array(given) for given in (cost, strength))
        return cls(int(n_nodes), *edges, *checked_weights(edges, names, *copies), names)

    @classmethod
    def from_scipy(
        cls, matrix: Any, directed: bool = True, *, weights: WeightKind | None = None
    ) -> Self:
        """Make a graph with an edge for each non-zero entry of a square matrix.

        Args:
            matrix: A SciPy sparse matrix, or a dense one.
            directed: If false, an edge may be on one side of the diagonal, or on both with the same
                weight.
            weights: "cost" or "strength", to use the entries as weights of that kind.

        Returns:
            The `Graph`, whose edges are in the order of `matrix.tocoo()`.

        Example:
            >>> lw.Graph.from_scipy([[0, 5], [5, 0]], directed=False, weights="cost")
            <Graph: 2 nodes, 1 undirected edges, with costs>
        """
        from scipy.sparse import coo_array

        require(weights in (None, "cost", "strength"), "weights", "'cost' or 'strength'", weights)
        entries = coo_array(matrix, copy=True)
        shape = entries.shape
        require(len(shape) == 2 and shape[0] == shape[1], "The matrix", "square", shape)
        entries.eliminate_zeros()
        values = {str(weights): entries.data} if weights else {}
        if weights and not directed and _is_mirrored(entries) and weights == "strength":
            values[weights] = np.where(entries.row == entries.col, 1, 0.5) * entries.data
        graph = cls.from_edges(entries.row, entries.col, directed, shape[0], **values)
        graph.is_matrix = not directed
        return graph

    @classmethod
    def from_networkx(
        cls, graph: Any, *, cost: str | None = None, strength: str | None = None
    ) -> Self:
        """Make a graph from one of NetworkX.

        Args:
            graph: A NetworkX graph or multigraph, directed or not.
            cost: The attribute of the edges that holds distances.
            strength: The attribute of the edges that holds strengths.

        Returns:
            The `Graph`, with its nodes and edges in the same order.

        Example:
            >>> import networkx
            >>> lw.Graph.from_networkx(networkx.path_graph("abc")).names
            ['a', 'b', 'c']
        """
        names = list(graph)
        number = {name: index for index, name in enumerate(names)}
        edges = list(graph.edges(data=True))
        return cls.from_edges(
            [number[source] for source, _, _ in edges],
            [number[target] for _, target, _ in edges],
            graph.is_directed(),
            cost=None if cost is None else [data.get(cost) for _, _, data in edges],
            strength=None if strength is None else [data.get(strength) for _, _, data in edges],
            names=names,
        )

    def __repr__(self) -> str:
        kind = "directed" if self.directed else "undirected"
        weighted = f", with {self.weight_kind}s" if self.weight_kind else ""
        return f"<Graph: {self.n_nodes} nodes, {self.n_edges} {kind} edges{weighted}>"

    @cached_property
    def adjacency(self) -> "Adjacency":
        from loopwise_algorithms.graph.csr import build_adjacency

        return build_adjacency(self.n_nodes, self.tails, self.heads, self.directed)

    @cached_property
    def incoming(self) -> "Adjacency":
        from loopwise_algorithms.graph.csr import build_adjacency

        if not self.directed:
            return self.adjacency
        return build_adjacency(self.n_nodes, self.heads, self.tails, directed=True)

    @cached_property
    def components(self) -> Ints:
        from loopwise_algorithms.graph.components import components

        return components(self.n_nodes, self.tails, self.heads, self.directed)

    @property
    def costs(self) -> Floats | None:
        return self._weights_as("cost")

    @property
    def strengths(self) -> Floats | None:
        return self._weights_as("strength")

    def as_given(self, per_edge: Array) -> Array:
        """Spread values for the merged edges over the edges as they were given."""
        for_loops = np.zeros((1, *per_edge.shape[1:]), per_edge.dtype)
        return np.concatenate((per_edge, for_loops))[self.edge_of]

    def at_nodes(self, per_edge: Floats) -> Floats:
        """Return, for each node, the sum over its merged edges in both directions."""
        at_tails, at_heads = (
            np.bincount(e, per_edge, self.n_nodes) for e in (self.tails, self.heads)
        )
        return np.add(at_tails, at_heads, dtype=np.float64)

    def as_merged(self, per_given_edge: Array) -> Floats:
        """Return, for each merged edge, the highest value among its given edges."""
        merged = np.full(self.n_edges + 1, -np.inf)
        np.maximum.at(merged, self.edge_of, per_given_edge)
        return merged[:-1]

    def _weights_as(self, kind: WeightKind) -> Floats | None:
        if self._weights is None or self.weight_kind == kind:
            return self._weights
        return 1 / self._weights


def unmerged(graph: Graph) -> Graph:
    """Return the graph in which each parallel edge is a separate edge, with its own weight."""
    kept = graph.sources != graph.targets
    if graph.is_matrix or kept.sum() == graph.n_edges:
        return graph
    apart = copy(graph)
    for cached in ("adjacency", "incoming"):
        vars(apart).pop(cached, None)
    apart.tails, apart.heads = (e[kept].astype(np.uint32) for e in (graph.sources, graph.targets))
    apart.n_edges = len(apart.tails)
    apart.edge_of = np.where(kept, np.cumsum(kept) - 1, apart.n_edges).astype(np.uint32)
    apart._weights = None if graph.given_weights is None else graph.given_weights[kept]
    return apart


def _is_mirrored(entries: Any) -> bool:
    """Return whether a matrix has edges on both sides of the diagonal, which must then agree."""
    matrix = entries.astype(np.float64).tocsr()
    is_given = matrix.astype(bool)
    if not np.not_equal(*is_given.multiply(is_given.T).nonzero()).any():
        return False
    rows, columns = (abs(matrix - matrix.T) > _ROUNDING * abs(matrix)).nonzero()
    if len(rows):
        row, column = rows[0], columns[0]
        raise InputError(
            f"The matrix is not symmetric: [{row}, {column}] is {matrix[row, column]:g}, but "
            f"[{column}, {row}] is {matrix[column, row]:g}. Make its halves agree, give only one "
            "of them, or pass directed=True."
        )
    return True


def _node_numbers(values: ArrayLike, what: str) -> Ids:
    numbers = np.asarray(values)
    require(numbers.ndim == 1, f"The shape of {what}", "a flat list", numbers.shape)
    require(len(numbers) <= MAX_EDGES, "The number of edges", f"at most {MAX_EDGES}", len(numbers))
    if len(numbers):
        whole = numbers.dtype.kind in "iu" or (
            numbers.dtype.kind == "f" and np.array_equal(numbers, np.floor(numbers))
        )
        if not whole or numbers.min() < 0 or numbers.max() >= MAX_NODES:
            raise InputError(
                f"{what} must be whole node numbers from 0 to {MAX_NODES - 1}. For named nodes, "
                "use read_graph or Graph.from_networkx."
            )
    return numbers.astype(np.uint32)
