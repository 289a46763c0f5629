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
        for subject in (
            "demo",
            "api",
            "procedures",
            "views",
            "store",
            "run",
            "jobs",
            "findings",
            "sources",
        )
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


def test_no_generic_module_names_rings():
    """Only modules with rings in their path may, and these few, each for the reason given."""
    allowed = {
        "jobs/registry.py": "It lists the entries.",
        "database/cypher.py": "It lists the labels that every release knows.",
        "loopwise/api/public.py": "It lists the public names.",
        "loopwise_cli/main.py": "It lists the commands.",
        "commands/report.py": "Its help says what a file is searched for by default.",
    }
    for file in ROOT.glob("*/loopwise*/**/*"):
        path = file.relative_to(ROOT).as_posix()
        is_source = file.suffix in (".py", ".java", ".js", ".html", ".css")
        is_about_rings = re.search(r"^algorithms/|demo|[/_][Rr]ing|/cases", path) or path.endswith(
            (*allowed,)
        )
        if is_source and not is_about_rings:
            # Help may show rings in its examples, and a module may import one that is about them.
            text = re.sub(r"(?m)^ +loopwise .*|short_rings", "", file.read_text("utf-8"))
            assert not re.findall(r"(?<![A-Za-z])(?:[Rr]ings?|RINGS?)(?![a-z])|[a-z]Ring", text), (
                path
            )


def test_the_algorithms_parse_no_tables():
    for file in ROOT.glob("algorithms/**/*.py"):
        assert "pyarrow" not in file.read_text("utf-8"), file


def test_only_a_front_end_spells_a_flag():
    for file in ROOT.glob("*/loopwise*/**/*.py"):
        if "loopwise_cli" not in file.parts and file.name not in ("settings.py", "messages.py"):
            tree = ast.parse(file.read_text("utf-8"))
            calls = (each for each in ast.walk(tree) if isinstance(each, ast.Call))
            messages = [
                ast.unparse(c) for c in calls if re.search("Error$|^Message$", ast.unparse(c.func))
            ]
            assert not [text for text in messages if re.search(r" --[a-z]", text)], file
