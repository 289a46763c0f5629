import pytest

from loopwise_connectors.files.options import FileOptions
from loopwise_connectors.files.reading import read_table


@pytest.fixture
def read(tmp_path):
    """The edges of a file, by name. The last `table`, `graph` and `notes` are attributes."""

    def edges(content, name="graph.csv", weight="weight", **options):
        if content is not None:
            data = content if isinstance(content, bytes) else content.encode()
            (tmp_path / name).write_bytes(data)
        table = read_table(tmp_path / name, FileOptions(**options))
        graph = table.to_graph(cost=weight)
        ends = [[graph.names[v] for v in side] for side in (graph.sources, graph.targets)]
        edges.table, edges.graph, edges.notes = table, graph, " ".join(table.notes)
        return list(zip(*ends, *([graph.given_weights] if weight else []), strict=True))

    def pairs(content, name="graph.csv", **options):
        return " ".join(map(">".join, edges(content, name, None, **options)))

    def stored(on_nodes=False):
        """The last table's columns, as `load` would store them."""
        table = edges.table
        columns = table.properties(
            *((table.node_columns, "name") if on_nodes else (table.columns, ""))
        )
        edges.notes = " ".join(table.notes)
        return {title: each.at(range(len(each.values))) for title, each in columns.items()}

    edges.pairs, edges.stored = pairs, stored
    return edges
