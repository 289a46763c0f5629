"""Graph formats, Parquet, workbooks and packings, and the formats that are refused by name."""

import bz2
import gzip
import io
import lzma
import tarfile
import zipfile
from datetime import date, datetime
from decimal import Decimal

import networkx as nx
import pyarrow
import pyarrow.parquet
import pytest
import xlsxwriter

import loopwise as lw
from tests.connectors.test_files import CLEAN, EDGES

GRAPHML = """<?xml version="1.0" encoding="ISO-8859-1"?>
<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
<key id="w" for="edge" attr.name="weight" attr.type="double"><default>1.5</default></key>
<graph edgedefault="directed"><node id="007"/><node id="NA"/><node id="Zoë Lee"/><node id="x"/>
<edge source="007" target="NA"/><edge source="NA" target="Zoë Lee"><data key="w">1200</data></edge>
<edge source="Zoë Lee" target="007"><data key="w">0.25</data></edge></graph></graphml>"""
GML = """Creator "me"
graph [ directed 1 node [ id 5 label "007" ] node [ id 6 label "NA" graphics [ x 1 ] ]
node [ id 7 label "Zoë Lee" ] node [ id 8 label "x" ] edge [ source 5 target 6 weight 1.5 ]
edge [ source 6 target 7 weight 1200 ] edge [ source 7 target 5 weight 0.25 ] ]"""
PAJEK = (
    '% by hand\n*Vertices 4\n1 007\n2 "NA" 0.1 0.2\n3 "Zoë Lee"\n'
    "*Arcs\n1 2 1.5\n2 3 1200 c Red\n3 1 .25\n"
)


@pytest.mark.parametrize(
    "content",
    [GRAPHML.encode("latin-1"), GML.encode(), PAJEK.encode("utf-16")],
    ids=["graphml", "gml", "pajek"],
)
def test_graph_formats_are_known_by_their_content_and_keep_isolated_nodes(read, content):
    assert read(gzip.compress(content), "graph.gz") == EDGES
    assert (read.graph.directed, read.graph.n_nodes) == (True, 4)


@pytest.mark.parametrize(
    ("content", "edges", "directed"),
    [
        (
            "%%MatrixMarket matrix coordinate pattern symmetric\n%\n3 3 2\n2 1\n3 2\n",
            "21 32",
            False,
        ),
        ("%%MatrixMarket matrix array real general\n2 2\n0\n0\n4\n0\n", "12", True),
        ("*Vertices 3\n*Arcs\n*Edgeslist\n1 2 3\n", "12 13", False),
        ("*Vertices 4 1\n*Matrix\n0 2 1\n", "13 14", False),
        ("*Vertices 3\n*Arcs\n1 2\n*Edges\n2 3\n", "12 23 32", True),
        ("*Vertices 2\n1 same\n2 same\n*Matrix\n0 1\n0 0\n", "12", True),
        (
            "graph [ node [ id 1 ] node [ id 2 ] "
            "edge [ source 1 target 2 ] edge [ source 2 target 1 ] ]",
            "12 12",
            False,
        ),
    ],
)
def test_a_format_says_whether_it_is_directed(read, content, edges, directed):
    assert ["".join(edge) for edge in read(content, "graph.net", None)] == edges.split()
    assert read.graph.directed == directed


def test_parquet(read, tmp_path):
    columns = dict(
        zip(("src", "dst", "weight"), zip(*EDGES, (None, "x", 1), strict=True), strict=True)
    )
    pyarrow.parquet.write_table(pyarrow.table(columns), tmp_path / "made")
    assert read((tmp_path / "made").read_bytes(), "graph.parquet") == EDGES
    assert "Skipped 1 of the rows" in read.notes


def graphml(body, keys="", default="directed"):
    start = '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">'
    return f'{start}{keys}<graph edgedefault="{default}">{body}</graph></graphml>'


def gexf(body, default="directed"):
    start = '<?xml version="1.0"?><gexf xmlns="http://www.gexf.net/1.2draft">'
    return f'{start}<graph defaultedgetype="{default}">{body}</graph></gexf>'


XY, YZ = '<edge source="x" target="y" id="e"', '<edge source="y" target="z" id="e"'


