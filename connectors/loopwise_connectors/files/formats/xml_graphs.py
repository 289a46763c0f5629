"""GraphML and GEXF. Nested graphs are flattened, and beside arcs an edge goes both ways."""

import re
from copy import deepcopy
from pathlib import Path
from typing import Any
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np

from loopwise_algorithms.errors import InputError
from loopwise_connectors.files.detect.column_types import column_of
from loopwise_connectors.files.edge_table import (
    EdgeTable,
    lists_of,
    table_of_lists,
    table_of_networkx,
)
from loopwise_connectors.files.formats.unsupported import refuse_xml
from loopwise_connectors.values.shapes import is_missing

_GRAPHML = "http://graphml.graphdrawing.org/xmlns"
_GEXF_NUMBERS = {"integer": int, "long": int, "float": float, "double": float}


def read_xml(path: Path, text: str) -> EdgeTable:
    if "<!ENTITY" in text:
        raise InputError(f"{path} declares XML entities, which are not read. Export it again.")
    # The text is decoded already, whatever its declaration says.
    root = ElementTree.fromstring(re.sub(r"\A\s*+<\?xml[^>]*+>", "", text))
    space, _, name = root.tag.rpartition("}")
    for element in root.iter():
        element.tag = element.tag.removeprefix(space + "}")
    if name not in ("graphml", "gexf"):
        raise refuse_xml(path, name)
    graphs = root.findall("graph")
    if not graphs:
        raise ValueError("it has no <graph>")
    table = _read_graphml(root, graphs[0]) if name == "graphml" else _read_gexf(graphs[0])
    if graphs[1:]:
        table.notes.append(f"Of its {len(graphs)} graphs, only the first was read.")
    return table


def _read_graphml(root: Element, graph: Element) -> EdgeTable:
    """Rewrite whatever NetworkX would drop or refuse, and then let it read the graph."""
    import networkx as nx

    untyped = set()
    for key in root.iterfind("key"):
        if "yfiles.type" not in key.attrib:
            name = key.attrib.setdefault("attr.name", key.get("id", ""))
            untyped |= set() if "attr.type" in key.attrib else {name}
            key.attrib.setdefault("attr.type", "string")
    _tidy_values(root)
    simplified = Element("graphml", xmlns=_GRAPHML)
    simplified.extend([*root.iterfind("key"), _flattened(graph)])
    text = ElementTree.tostring(simplified, "unicode")
    table = table_of_networkx(nx.parse_graphml(text, force_multigraph=True))
    table.keyed_by = dict(table.columns)
    for columns in (table.columns, table.node_columns):
        for title in untyped & columns.keys():
            columns[title] = columns[title]._replace(is_untyped=True)
    return table


def _tidy_values(root: Element) -> None:
    """Strip the space around numbers and booleans, and drop those that stand for no value."""
    typed = [key for key in root.iterfind("key") if key.get("attr.type", "string") != "string"]
    ids = {key.get("id", "") for key in typed}
    values = [(key, each) for key in typed for each in key.iterfind("default")]
    values += [(owner, each) for owner in root.iter() for each in owner if each.get("key") in ids]
    for owner, value in values:
        value.text = (value.text or "").strip()
        if _is_no_value(value.text):
            owner.remove(value)


def _is_no_value(text: str) -> bool:
    """Return whether the text stands for a missing value. NaN does not, since it is a float."""
    return is_missing(text.strip()) and text.strip().casefold() != "nan"


