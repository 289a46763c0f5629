"""Parquet, GraphML, GML and Matrix Market, each read by the library that knows it."""

import io
import re
from collections import Counter
from typing import Any

from loopwise_algorithms.errors import InputError
from loopwise_connectors.files.columns import find_ends
from loopwise_connectors.files.edge_table import EdgeTable, table_of_networkx
from loopwise_connectors.files.options import FileOptions

MAX_DECLARED_NODES = 50_000_000


def numbered_names(count: int) -> list[str]:
    """For the formats whose header says how many nodes there are."""
    if not 0 <= count <= MAX_DECLARED_NODES:
        raise InputError(
            f"The file declares {count:,} nodes, and the limit is {MAX_DECLARED_NODES:,}. Check "
            "its header."
        )
    return [str(number + 1) for number in range(count)]


def name_by_labels(table: EdgeTable, labels: list[Any]) -> None:
    """Labels name the nodes if each has its own; else the ids do, so that none merge."""
    texts = [
        name if label is None else str(label)
        for name, label in zip(table.names, labels, strict=True)
    ]
    if len(set(texts)) == len(texts):
        table.names = texts
        return
    table.node_columns["label"] = labels
    repeated = Counter(texts).most_common(1)[0][0]
    table.notes.append(f"Several nodes have the label {repeated!r}, so ids name the nodes.")


def read_parquet(data: bytes, options: FileOptions) -> EdgeTable:
    import pyarrow
    import pyarrow.parquet

    stored = pyarrow.parquet.read_table(pyarrow.BufferReader(data))
    titles = [title for title in stored.column_names if not title.startswith("__index_level_")]
    ends = [titles[index] for index in find_ends(titles, options.source, options.target)]
    sources, targets = (stored[title].cast(pyarrow.string()).to_pylist() for title in ends)
    kept = [row for row, pair in enumerate(zip(sources, targets, strict=True)) if all(pair)]
    number: dict[str, int] = {}
    pairs = [
        number.setdefault(side[row], len(number)) for row in kept for side in (sources, targets)
    ]
    table = EdgeTable(names=list(number), sources=pairs[::2], targets=pairs[1::2], titles=titles)
    if skipped := len(sources) - len(kept):
        table.notes.append(f"Skipped {skipped:,} of the rows (no source or no target).")
    for title in (title for title in titles if title not in ends):
        column = stored[title]
        if pyarrow.types.is_nested(column.type):
            table.notes.append(f"Skipped column {title!r}: it is nested.")
            continue
        if pyarrow.types.is_decimal(column.type) or column.type == pyarrow.uint64():
            column = column.cast(pyarrow.float64(), safe=False)
        elif pyarrow.types.is_timestamp(column.type):
            column = column.cast(pyarrow.timestamp("us", column.type.tz), safe=False)
        values = column.to_pylist()
        table.columns[title] = [values[row] for row in kept]
    return table


def read_graphml(text: str) -> EdgeTable:
    import networkx as nx

    # The text is decoded already, whatever its declaration says.
    body = re.sub(r"^\s*<\?xml.*?\?>", "", text, count=1)
    return table_of_networkx(nx.parse_graphml(body, force_multigraph=True))


def read_gml(text: str) -> EdgeTable:
    import networkx as nx

    # Many files hold parallel edges without saying so, which NetworkX would refuse.
    if not re.search(r"\bmultigraph\s+1\b", text):
        text = re.sub(
            r"\bgraph\s*\[",
            "graph [ multigraph 1 ",
            re.sub(r"\bmultigraph\s+0\b", "", text),
            count=1,
        )
    table = table_of_networkx(nx.parse_gml(text, label=None))
    if labels := table.node_columns.pop("label", None):
        name_by_labels(table, labels)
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
    names = numbered_names(rows)
    matrix = coo_array(mmread(io.BytesIO(data)))
    directed = symmetry == "general"
    kept = np.flatnonzero(directed | (matrix.row >= matrix.col))
    return EdgeTable(
        names=names,
        sources=matrix.row[kept].tolist(),
        targets=matrix.col[kept].tolist(),
        columns={} if kind == "pattern" else {"weight": matrix.data[kept].tolist()},
        directed=directed,
    )