@pytest.mark.parametrize(
    ("content", "edges", "n_nodes"),
    [
        (graphml(f'<node id="g"><graph><node id="w"/>{YZ}/></graph></node>{XY}/>'), "x>y y>z", 5),
        (graphml(f'{XY}/>{YZ} directed="false"/>'), "x>y y>z z>y", 3),
        (graphml(f'{XY} directed="true"/>{YZ}/>', default="undirected"), "x>y y>z z>y", 3),
        (graphml(f"{XY}/>{XY}/>"), "x>y x>y", 2),
        (gexf(f'<edges>{XY}/>{YZ} type="mutual"/></edges>'), "x>y y>z z>y", 3),
        ("Who lends to whom\n\n*Vertices 3\n*Arcs\n1 2\n", "1>2", 3),
        ("*Vector size\n*Vertices 2\n0.5\n7\n*Network n\n*Vertices 2\n*Arcs\n2 1\n", "2>1", 2),
        ('*Vertices 3\n*Arcs :1 "likes"\n1 2\n*Arcs\n12: 3 1 5\n', "1>2 3>1", 3),
        ("% a remark \n" * 2000 + "*Vertices 2\n*Arcs\n1 2\n", "1>2", 2),
        ("% a remark \n" * 2000 + "1 2\n", "1>2", 2),
    ],
    ids=lambda value: ascii(value)[-40:],
)
def test_nothing_of_a_graph_is_dropped(read, content, edges, n_nodes):
    assert sorted(read.pairs(content, "graph").split()) == edges.split()
    assert (read.graph.n_nodes, read.graph.directed) == (n_nodes, True)


@pytest.mark.filterwarnings("error")
def test_graphml_keeps_a_name_beside_the_id_and_types_what_it_left_untyped(read):
    keys = (
        '<key id="n" for="node" attr.name="name" attr.type="string"/><key id="paid" for="edge"/>'
        '<key id="z" for="edge" attr.name="zip" attr.type="string"/>'
    )
    body = f'<node id="x"><data key="n">Xia</data></node>{XY}><data key="paid">7</data>'
    read.pairs(graphml(body + '<data key="z">1010</data></edge>', keys))
    assert read.stored() == {"paid": [7], "zip": ["1010"]}
    assert read.stored(on_nodes=True) == {"name_in_file": ["Xia", None]}
    assert "stored as 'name_in_file'" in read.notes


@pytest.mark.parametrize(
    "write", [nx.write_gexf, nx.write_graphml, nx.write_gml, nx.write_edgelist]
)
def test_what_networkx_writes(read, tmp_path, write):
    edges = [("a", "b", 1e-05), ("b", "c", 2e22), ("c", "a", 3.0)]
    graph = nx.DiGraph((u, v, {"weight": w, "memo": "rent, 2e5"}) for u, v, w in edges)
    write(graph, tmp_path / "graph")
    assert read(None, "graph") == edges
    assert read.stored()["memo"] == ["rent, 2e5"] * 3


def test_what_other_writers_spell_differently(read):
    gml = "graph [ node [ id 0 ] node [ id 1 ] edge [ source 0 target 1 weight 2E-07 ] ]"
    assert read(gml) == [("0", "1", 2e-07)]
    assert read("a b {'weight': np.float64(2.5)}\n") == [("a", "b", 2.5)]
    assert read.pairs("(0, 0) (0, 1) {}\n") == "(0, 0)>(0, 1)"
    assert read.pairs("Ann Lee,b,{'w': 1, 'x': 2}\n") == "Ann Lee>b"
    with pytest.raises(lw.InputError, match="Line 1 is not two names"):
        read.pairs("Ann Lee b {}\n")


def zipped(members):
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return file.getvalue()


PACKINGS = {
    "gzip": gzip.compress,
    "bz2": bz2.compress,
    "xz": lambda data: lzma.compress(data, preset=0),
    "zstd": lambda data: pyarrow.compress(data, "zstd", asbytes=True),
    "zip": lambda data: zipped({"in/": "", "in/a.csv": data, "__MACOSX/in/._a.csv": "x"}),
}


@pytest.mark.parametrize("pack", PACKINGS.values(), ids=PACKINGS)
def test_a_packed_file_is_read_unless_it_is_cut_short_or_a_bomb(read, pack, monkeypatch):
    assert read(pack(CLEAN.encode("utf-16")), "ledger") == EDGES
    assert read(pack(gzip.compress(GML.encode())), "ledger") == EDGES
    with pytest.raises(lw.InputError, match="damaged"):
        read(pack(CLEAN.encode())[:-9])
    monkeypatch.setattr("loopwise_connectors.files.streams.unpacking._ALWAYS_UNPACKED", 2**21)
    with pytest.raises(lw.InputError, match="limit for so small a file"):
        read(pack(b"1 2\n" * 2**20))


