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
    """The graph in a file, with its nodes' ids, as typed, in `names`.

    It is directed unless `directed` or the file's format says otherwise, and unweighted unless
    `cost` or `strength` names a column. `source` and `target` may each join several columns, as
    in "Bank+Account". Skipped lines and doubts are reported as warnings.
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
        for title in currency_columns(sample, weight) if weight else ():
            if len(set(sample[title])) > 1:
                currencies[title] = None
        return ()

    choice = Choice([each for each in (cost, strength) if each], note_currencies)
    table = joined_tables(read_each(files_in([Path(path)], options), options, choice))
    table.notes += [
        f"{title!r} names several currencies, but the weights are compared as they stand. Convert "
        "them to one, or use `score` with `currency`."
        for title in list(currencies)[:1]
    ]
    try:
        return table.to_graph(directed, cost, strength, default_weight)
    finally:
        for note in table.notes:
            warnings.warn(f"{path}: {note}", stacklevel=2)
