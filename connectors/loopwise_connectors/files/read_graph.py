"""`read_graph`, which brings in the readers only when it is called: Arrow is slow to import."""

import os
import warnings
from pathlib import Path

from loopwise_algorithms.graph.graph import Graph
from loopwise_connectors.files.detect.payment_columns import currency_columns
from loopwise_connectors.files.detect.titles import Choice, Sample, Wanted
from loopwise_connectors.files.options import file_options


def read_graph(
    path: str | os.PathLike[str],
    directed: bool | None = None,
    *,
    cost: str | None = None,
    strength: str | None = None,
    default_weight: float | None = None,
    source: str | None = None,
    target: str | None = None,
    header: bool | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> Graph:
    """Read a graph from a file in any supported format.

    Skipped lines and ambiguous values are reported as Python warnings.

    Args:
        path: The file, or a folder or wildcard.
        directed: Whether the graph is directed. By default it is, unless its format says otherwise.
        cost: The column of weights that are distances.
        strength: The column of weights that are strengths, such as amounts.
        default_weight: The weight of the edges that have none.
        source: The column of the edges' sources, by title or number. Join several with "+".
        target: The column of the edges' targets.
        header: Whether the first row holds titles.
        separator: The character between the columns, or "tab" or "space".
        decimal: The decimal mark, "." or ",".
        encoding: The encoding of the text, such as "cp1252".
        sheet: The sheet of a workbook, by name or number.

    Returns:
        A `Graph`, whose `names` are the nodes' ids as the file has them.

    Example:
        >>> lw.read_graph("docs/examples/grid.csv", directed=False, cost="km")
        <Graph: 12 nodes, 14 undirected edges, with costs>
    """
    from loopwise_connectors.files.several import files_in, joined_tables, read_each

    options = file_options(
        source=source,
        target=target,
        header=header,
        separator=separator,
        decimal=decimal,
        encoding=encoding,
        sheet=sheet,
    )
    weight, currencies = cost or strength, dict[str, None]()

    def note_currencies(sample: Sample) -> Wanted:
        if weight:
            for title in currency_columns(sample, weight):
                if len(set(sample[title])) > 1:
                    currencies[title] = None
        return ()

    choice = Choice([each for each in (cost, strength) if each], note_currencies)
    table = joined_tables(read_each(files_in([Path(path)], options), options, choice))
    if currencies:
        table.notes.append(
            f"{next(iter(currencies))!r} names several currencies, but the weights are compared as "
            "they stand. Convert them to one, or use `score` with `currency`."
        )
    try:
        return table.to_graph(directed, cost, strength, default_weight)
    finally:
        for note in table.notes:
            warnings.warn(f"{path}: {note}", stacklevel=2)