def test_a_file_past_the_limit_is_refused_unread(read, tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(8 * 2**30 + 1)
    with pytest.raises(lw.InputError, match="over the limit of 8,192 MiB"):
        read(None, "huge.csv")


def workbook(**sheets):
    with xlsxwriter.Workbook(file := io.BytesIO(), {"default_date_format": "dd/mm/yy"}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for (row, column), cells in rows.items():
                sheet.write_row(row, column, cells)
    return file.getvalue()


def test_a_workbook(read):
    payments = {
        (1, 1): ["Payments in March"],
        (3, 1): ["From", "To", "Weight", "When"],
        (4, 1): [100200300400, "007", 1.234, datetime(2026, 3, 2, 9, 30)],
        (5, 1): ["007", 100200300400, 7, date(2026, 3, 4)],
        (7, 1): ["Total", None, 8.234],
    }
    edges = [("100200300400", "007", 1.234), ("007", "100200300400", 7)]
    assert read(workbook(Empty={}, March=payments), "book") == edges
    assert read.stored()["When"] == [datetime(2026, 3, 2, 9, 30), datetime(2026, 3, 4)]
    assert [note[:14] for note in read.table.notes] == ["Skipped line 2", "Skipped line 8"]

    assert read(workbook(About={(0, 0): ["Confidential"]}, March=payments)) == edges
    assert "'March' was read" in read.notes
    two = workbook(April={(0, 0): ["from", "to"], (1, 0): ["a", "b"]}, March=payments)
    assert read(two, sheet="march") == read(two, sheet="2") == edges
    for options, said in (({}, "'April', 'March'.*`sheet`"), ({"sheet": "Marhc"}, "mean 'March'")):
        with pytest.raises(lw.InputError, match=said):
            read(two, **options)


def test_a_small_workbook_cannot_exhaust_the_memory(read):
    with pytest.raises(lw.InputError, match="limit for so small a file"):
        read(workbook(One={(row, 0): ["x" * 30_000] * 2 for row in range(2000)}))
    with pytest.raises(lw.InputError, match="1,048,576 rows and 16,384 columns"):
        read(workbook(One={(0, 0): ["from", "to"], (2**20 - 1, 2**14 - 1): [1]}))


def test_a_folder_of_parquet_parts_is_one_table(read, tmp_path):
    parts = {
        "day=1/part-0.snappy.parquet": {"src": [10**10], "dst": [2.0], "weight": [Decimal("1.5")]},
        "day=2/part-0": {"src": [2], "dst": [1e10], "weight": [Decimal("20.25")], "memo": ["x"]},
    }
    for name, columns in parts.items():
        (tmp_path / "t" / name).parent.mkdir(parents=True)
        pyarrow.parquet.write_table(pyarrow.table(columns), tmp_path / "t" / name)
    (tmp_path / "t/_SUCCESS").touch()
    (tmp_path / "t/day=1/.part-0.crc").write_text("crc")
    assert read(None, "t") == [("10000000000", "2", 1.5), ("2", "10000000000", 20.25)]
    assert read.stored() == {"weight": [1.5, 20.25], "day": [1, 2], "memo": [None, "x"]}
    (tmp_path / "t/more.csv").write_text(CLEAN)
    with pytest.raises(lw.InputError, match="csv in it is not Parquet"):
        read(None, "t")
    (tmp_path / "t/_delta_log").mkdir()
    with pytest.raises(lw.InputError, match="Delta table"):
        read(None, "t")


def test_parquet_that_unpacks_without_bound_is_refused(read, tmp_path, monkeypatch):
    monkeypatch.setattr("loopwise_connectors.files.streams.unpacking._ALWAYS_UNPACKED", 2**21)
    ends = pyarrow.repeat("a" * 1000, 20_000)
    pyarrow.parquet.write_table(pyarrow.table({"src": ends, "dst": ends}), tmp_path / "bomb")
    with pytest.raises(lw.InputError, match="limit"):
        read.pairs(None, "bomb")


@pytest.mark.parametrize(
    ("content", "name"),
    [
        ('{"nodes": [], "links": []}', "JSON"),
        ('[\n  {"from": "a", "to": "b"}]', "JSON"),
        ("nodedef>name VARCHAR\na\n", "GDF"),
        ("// mine\nstrict digraph G {\na -> b\n}", "DOT"),
        ("c mine\np edge 2 1\ne 1 2\n", "DIMACS"),
        ("DL n=2\nformat = edgelist1\n", "UCINET"),
        ("<html><table>", "HTML"),
        ('<?xml version="1.0"?><Document xmlns="urn:iso:std:iso:20022"/>', "ISO 20022"),
        (":20:START\n:25:1234/5678\n", "MT940"),
        (b"%PDF-1.7\n", "PDF"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", r"\.xls"),
        (b"SQLite format 3\0", "SQLite"),
        (gzip.compress(tarfile.TarInfo("a.csv").tobuf(), mtime=0), "tar"),
        (zipped({"mimetype": "", "content.xml": ""}), r"\.ods"),
        (zipped({"a.csv": "", "b.csv": ""}), "2 files.*a.csv, b.csv"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 10 else "",
)
def test_a_format_that_is_not_read_is_refused_by_its_name(read, content, name):
    with pytest.raises(lw.InputError, match=name):
        read(content, "export")
