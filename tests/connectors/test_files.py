import gzip
import warnings
from datetime import date, datetime

import pyarrow
import pyarrow.parquet
import pytest

import loopwise as lw
from loopwise_connectors.files.options import FileOptions
from loopwise_connectors.files.reading import read_table
from loopwise_connectors.files.text import read_bytes
from loopwise_connectors.files.values import parse_column

CLEAN = "source,target,weight\n007,NA,1.5\nNA,Zoë Lee,1200\nZoë Lee,007,0.25\n"
EDGES = [("007", "NA", 1.5), ("NA", "Zoë Lee", 1200), ("Zoë Lee", "007", 0.25)]


@pytest.fixture
def read(tmp_path):
    def edges(content, name="graph.csv", weight="weight", **options):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        table = read_table(tmp_path / name, FileOptions(**options))
        graph = table.to_graph(cost=weight)
        ends = [[graph.names[v] for v in side] for side in (graph.sources, graph.targets)]
        edges.notes, edges.graph = " ".join(table.notes), graph
        return list(zip(*ends, *([graph.given_weights] if weight else []), strict=True))

    return edges


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        *(CLEAN.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")),
        gzip.compress(CLEAN.encode()),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("\n", "\r\n\r\n,,\r\n"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace("1.5", "\uff11\uff0e\uff15"),
        CLEAN.replace(",", " | "),
        CLEAN.replace("\n", ",,\n"),
        CLEAN.replace(",", ";").replace(".", ",").replace("1200", "1.200,00"),
        CLEAN.replace("1200", '"$1,200.00"'),
        CLEAN.replace("Zoë Lee", '"Zoë Lee"').replace(",", "  "),
        CLEAN.replace("source,target", "From Account,To Account"),
        CLEAN.replace("source,target", "one,other"),
        "sep=;\n" + CLEAN.replace(",", ";"),
        "# exported, by hand\n\n" + CLEAN,
        "weight,Target,Source\n1.5,NA,007\n1200,Zoë Lee,NA\n0.25,007,Zoë Lee",
    ],
    ids=lambda content: ascii(content)[:30],
)
def test_a_file_as_people_save_it_reads_like_a_clean_one(read, content):
    assert read(content) == EDGES
    assert not read.notes


@pytest.mark.parametrize(
    ("content", "note"),
    [
        ("Payments from A to B\nMarch,,\n\n" + CLEAN, "lines 1, 2 (no edge)"),
        (CLEAN + "Total,,1201.75\n", "line 5 (no source or no target)"),
        (CLEAN + "source,target,weight\n", "line 5 (the header again)"),
        (CLEAN + "# checked, twice\n", "line 5 (a comment)"),
    ],
)
def test_a_line_that_is_skipped_is_reported(read, content, note):
    assert read(content) == EDGES
    assert note in read.notes


@pytest.mark.parametrize(
    ("content", "edges", "note"),
    [
        ("My graph\n1 2 7\n2\t3\n", "1-2 2-3", "line 1"),
        ("a b\nb c\n", "a-b b-c", ""),
        ("hub 1\nhub 2\n1 2\n", "hub-1 hub-2 1-2", ""),
        ("left right\n1 2\n2 3\n", "1-2 2-3", "header"),
        ("% konect\n%\n1 2\n#3 4\n", "1-2", "line 4"),
        ("a b 1,5\nb c 2\n", "a-b b-c", ""),
        ("#a,#b\n#b,c\n", "#a-#b #b-c", ""),
        ("#source,target\na,b\n", "a-b", ""),
    ],
)
def test_edge_lists(read, content, edges, note):
    assert ["-".join(edge) for edge in read(content, "graph.txt", None)] == edges.split()
    assert note in read.notes if note else not read.notes


