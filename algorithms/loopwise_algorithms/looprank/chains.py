"""Contract chains of nodes with two edges. A loop takes all of a chain or none of it.

Messages pass such nodes unchanged, so the fixed point is the same, and a long chain no longer
costs a sweep for each of its edges.
"""

import numpy as np

from loopwise_algorithms.arrays import Ids
from loopwise_algorithms.graph.components import components
from loopwise_algorithms.graph.csr import group_by
from loopwise_algorithms.graph.cyclic_part import Part, renumbered


def contract_chains(part: Part) -> tuple[Part, Ids]:
    """Return a part with one edge for each chain, and the chain of each edge.

    The given part must hold no lone ring.
    """
    m, ends = len(part.edges), np.concatenate((part.tails, part.heads))
    is_passed = (np.bincount(ends) == 2)[ends]
    passing = np.flatnonzero(is_passed)
    pairs = (passing[np.argsort(ends[passing])] % m).reshape(-1, 2)
    chain = components(m, pairs[:, 0], pairs[:, 1], directed=False).astype(np.uint32)
    n_chains = len(np.bincount(chain))
    # Each chain has two outer ends, and of a directed one the tail comes first.
    _, by_chain = group_by(n_chains, np.tile(chain, 2)[~is_passed])
    tails, heads = ends[~is_passed][by_chain].reshape(-1, 2).T
    piece = np.empty(n_chains, np.uint32)
    piece[chain] = part.piece
    return renumbered(part.nodes, np.arange(n_chains, dtype=np.uint32), tails, heads, piece), chain
