"""The methods, and how far the chain reaches. It loads without Numba, for a job's estimate."""

from typing import Any, Literal, cast, get_args

from loopwise_algorithms.errors import require

Method = Literal["chain", "propagation", "auto"]

_CHAIN_NODES = 20_000
_CHAIN_EDGES = 50_000
CHAIN_LENGTH = 1500  # the longest typical cycle that chains reach and leave often, at effort 1


def checked_method(method: str) -> Method:
    require(method in get_args(Method), "method", "'chain', 'propagation' or 'auto'", method)
    return cast(Method, method)


def suits_chain(n_nodes: Any, n_edges: Any) -> Any:
    """Return whether the chains can be expected to agree on a block, or on each of several."""
    return (n_nodes <= _CHAIN_NODES) & (n_edges <= _CHAIN_EDGES)