def _flattened(graph: Element) -> Element:
    edges = []
    for inner in graph.iter("graph"):
        default = inner.get("edgedefault", graph.get("edgedefault")) == "directed"
        for edge in inner.iterfind("edge"):
            edges.append((edge, edge.attrib.pop("directed", str(default)).lower() in ("true", "1")))
    is_directed = any(arc for _, arc in edges) if edges else graph.get("edgedefault") == "directed"
    flat = Element("graph", edgedefault="directed" if is_directed else "undirected")
    flat.extend([*graph.iter("node"), *graph.iter("hyperedge"), *(edge for edge, _ in edges)])
    for element in flat:
        element[:] = element.findall("data")
        element.attrib.pop("yfiles.foldertype", None)
    for edge, is_arc in edges:
        if is_directed and not is_arc and edge.attrib["source"] != edge.attrib["target"]:
            flat.append(deepcopy(edge))
            flat[-1].attrib.update(source=edge.attrib["target"], target=edge.attrib["source"])
    for number, edge in enumerate(flat.iterfind("edge")):
        if None in (edge.get("source"), edge.get("target")):
            raise ValueError("an edge lacks its source or its target")
        edge.set("id", str(number))  # edges with one id would replace each other
    return flat


def _read_gexf(graph: Element) -> EdgeTable:
    nodes = {node.attrib["id"]: node for node in graph.iter("node")}
    edges, number = (
        list(graph.iter("edge")),
        {name: position for position, name in enumerate(nodes)},
    )
    sources, targets = (
        [number.setdefault(edge.attrib[end], len(number)) for edge in edges]
        for end in ("source", "target")
    )
    listed = [nodes.get(name, Element("node")) for name in number]
    table = table_of_lists(list(number), sources, targets, _gexf_values(graph, "edge", edges))
    on_nodes = _gexf_values(graph, "node", listed)
    labels = on_nodes.pop("label", None)
    table.node_columns = {title: column_of(values) for title, values in on_nodes.items()}
    if labels:
        table.name_by_labels(labels)
    default = graph.get("defaultedgetype", "undirected")
    table.add_reverse_of(np.array([e.get("type", default) != "directed" for e in edges], bool))
    table.notes += _unread_times(graph)
    return table


def _unread_times(graph: Element) -> list[str]:
    """Say what a dynamic graph loses by being read as one graph."""
    notes = []
    elements = [*graph.iter("node"), *graph.iter("edge")]
    n_with_spells = sum(
        each.find("spells/spell") is not None or bool({"timestamps", "intervals"} & {*each.attrib})
        for each in elements
    )
    if n_with_spells:
        notes.append(
            f"The spells of {n_with_spells:,} nodes or edges were not read, so each is there once "
            "and at all times. To use the times, write an edge with a start for each spell."
        )
    given = ([value.get("for") for value in each.iterfind("attvalues/*")] for each in elements)
    if n_changing := sum(len(set(names)) < len(names) for names in given):
        notes.append(
            f"{n_changing:,} nodes or edges have values that change over time. Only the last one "
            "listed was read."
        )
    return notes


def _as_boolean(text: str) -> bool:
    return text.strip().lower() in ("true", "1")


def _gexf_values(graph: Element, kind: str, elements: list[Element]) -> dict[str, list[Any]]:
    declared = {
        each.attrib["id"]: each for each in graph.iterfind(f"attributes[@class='{kind}']/attribute")
    }

    def named_value(key: str, text: str) -> tuple[str, Any]:
        attribute = declared.get(key, Element("attribute"))
        convert: Any = _GEXF_NUMBERS.get(attribute.get("type", ""), str)
        if attribute.get("type") == "boolean":
            convert = _as_boolean
        is_given = convert is str or not _is_no_value(text)
        return attribute.get("title", key), convert(text) if is_given else None

    def values_of(element: Element) -> dict[str, Any]:
        own = ("label", "kind", "start", "end", "timestamp")
        values: dict[str, Any] = {name: element.get(name) for name in own if name in element.attrib}
        if not _is_no_value(element.get("weight", "")):
            values["weight"] = float(element.attrib["weight"])
        given = element.iterfind("attvalues/attvalue")
        return values | dict(named_value(v.attrib["for"], v.attrib["value"]) for v in given)

    given = ((key, each.findtext("default")) for key, each in declared.items())
    defaults = dict(named_value(key, text) for key, text in given if text)
    values = [values_of(element) for element in elements]
    if any("weight" in each for each in values):
        defaults.setdefault("weight", 1.0)
    return lists_of(values, defaults)
