"""Imports point one way: between packages, between subjects, and between modules."""

import ast
import re
from pathlib import Path

import networkx as nx

ROOT = Path(__file__).parents[1]
TOP_DOWN = [
    "loopwise_cli",
    *(
        f"loopwise.{subject}"
        for subject in ("_api", "demo", "views", "procedures", "run", "store", "jobs")
    ),
    "loopwise_connectors",
    "loopwise_algorithms",
]


def imports():
    graph = nx.DiGraph()
    for file in ROOT.glob("*/loopwise*/**/*.py"):
        module = ".".join(file.relative_to(ROOT).with_suffix("").parts[1:])
        for node in ast.walk(ast.parse(file.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("loopwise"):
                names = [node.module, *(f"{node.module}.{each.name}" for each in node.names)]
                graph.add_edges_from((module, name) for name in names)
    graph.remove_node("loopwise.__init__")
    return graph


def test_no_modules_import_each_other():
    assert list(nx.simple_cycles(imports())) == []


def test_a_module_belongs_to_a_subject_and_imports_none_above_it():
    def level(module):
        (found,) = [i for i, name in enumerate(TOP_DOWN) if module.startswith(name)]
        return found

    assert [pair for pair in imports().edges if level(pair[0]) > level(pair[1])] == []


def test_no_pattern_repeats_a_group_possessively():
    """Python 3.11.0 to 3.11.4 match those wrongly. An atomic group does the same, and works."""
    for file in ROOT.glob("*/loopwise*/**/*.py"):
        assert not re.search(r"(?<!\\)\)([*+?]|\{[\d,]+\})\+", file.read_text("utf-8")), file
