"""Tables of text: their dialects, and the lines that are no edges."""

import gzip
import warnings
from random import Random

import pyarrow
import pytest

import loopwise as lw
from loopwise_connectors.files.tables.numbering import Numbering

CLEAN = "source,target,weight\n007,NA,1.5\nNA,Zoë Lee,1200\nZoë Lee,007,0.25\n"
EDGES = [("007", "NA", 1.5), ("NA", "Zoë Lee", 1200), ("Zoë Lee", "007", 0.25)]


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        *(CLEAN.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")),
        gzip.compress(CLEAN.encode(), mtime=0),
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
        "sep=¦\n" + CLEAN.replace(",", "¦"),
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
        (CLEAN.encode("cp1252"), "line 3.*encoding='cp1252'", {"encoding": "cp1252"}),
        ('a,b,weight\nx,y,"1,200"\n', "'1,200'.*decimal=','", {"decimal": "."}),
        ("id,a,b,weight\n1,x,y,2\n", "`source` and `target`", {"source": "a", "target": "3"}),
        (CLEAN.replace("1200", "1,200"), "Line 3 has 4 values", None),
        (CLEAN.replace("NA,Z", '"NA,Z'), "Line 3 cannot be read", None),
        (CLEAN.replace("1200", "lots"), "NA>Zoë Lee has 'lots'", None),
        (CLEAN.replace("weight", "wieght"), "Did you mean 'wieght'", None),
        (gzip.compress(CLEAN.encode(), mtime=0)[:-9], "damaged gzip", None),
        (b"PK\x03\x04rest", "workbook", None),
        ("", "no edges", None),
        ("<?xml version='1.0'?><graphml><graph", "not valid GraphML", None),
        ("graph [ edge [ source 1 target 2 ] ]", "not valid GML", None),
        ("*Vertices 2\n*Arcs\n1 3\n", "Line 3: '3' is not a vertex", None),
        ("*Vertices 99999999999\n", "limit", None),
        ("%%MatrixMarket matrix coordinate real general\n2 3 1\n1 2 1\n", "square", None),
        (b"PAR1 nonsense PAR1", "not valid Parquet", None),
    ],
    ids=lambda value: ascii(value)[:30],
)
def test_what_cannot_be_read_names_the_cause_and_a_way_out(read, content, said, cure):
    with pytest.raises(lw.InputError, match=said):
        read(content)
    if cure:
        assert read(content, **cure)


@pytest.mark.parametrize("piece", [5, 64])
def test_rows_may_straddle_the_pieces_in_which_a_file_is_read(read, monkeypatch, piece):
    monkeypatch.setattr("loopwise_connectors.files.streams.decoding.PIECE_BYTES", piece)
    monkeypatch.setattr("loopwise_connectors.files.formats.delimited._SAMPLED_BYTES", 40)
    rows = [f'é{i},é{i + 1},{i + 1},"say ""hi"",\r\nx,y,1\r\nbye"' for i in range(30)]
    rows[20:20] = ["# half way", "Total,,9"]
    edges = read("\r\n".join(["from,to,weight,memo", *rows]).encode("utf-16"))
    assert edges == [(f"é{i}", f"é{i + 1}", i + 1) for i in range(30)]
    assert set(read.stored()["memo"]) == {'say "hi",\nx,y,1\nbye'}
    assert "line 62 (a comment)" in read.notes
    assert "line 63 (no source" in read.notes


def test_lines_far_below_the_sample_are_judged_alike(read):
    rows = "from,to,weight\n" + "a,b,1\n" * 3000
    assert len(read(rows + ' c , "d,e" ,2,,\n,x,1\n' * 7)) == 3007
    assert read.graph.names == ["a", "b", "c", "d,e"]
    assert "lines 3003, 3005, 3007, 3009, 3011 and 2 more" in read.notes
    for last, said in (("a,b,1,2", "has 4 values"), ('a,"b,1\na,b,1', "cannot be read")):
        with pytest.raises(lw.InputError, match=f"Line 3002 {said}"):
            read(rows + last)


def test_names_are_numbered_as_they_first_appear():
    random = Random(0)
    pool = ["".join(random.choices("ab\0é", k=random.randint(0, 20))) for _ in range(5000)]
    numbering, expected = Numbering(), {}
    for size in (0, 1, 100, 20_000, 3):
        columns = [random.choices(pool, k=size) for _ in range(2)]
        numbers = numbering.add(*(pyarrow.array(each, pyarrow.string()) for each in columns))
        rows = zip(*columns, strict=True)
        assert numbers.T.tolist() == [
            [expected.setdefault(n, len(expected)) for n in r] for r in rows
        ]
    assert numbering.names().to_pylist() == list(expected)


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
