"""The nodes that a caller chooses, by number or by name."""

from collections.abc import Iterable
from numbers import Integral
from typing import Any

import numpy as np

from loopwise_algorithms.arrays import Floats
from loopwise_algorithms.errors import MAX_SUGGESTED, InputError, require, suggestion
from loopwise_algorithms.graph.graph import Graph
from loopwise_algorithms.messages import setting


def chosen_nodes(graph: Graph, given: Any, what: str) -> Floats:
    """Return 1 for each chosen node, and 0 for the others.

    A whole number is a node's number, and any other value is a name.
    """
    n = graph.n_nodes
    if given is None:
        return np.ones(n)
    if isinstance(given, np.ndarray):
        given = given.tolist()
    is_many = isinstance(given, Iterable) and not isinstance(given, str | bytes)
    items = list(given) if is_many else [given]
    if items and isinstance(items[0], bool | np.bool_):
        require(len(items) == n, f"The number of flags in {what}", str(n), len(items))
        items = np.flatnonzero(items).tolist()
    if not items:
        raise InputError(
            f"{setting(what)} is empty. Choose at least one node, or leave it out for all."
        )
    numbers = [int(each) for each in items if isinstance(each, Integral)]
    if outside := [each for each in numbers if not 0 <= each < n]:
        number = outside[0]
        raise InputError(
            f"{setting(what)}: there is no node {number}; nodes are numbered from 0 to {n - 1}. A "
            "whole number is a position in graph.names, so give a name such as '17' as text."
        )
    is_chosen = np.zeros(n)
    is_chosen[numbers] = 1
    if names := [each for each in items if not isinstance(each, Integral)]:
        is_chosen[_numbers_of(graph, names, what)] = 1
    return is_chosen


def _numbers_of(graph: Graph, names: Iterable[Any], what: str) -> list[int]:
    """Return the numbers of the named nodes. Names are compared as text, so 17 finds "17"."""
    wanted = dict.fromkeys(map(str, names))
    found = [(number, text) for number, text in enumerate(map(str, graph.names)) if text in wanted]
    known = {text for _, text in found}
    if unknown := [each for each in wanted if each not in known]:
        name = unknown[0]
        is_small = graph.n_nodes <= MAX_SUGGESTED
        hint = suggestion(name, map(str, graph.names)) if is_small else "Check its spelling."
        raise InputError(f"{setting(what)}: no node is named {name!r}. {hint}")
    return [number for number, _ in found]
