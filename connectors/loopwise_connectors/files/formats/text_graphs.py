"""GML, Matrix Market and NetworkX's edge lists, each read by the library that knows it."""

import ast
import io
import re

from loopwise_algorithms.errors import InputError
from loopwise_algorithms.messages import setting
from loopwise_connectors.files.detect.column_types import column_of
from loopwise_connectors.files.edge_table import (
    EdgeTable,
    lists_of,
    table_of_lists,
    table_of_networkx,
)
from loopwise_connectors.files.formats.delimited_lines import split_words

MAX_DECLARED_NODES = 50_000_000
_ALWAYS_DECLARED = 2_000_000
_MAX_NODES_PER_CHARACTER = 10
_ENDS_AND_DICT = re.compile(r"([^\n{]++)(?<=[ \t,;|])(\{(?:'[^\n]*+|\}))")
_NAME_OR_TUPLE = re.compile(r"\([^()]*+\)|\S++")
_WITHOUT_A_POINT = re.compile(r'("[^"]*+")|(?<=\s)([+-]?\d++)(?=[eE][+-]?\d)')
_NOT_FINITE = re.compile(r'(?i)("[^"]*+")|(?<=[\s+-])(inf|infinity|nan)(?=\s*\]|\s+[a-z])')
_NUMPY_SCALAR = re.compile(r"\bnp\.\w++(?=\()")


def numbered_names(count: int, text: str) -> list[str]:
    """Name the nodes from 1 on, for a format whose header says how many there are."""
    limit = min(MAX_DECLARED_NODES, max(_ALWAYS_DECLARED, _MAX_NODES_PER_CHARACTER * len(text)))
    if not 0 <= count <= limit:
        raise InputError(
            f"The file declares {count:,} nodes, and the limit for its size is {limit:,}. Check "
            "its header."
        )
    return [str(number + 1) for number in range(count)]


def read_gml(text: str) -> EdgeTable:
    import networkx as nx

    # NetworkX would read 1e-05 as 1, and an attribute e of -5.
    text = _WITHOUT_A_POINT.sub(lambda found: found[1] or f"{found[2]}.0", text)
    # It knows infinity and NaN only as INF and NAN.
    text = _NOT_FINITE.sub(lambda found: found[1] or found[2][:3].upper(), text)
    # Many files hold parallel edges without saying so, which NetworkX would refuse.
    if not re.search(r"\bmultigraph\s++1\b", text):
        text = re.sub(r"\bmultigraph\s++0\b", "", text)
        text = re.sub(r"\bgraph\s*+\[", "graph [ multigraph 1 ", text, count=1)
    graph = nx.parse_gml(text, label=None)
    labels = [values.pop("label", None) for values in graph.nodes.values()]
    table = table_of_networkx(graph)
    if all(isinstance(label, str | int | float | None) for label in labels):
        table.name_by_labels(labels)
    return table


def read_matrix_market(text: str) -> EdgeTable:
    import numpy as np
    from scipy.io import mminfo, mmread
    from scipy.sparse import coo_array

    data = "".join(line.strip() + "\n" for line in text.splitlines() if line.strip()).encode()
    rows, columns, entries, _, kind, symmetry = mminfo(io.BytesIO(data))
    if rows != columns or kind == "complex":
        raise InputError(
            f"A graph needs a square matrix of real numbers, not {rows} x {columns} {kind}."
        )
    if entries > len(data):
        raise ValueError(f"its header promises {entries:,} entries")
    names = numbered_names(rows, text)
    matrix = coo_array(mmread(io.BytesIO(data)))
    directed = symmetry == "general"
    kept = np.flatnonzero(directed | (matrix.row >= matrix.col))
    weights = {} if kind == "pattern" else {"weight": matrix.data[kept].tolist()}
    table = table_of_lists(names, matrix.row[kept], matrix.col[kept], weights)
    table.directed = directed
    return table


def has_a_dict(line: str) -> bool:
    """Return whether a line is two names and a dict, and not a table's row that includes a dict."""
    parts = _ENDS_AND_DICT.match(line)
    return bool(parts and (parts[1][-1] == " " or len(_names_in(parts[1])) == 2))


def _names_in(start: str) -> list[str]:
    return _NAME_OR_TUPLE.findall(start) if start[-1] == " " else start.split(start[-1])[:-1]


def read_edges_with_dicts(text: str) -> EdgeTable:
    """Read lines such as `a b {'weight': 1}`."""
    number: dict[str, int] = {}
    ends, values, words = [], [], []
    for position, line in enumerate(text.split("\n"), 1):
        if not line.strip() or line.lstrip().startswith("#"):
            continue
        try:
            if not (parts := _ENDS_AND_DICT.fullmatch(line.strip())):
                raise ValueError
            source, target = _names_in(parts[1])
            values.append(dict(ast.literal_eval(_NUMPY_SCALAR.sub("", parts[2]))))
        except (SyntaxError, ValueError, TypeError, RecursionError, MemoryError):
            raise InputError(
                f"Line {position} is not two names and a dict of plain values. Export the graph as "
                f"GraphML, or name the columns with {setting('source')} and {setting('target')}."
            ) from None
        ends += [number.setdefault(name, len(number)) for name in (source, target)]
        words.append({f"column{i}": word for i, word in enumerate(split_words(parts[2]), 3)})
    table = table_of_lists(list(number), ends[::2], ends[1::2], lists_of(values, {}))
    table.keyed_by = {title: column_of(cells, True) for title, cells in lists_of(words, {}).items()}
    return table
