"""Pajek networks and projects. NetworkX's reader fails on projects and on unlisted vertices."""

import re
from collections.abc import Iterator

import numpy as np

from loopwise_algorithms.errors import InputError
from loopwise_connectors.files.detect.column_types import is_value
from loopwise_connectors.files.edge_table import EdgeTable, table_of_lists
from loopwise_connectors.files.formats.delimited_lines import split_words
from loopwise_connectors.files.formats.text_graphs import numbered_names
from loopwise_connectors.files.tables.skipped_lines import Skipped

_LINKS = ("arcs", "edges", "arcslist", "edgeslist", "matrix")
# These have a *Vertices of their own, with a value for each.
_NO_NETWORKS = ("partition", "vector", "permutation", "cluster", "hierarchy")
_HEADING = re.compile(r"\s*+\*(\w++)")
_RELATION = re.compile(r"\A\s*+\d++:")


def read_pajek(text: str) -> EdgeTable:
    """Read the first network of the file, with all its relations."""
    names: list[str] = []
    labels: dict[int, str] = {}
    links: list[tuple[int, int, str, bool]] = []
    skipped, first_mode, matrix_row = Skipped(), 0, 0

    def vertex(word: str) -> int:
        if not (word.isdecimal() and 1 <= int(word) <= len(names)):
            raise InputError(
                f"Line {line}: {word!r} is not a vertex from 1 to {len(names)}. Correct it."
            )
        return int(word) - 1

    for line, section, words in _first_network(text, skipped):
        if section == "*vertices":
            names = numbered_names(int(words[0]), text)
            first_mode = int(words[1]) if words[1:] and words[1].isdecimal() else 0
        elif section.startswith("*"):
            matrix_row = 0
        elif section == "vertices":
            if words[1:]:
                labels[vertex(words[0])] = words[1]
        elif section == "matrix":
            # With two modes, the rows are the first and the columns the second, with no direction.
            matrix_row += 1
            after = first_mode if len(words) < len(names) else 0
            cells = [(str(to), word) for to, word in enumerate(words, after + 1) if float(word)]
            links += [(vertex(str(matrix_row)), vertex(to), word, not after) for to, word in cells]
        elif section in ("arcslist", "edgeslist"):
            links += [
                (vertex(words[0]), vertex(to), "1", section == "arcslist") for to in words[1:]
            ]
        elif section in _LINKS and words[1:]:
            weight = words[2] if words[2:] and is_value(words[2]) else "1"
            links.append((vertex(words[0]), vertex(words[1]), weight, section == "arcs"))
        else:
            skipped.add("no vertex or edge", [line], words)

    sources, targets = [link[0] for link in links], [link[1] for link in links]
    weights = {"weight": [link[2] for link in links]}
    table = table_of_lists(names, sources, targets, weights, is_untyped=True)
    table.directed, table.notes = False, skipped.notes()
    table.add_reverse_of(np.array([not is_arc for *_, is_arc in links], bool))
    if labels:
        table.name_by_labels([labels.get(index) for index in range(len(names))])
    return table


def _first_network(text: str, skipped: Skipped) -> Iterator[tuple[int, str, list[str]]]:
    """Yield each line's number, section and words. On a heading, the section keeps its star."""
    section, has_begun, is_aside = "", False, False
    for line, content in enumerate(text.split("\n"), 1):
        words = split_words(_RELATION.sub("", content) if section in _LINKS else content)
        if not words or words[0].startswith("%"):
            continue
        if not (heading := _HEADING.match(content)):
            if not is_aside:
                yield line, section, words
            continue
        section = heading[1].casefold()
        if has_begun and section not in _LINKS:
            skipped.add("and all that follows the first network", [line], words)
            return
        if section in _NO_NETWORKS:
            skipped.add("and its values, which are not a network", [line], words)
        is_aside = section in _NO_NETWORKS or (is_aside and section != "network")
        if not is_aside:
            has_begun |= section == "vertices"
            yield line, f"*{section}", words[1:]
