"""A result's graph with its scores, for NetworkX and the files that it writes."""

from collections.abc import Iterator, Mapping
from typing import Any

import networkx as nx
import numpy as np

from loopwise.views.tables import Tables
from loopwise_connectors.files.output.json_values import json_list


def networkx_graph(tables: Tables) -> Any:
    """Return a graph of the right direction. It is a multigraph only if edges are parallel.

    Nodes go by their names. If two share one, they go by their element ids and have a `label`.
    """
    names = json_list(tables.keys[""])
    of_nodes: dict[str, Any] = {title: values for title, values in tables.keys.items() if title}
    of_nodes |= {title: owners.as_objects() for title, owners in tables.owners.items()}
    if len(set(map(str, names))) < len(names):
        of_nodes["label"], names = names, list(tables.node_ids or range(len(names)))
    of_nodes |= tables.scores.get("nodes", {})

    n_edges = len(tables.ends[0])
    of_edges: dict[str, Any] = {**tables.weights, **tables.scores.get("relationships", {})}
    if tables.payment_ids:
        of_edges["id"] = tables.payment_ids(np.arange(n_edges))
    pairs = np.stack(tables.ends) if tables.directed else np.sort(tables.ends, axis=0)
    is_multigraph = np.unique(pairs, axis=1).shape[1] < n_edges
    undirected, directed = (
        (nx.MultiGraph, nx.MultiDiGraph) if is_multigraph else (nx.Graph, nx.DiGraph)
    )
    graph = (directed if tables.directed else undirected)()
    graph.add_nodes_from(zip(names, _attributes(of_nodes, len(names)), strict=True))
    ends: list[Any] = [[names[node] for node in each.tolist()] for each in tables.ends]
    if is_multigraph:
        ends.append(range(n_edges))  # Files take these keys for the edges' ids.
    graph.add_edges_from(zip(*ends, _attributes(of_edges, n_edges), strict=True))
    return graph


def _attributes(columns: Mapping[str, Any], count: int) -> Iterator[dict[str, Any]]:
    lists = {title: json_list(values) for title, values in columns.items()}
    for row in range(count):
        yield {title: values[row] for title, values in lists.items() if values[row] is not None}