@pytest.mark.parametrize(
    ("content", "said", "cure"),
    [
        (CLEAN.encode("cp1252"), "line 3.*--encoding cp1252", {"encoding": "cp1252"}),
        ('a,b,weight\nx,y,"1,200"\n', "'1,200'.*--decimal", {"decimal": "."}),
        ("id,a,b,weight\n1,x,y,2\n", "--source and --target", {"source": "a", "target": "3"}),
        (CLEAN.replace("1200", "1,200"), "Line 3 has 4 values", None),
        (CLEAN.replace("NA,Z", '"NA,Z'), "Line 3 cannot be read", None),
        (CLEAN.replace("1200", "lots"), "NA>Zoë Lee has 'lots'", None),
        (CLEAN.replace("weight", "wieght"), "Did you mean 'wieght'", None),
        (gzip.compress(CLEAN.encode())[:-9], "damaged gzip", None),
        (b"PK\x03\x04rest", "workbook", None),
        ("", "no edges", None),
        ("<?xml version='1.0'?><graphml><graph", "not valid GraphML", None),
        ("graph [ edge [ source 1 target 2 ] ]", "not valid GML", None),
        ("*Vertices 2\n*Arcs\n1 3\n", "Line 3: '3' is no vertex", None),
        ("*Vertices 99999999999\n", "limit", None),
        ("%%MatrixMarket matrix coordinate real general\n2 3 1\n1 2 1\n", "square", None),
        (b"PAR1 nonsense PAR1", "not valid Parquet", None),
    ],
    ids=lambda value: ascii(value)[:30],
)
def test_what_cannot_be_read_names_the_cause_and_the_cure(read, content, said, cure):
    with pytest.raises(lw.InputError, match=said):
        read(content)
    if cure:
        assert read(content, **cure)


def test_a_file_past_the_limit_is_refused_even_if_it_is_packed(tmp_path):
    (tmp_path / "bomb.gz").write_bytes(gzip.compress(b"1 2\n" * 2**20))
    with pytest.raises(lw.InputError, match="over the limit of 1 MiB"):
        read_bytes(tmp_path / "bomb.gz", 2**20)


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


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["1", "-2", "", "\\N"], [1, -2, None, None]),
        (["1", "2.5e1"], [1.0, 25.0]),
        (["007", "8"], ["007", "8"]),
        (["1", "99999999999999999999"], ["1", "99999999999999999999"]),
        (["NA", "EU"], ["NA", "EU"]),
        (["2026-01-31", ""], [date(2026, 1, 31), None]),
        (["2026-01-31", "2026-02-01 10:00"], [datetime(2026, 1, 31), datetime(2026, 2, 1, 10)]),
        (["01/02/2026"], ["01/02/2026"]),
    ],
)
def test_a_column_gets_a_type_only_if_nothing_is_lost(cells, values):
    parsed = parse_column("c", cells, None)
    assert (parsed, list(map(type, parsed))) == (values, list(map(type, values)))


@pytest.mark.parametrize(
    ("file", "directed", "nodes", "edges"),
    [
        ("CA-GrQc.txt", False, 5242, 14_484),
        ("email-enron.txt", False, 36_692, 183_831),
        ("facebook_combined.txt", False, 4039, 88_234),
        ("as19971108.txt", None, 3015, 5156),
        ("as19981002.txt", None, 4180, 7768),
        ("as20000102.txt", None, 6474, 12_572),
        ("as-oregon1.txt", False, 10_670, 22_002),
        ("power.gml", None, 4941, 6594),
        ("cal.cedge", None, 21_048, 21_693),
        ("strike.paj", None, 24, 38),
        ("wiki-Vote.txt", None, 7115, 103_689),
        ("p2p-Gnutella04.txt", None, 10_876, 39_994),
        ("soc-sign-bitcoinotc.csv", None, 5881, 35_592),
        ("routes.dat", None, 3425, 37_594),
    ],
)
def test_public_files_read_as_they_are(data, file, directed, nodes, edges):
    with warnings.catch_warnings(record=True, action="always") as notes:
        graph = lw.read_graph(data / file, directed)
    assert (graph.n_nodes, graph.n_edges) == (nodes, edges)
    assert len(notes) == (file in ("facebook_combined.txt", "strike.paj"))
