"""Edge lists, CSV and TSV. A skipped line is reported, unless blank or an opening comment."""

from array import array
from collections import Counter
from itertools import chain, islice

from loopwise_algorithms.errors import InputError
from loopwise_connectors.files.columns import find_ends, names_the_ends
from loopwise_connectors.files.edge_table import EdgeTable
from loopwise_connectors.files.options import FileOptions
from loopwise_connectors.files.rows import SAMPLE_ROWS, Row, Skipped, split_rows
from loopwise_connectors.files.values import is_value

_MAX_TITLE_ROWS = 20
_ROAD_TITLES = ["id", "source", "target", "length"]


def read_delimited(text: str, suffix: str, options: FileOptions) -> EdgeTable:
    skipped = Skipped()
    heading, rows = split_rows(text, suffix, options, skipped)
    sample = list(islice(rows, SAMPLE_ROWS))
    first_data, header = _find_start(sample, options)
    for line, cells in sample[: first_data - bool(header)]:
        skipped.add("no edge", line, cells)
    sample = sample[first_data:]
    notes = []
    if header:
        titles = _distinct_titles(header)
        ends = find_ends(titles, options.source, options.target)
        if (
            options.header is None
            and len(header) == 2
            and not names_the_ends(header, options.source, options.target)
        ):
            notes.append(
                f"{' '.join(header)!r} was read as a header. If it is an edge, pass --no-header."
            )
    else:
        width = max([2] + [len(cells) for _, cells in sample])
        is_road_file = suffix == ".cedge" and width == len(_ROAD_TITLES)
        titles = _ROAD_TITLES if is_road_file else [f"column{i + 1}" for i in range(width)]
        source, target = ("2", "3") if is_road_file else ("1", "2")
        ends = find_ends(titles, options.source or source, options.target or target)
        notes += _doubts(sample, ends, suffix, options)

    number: dict[str, int] = {}
    sources, targets = array("q"), array("q")
    columns: dict[int, list[str]] = {i: [] for i in range(len(titles)) if i not in ends}
    for line, cells in chain(sample, rows):
        if len(cells) > len(titles) and header:
            raise InputError(
                f"Line {line} has {len(cells)} values, but the header has {len(titles)}. Put "
                "quotes around values that hold the separator."
            )
        if cells == header:
            skipped.add("the header again", line, cells)
            continue
        padded = cells + [""] * (len(titles) - len(cells))
        if not (padded[ends[0]] and padded[ends[1]]):
            skipped.add("no source or no target", line, cells)
            continue
        sources.append(number.setdefault(padded[ends[0]], len(number)))
        targets.append(number.setdefault(padded[ends[1]], len(number)))
        for index, column in columns.items():
            column.append(padded[index])
    # SNAP's files say so in their heading, and .cedge files are two-way roads.
    undirected = suffix == ".cedge" or heading.casefold().startswith("# undirected graph")
    return EdgeTable(
        names=list(number),
        sources=sources,
        targets=targets,
        columns={titles[index]: column for index, column in columns.items()},
        titles=titles,
        is_text=True,
        decimal=options.decimal,
        directed=not undirected,
        notes=notes + skipped.notes(),
    )


def _find_start(sample: list[Row], options: FileOptions) -> tuple[int, list[str] | None]:
    """The index of the first row of data, and the header if there is one."""
    rows = [cells for _, cells in sample]
    if not rows:
        return 0, None
    usual_width = Counter(map(len, reversed(rows))).most_common(1)[0][0]
    if options.header is not False:
        named = [
            index
            for index, cells in enumerate(rows[:_MAX_TITLE_ROWS])
            if names_the_ends(cells, options.source, options.target)
        ]
        if named:
            # A title such as "Payments from A to B" names the ends too, but has another width.
            index = next((i for i in named if len(rows[i]) == usual_width), named[0])
            return index + 1, rows[index]

    body = rows[len(rows) // 2 :]
    numeric = [
        column
        for column in range(usual_width)
        if all(is_value(cells[column]) for cells in body if len(cells) > column)
    ]
    # One text among numbers may be a node's name, so a header has no number at all.
    start = 0
    while start < min(_MAX_TITLE_ROWS, len(rows) - 1):
        cells = rows[start]
        is_wordy = not any(map(is_value, cells))
        if len(cells) == usual_width and not (numeric and is_wordy):
            break
        if len(cells) > 1 and all(map(is_value, cells[:2])):
            break
        start += 1
    if options.header is None and start and len(rows[start - 1]) == usual_width >= len(rows[start]):
        return start, rows[start - 1]
    if options.header:
        index = next(i for i, cells in enumerate(rows) if len(cells) >= usual_width)
        return index + 1, rows[index]
    if options.header is False:
        start = next((i for i in range(start) if len(rows[i]) == usual_width), start)
    return start, None


def _distinct_titles(header: list[str]) -> list[str]:
    titles: list[str] = []
    for index, title in enumerate(header):
        titles.append(title if title and title not in titles else f"column{index + 1}")
    return titles


def _doubts(
    sample: list[Row], ends: tuple[int, int], suffix: str, options: FileOptions
) -> list[str]:
    """Guesses about a file with no header that the user should hear of."""
    if len(sample) < 2 or len(sample[0][1]) <= max(ends):
        return []
    line, first = sample[0]
    later = {cell for _, cells in sample[1:] for cell in cells}
    may_be_titles = not any(is_value(first[end]) or first[end] in later for end in ends)
    if options.header is None and suffix in (".csv", ".tsv") and may_be_titles:
        return [f"Line {line} was read as an edge. If it is a header, pass --header."]
    leading = [cells[0] for _, cells in sample]
    counts_rows = any(leading == [str(i + at) for i in range(len(leading))] for at in (0, 1))
    if ends[0] == 0 and not options.source and len(first) > 2 and len(sample) > 9 and counts_rows:
        return ["Column 1 counts the rows. If it holds no nodes, pass --source 2 --target 3."]
    return []
