"""Pajek networks and projects. NetworkX's reader fails on projects and on unlisted vertices."""

import re

from loopwise_algorithms.errors import InputError
from loopwise_connectors.files.edge_table import EdgeTable
from loopwise_connectors.files.formats import name_by_labels, numbered_names
from loopwise_connectors.files.rows import Skipped, split_words
from loopwise_connectors.files.values import is_value

_LINKS = ("arcs", "edges", "arcslist", "edgeslist", "matrix")


def read_pajek(text: str) -> EdgeTable:
    """The first network of the file. Beside arcs, an edge becomes an arc each way."""
    names: list[str] = []
    labels: dict[int, str] = {}
    links: list[tuple[int, int, str, bool]] = []
    skipped, section, matrix_row = Skipped(), "", 0

    def vertex(word: str) -> int:
        if not (word.isdecimal() and 1 <= int(word) <= len(names)):
            raise InputError(
                f"Line {line}: {word!r} is no vertex from 1 to {len(names)}. Correct it."
            )
        return int(word) - 1

    for line, content in enumerate(text.split("\n"), 1):
        words = split_words(content)
        if not words or words[0].startswith("%"):
            continue
        if heading := re.match(r"\s*\*(\w+)", content):
            section, matrix_row = heading[1].casefold(), 0
            if names and section not in _LINKS:
                skipped.add("and all that follows the first network", line, words)
                break
            if section == "vertices":
                names = numbered_names(int(words[1]))
        elif section == "vertices":
            if words[1:]:
                labels[vertex(words[0])] = words[1]
        elif section == "matrix":
            matrix_row += 1
            cells = [(str(column), word) for column, word in enumerate(words, 1) if float(word)]
            links += [(vertex(str(matrix_row)), vertex(to), word, True) for to, word in cells]
        elif section in ("arcslist", "edgeslist"):
            links += [
                (vertex(words[0]), vertex(to), "1", section == "arcslist") for to in words[1:]
            ]
        elif section in _LINKS and words[1:]:
            weight = words[2] if words[2:] and is_value(words[2]) else "1"
            links.append((vertex(words[0]), vertex(words[1]), weight, section == "arcs"))
        else:
            skipped.add("no vertex or edge", line, words)

    directed = any(is_arc for *_, is_arc in links)
    links += [
        (v, u, weight, True) for u, v, weight, is_arc in links if directed and not is_arc and u != v
    ]
    table = EdgeTable(
        names=names,
        sources=[link[0] for link in links],
        targets=[link[1] for link in links],
        columns={"weight": [link[2] for link in links]},
        is_text=True,
        directed=directed,
        notes=skipped.notes(),
    )
    name_by_labels(table, [labels.get(index) for index in range(len(names))])
    return table
