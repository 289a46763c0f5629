"""Where the nodes of a small graph go, so that no name covers another."""

import networkx as nx
import numpy as np

from loopwise_algorithms.arrays import Floats

_LINK = np.array([125.0, 80.0])  # a link's usual length, across and down: names are wide
_GAP = 28
_ROUNDS = 300


def laid_out(
    sizes: Floats, links: list[tuple[int, int]], width: float, scale: float
) -> tuple[Floats, Floats]:
    """Return the centres of boxes of these sizes, and the total size. Components fill rows."""
    graph = nx.empty_graph(len(sizes))
    graph.add_edges_from(links)
    centres, corner, extent = np.zeros_like(sizes), np.zeros(2), np.zeros(2)
    for members in sorted(map(sorted, nx.connected_components(graph)), key=len, reverse=True):
        coordinates = _parted(scale * _placed(graph.subgraph(members), members), sizes[members])
        coordinates -= (coordinates - sizes[members] / 2).min(axis=0)
        own = (coordinates + sizes[members] / 2).max(axis=0)
        if corner[0] and corner[0] + own[0] > width:
            corner = np.array([0, extent[1] + _GAP])
        centres[members] = corner + coordinates
        extent = np.maximum(extent, corner + own)
        corner[0] += own[0] + _GAP
    return centres, extent


def _placed(component: nx.Graph, members: list[int]) -> Floats:
    if len(members) < 3:
        return np.outer(np.arange(len(members)), [0, _LINK[1]])
    at = nx.kamada_kawai_layout(component)
    coordinates = np.array([at[node] for node in members])
    usual = np.median([np.hypot(*(at[a] - at[b])) for a, b in component.edges])
    # A dense component needs more room than its links ask for.
    room = max(1, (component.number_of_edges() / len(members)) ** 0.35)
    longest_axis_first = np.linalg.svd(coordinates - coordinates.mean(axis=0))[2]
    return np.asarray(coordinates @ longest_axis_first.T / usual * room * _LINK)


def _parted(coordinates: Floats, sizes: Floats) -> Floats:
    """Push overlapping boxes apart, in the direction that takes the shorter move."""
    needed = (sizes[:, None] + sizes[None]) / 2
    by_order = np.sign(np.subtract.outer(*[np.arange(len(coordinates))] * 2))[..., None]
    for _ in range(_ROUNDS):
        apart = coordinates[:, None] - coordinates[None]
        overlap = needed - np.abs(apart)
        clash = (overlap > 0).all(axis=2, keepdims=True) & (by_order != 0)
        if not clash.any():
            break
        is_shorter = overlap == overlap.min(axis=2, keepdims=True)
        away = np.where(apart, np.sign(apart), by_order)
        coordinates = coordinates + (clash * is_shorter * away * (overlap / 2 + 1)).sum(axis=1)
    return coordinates
