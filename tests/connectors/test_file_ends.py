"""Which columns are an edge's ends, and which names are one node."""

import pytest

import loopwise as lw
from loopwise_connectors.files.node_file import add_node_file


def table(header, *rows):
    """`@` stands for the ends of a triangle, one edge in each row."""
    edges = ("x,y", "y,z", "z,x")
    rows = rows * (3 // len(rows))
    return "\n".join([header, *(row.replace("@", e) for row, e in zip(rows, edges, strict=True))])


@pytest.mark.parametrize(
    "content",
    [
        table("from,to,destination", "@,Lima"),
        table("source,sender,receiver", "api,@"),
        table("payer,beneficiary,target", "@,90000"),
        table("start,end,From IBAN,To IBAN", "09:15,9:45 AM,@"),
        table("start,end,src,dst", "1767225600,1767225900,@"),
        table("from,to,debtor,creditor", "2026-01-01,2026-01-31,@"),
        table("source,target,payer,payee", "web,1500.50,@"),
        table("step,nameOrig,nameDest,isFraud", "1,@,0"),
        table("from_bank,to_bank,account_from,account_to", "A,B,@"),
        table("from_name,to_name,from_id,to_id", "X,Y,@", "Y,Z,@", "Z,X,@"),
        table("memo,from,recipient", "rent,@"),
        table("note:string,:START_ID(Firm),:END_ID(Firm),:TYPE", "1,@,PAID"),
        "to,from\ny,x\nz,y\nx,z",
    ],
    ids=lambda content: content.partition("\n")[0],
)
def test_a_matched_pair_of_titles_over_like_values_wins(read, content):
    assert read.pairs(content) == "x>y y>z z>x"
    assert not read.notes


@pytest.mark.parametrize(
    ("content", "said"),
    [
        (
            table("origin,destination,from,to", "Lima,Quito,@"),
            "may be 'origin' and 'destination', or",
        ),
        (table("from_name,to_name,from_iban,to_iban", "Li,Li,@"), "may be"),
        (table("start,end,who,whom,what", "09:15,09:45,@,call"), "'start' holds '09:15'"),
        ("source,target\nweb,15000\nshop,9000", "'target' holds '15000'"),
        (table("source,other,payee", "api,@"), "Cannot tell"),
    ],
)
def test_ambiguous_ends_are_refused_until_they_are_named(read, content, said):
    with pytest.raises(lw.InputError, match=f"{said}.*`source` and `target`"):
        read.pairs(content)
    assert read.pairs(content, source="2", target="1")


def test_two_unmatched_titles_are_taken_aloud_unless_their_names_meet(read):
    assert read.pairs("customer,shop,amount\nann,Deli,5\n") == "ann>Deli"
    assert "`source` and `target`" in read.notes


BANKS = "From Bank,Account,To Bank,Account,Memo,Memo\n01,7,02,7,a,b\n02,7,01,7,c,d\n01,,02,7,e,f\n"


@pytest.mark.parametrize("ends", [("From Bank+Account", "to bank + account"), ("1+2", "3+4")])
def test_a_key_of_several_columns(read, ends):
    assert read.pairs(BANKS, source=ends[0], target=ends[1]) == "01:7>02:7 02:7>01:7"
    assert read.stored() == {"Memo": ["a", "c"], "column6": ["b", "d"]}
    assert "line 4 (no source" in read.notes
    assert "'Memo' repeats" in read.notes


def test_keys_of_several_columns_never_run_together(read):
    read.pairs("a,b,c,d\nx:y,z,x,y:z\nx\\,y:z,x:y\\,z\n", source="a+b", target="c+d")
    assert read.graph.n_nodes == 4
    assert read.pairs("a+b,a,b\nx,y,z\n", source="a+b", target="b") == "x>z"
    with pytest.raises(lw.InputError, match="by their numbers"):
        read.pairs(BANKS, source="Account", target="Account")


def test_ibms_rings_are_read_as_published(offline, data):
    ends = ("--source", "From Bank+Account", "--target", "To Bank+Account")
    rings = offline.json("rings", "--file", data / "ibm-rings.csv", *ends, "--limit", 99)
    assert len(rings) == 27


@pytest.mark.parametrize(
    ("content", "edges", "is_directed", "note"),
    [
        (":START_ID(A),:END_ID(B)\n1,2\n2,1", "A:1>B:2 A:2>B:1", True, ""),
        ("% bip posweighted\n1 1\n2 1", "row:1>column:1 row:2>column:1", False, ""),
        ("% sym unweighted\n1 2", "1>2", False, ""),
        ("from,to\n7.0,8\n8.00,-7", "7>8 8>-7", True, ""),
        (f"from,to\n1,1e+16\n{10**16},1.0", f"1>{10**16} {10**16}>1", True, ""),
        ("from,to\n7.0,7\n7.1,7.10", "7.0>7 7.1>7.10", True, "by a decimal point"),
        (
            "from,to\nAnn,bob\nbob,ann",
            "Ann>bob bob>ann",
            True,
            "'Ann' and 'ann' differ only in case",
        ),
        ("from,to\na,NULL\nNULL,b", "a>NULL NULL>b", True, "stands for none"),
        ("from,to\n1.2E+15,7\n7,8", "1.2E+15>7 7>8", True, "rounds a long number"),
        ("Source,Target,Type\na,b,Undirected", "a>b", False, ""),
        ("Source,Target,Type\na,b,Undirected\nb,c,Directed", "a>b b>c b>a", True, ""),
        ("3 2\n1 2 0.5\n2 3 1.5", "1>2 2>3", True, "counts.*header=False"),
        ("3 3 2\n1 2 7\n2 3 7", "1>2 2>3", True, "counts"),
        ("1 2\n2 3\n3 1", "1>2 2>3 3>1", True, ""),
        ("1 2 3\n2 3 1\n3 1 2", "1>2 2>3 3>1", True, ""),
        ("a b\nb c a\nc a", "a>b b>c c>a", True, "adjacency list"),
    ],
)
def test_what_a_table_says_of_itself(read, content, edges, is_directed, note):
    assert (read.pairs(content, "graph.txt"), read.graph.directed) == (edges, is_directed)
    assert all(part in read.notes for part in note.split(".*")) if note else not read.notes


@pytest.mark.parametrize(
    "content",
    [
        "0,2.5,0\n0,0,1\n4,7,0",
        "1 1 0\n0 1 1\n1 0 1",
        ";x;y\nx;0;1,5\ny;2;0",
        "id,1,2,3\n1,,5,\n2,,,7\n3,9,,",
        '"x" "y" "z"\n"x" 0 1 1\n"y" 1 0 1\n"z" 1 1 0',
        "x,y,z\n0,1,0\n0,0,1\n1,0,0",
        ("0 1 " * 150 + "\n") * 300,
    ],
    ids=lambda content: content[:12],
)
def test_a_matrix_is_not_taken_for_edges(read, content):
    with pytest.raises(lw.InputError, match="adjacency matrix"):
        read.pairs(content)


def test_an_import_header_gives_plain_names(read):
    header = ":START_ID,:END_ID,:TYPE,weight:float,zip:string,x:IGNORE\n"
    assert read(header + "a,b,PAID,2.5,1010,?") == [("a", "b", 2.5)]
    assert read.stored() == {"type": ["PAID"], "weight": [2.5], "zip": ["1010"]}


@pytest.fixture
def with_nodes(read, tmp_path):
    def properties(edges, *node_files, key=None, **options):
        read.pairs(edges, **options)
        for content in node_files:
            (tmp_path / "nodes.csv").write_text(content)
            add_node_file(read.table, tmp_path / "nodes.csv", key)
        return read.table.names, read.stored(on_nodes=True)

    return properties


def test_a_file_of_nodes(with_nodes):
    nodes = "parent;account;risk\n;b;0,5\nb;a;\nb;lone;2\n;b;0,5\n"
    assert with_nodes("from,to\na,b\nb,c", nodes) == (
        ["a", "b", "c", "lone"],
        {"parent": ["b", None, None, "b"], "risk": [None, 0.5, None, 2]},
    )
    spaces = "id:ID(A),age:int\n1,40", ":ID(B),age:int,:LABEL\n1,9,Shop"
    assert with_nodes(":START_ID(A),:END_ID(B)\n1,1", *spaces) == (
        ["A:1", "B:1"],
        {"age": [40, 9], "label": [None, "Shop"]},
    )
    ends = {"source": "1+2", "target": "3+4"}
    assert with_nodes(BANKS, "no,bank,x\n7,02,y", key="bank+no", **ends)[1] == {"x": [None, "y"]}


@pytest.mark.parametrize(
    ("nodes", "key", "said"),
    [
        ("id,age\na,1\na,2", None, "'a' twice, with age '1' and '2'"),
        ("id,age\nq,1", None, "Cannot tell.*`node_key`"),
        ("id,age\na,1", "age", "none of the edges' nodes"),
    ],
)
def test_a_file_of_nodes_that_does_not_fit_is_refused(with_nodes, nodes, key, said):
    with pytest.raises(lw.InputError, match=said):
        with_nodes("from,to\na,b", nodes, key=key)
