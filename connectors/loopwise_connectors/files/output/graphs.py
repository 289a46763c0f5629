"""Write a NetworkX graph as GraphML or GEXF, which hold only plain values and valid XML text."""

import json
import re
from pathlib import Path
from typing import Any

from loopwise_connectors.files.output.json_values import json_value
from loopwise_connectors.files.output.writing import ending_of, packed_draft

_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def names_a_graph(path: Path) -> bool:
    return ending_of(path) in (".graphml", ".gexf")


def write_graph(graph: Any, path: Path) -> None:
    """Write a graph in the format that the path's ending names. Lists become JSON text."""
    import networkx as nx

    graph = nx.relabel_nodes(graph, {node: _as_text(node) for node in graph})
    for node, attributes in graph.nodes(data=True):
        attributes["label"] = str(attributes.get("label", node))
    for *_, attributes in (*graph.nodes(data=True), *graph.edges(data=True)):
        for title in list(attributes):
            value = attributes.pop(title)
            is_number = isinstance(value, int | float)
            attributes[_as_text(title)] = value if is_number else _as_text(value)
    write = nx.write_gexf if ending_of(path) == ".gexf" else nx.write_graphml_xml
    with packed_draft(path) as stream:
        write(graph, stream)


def _as_text(value: Any) -> str:
    value = json_value(value)
    text = json.dumps(value, ensure_ascii=False) if isinstance(value, list | dict) else str(value)
    return _NOT_IN_XML.sub(lambda found: ascii(found[0])[1:-1], text)
