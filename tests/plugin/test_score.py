"""`lw.score`, and the tables of a `Summary`."""

import subprocess
import sys
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from uuid import UUID

import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from neo4j.time import Duration

import loopwise as lw
from loopwise_connectors.files.output.writing import write_table
from tests.helpers import enrich, load

START = datetime(2026, 3, 29, tzinfo=UTC)  # the clocks of Berlin change an hour later
LEDGER = {
    "payer": ["a", "b", "c", "a", "c"],
    "payee": ["b", "c", "a", "d", "a"],
    "amount": [100.0, 98.0, 97.0, 10.0, 96.0],
    "booked": [*(START + timedelta(hours=h) for h in (0, 2, 31, 40)), None],
}
RULES = {"rings": {"time": "booked", "window": "31h"}}
AMOUNTS = {"strength": "amount"}


def in_pandas(**changes):
    return pd.DataFrame(LEDGER).assign(**changes)


class OnlyAStream:
    def __arrow_c_stream__(self, requested_schema=None):
        return pa.table(LEDGER).__arrow_c_stream__(requested_schema)


FRAMES = {
    "pandas": in_pandas,
    "objects": lambda: in_pandas().astype(object),
    "categories": lambda: in_pandas().astype({"payer": "category", "payee": "category"}),
    "zoned": lambda: in_pandas(booked=lambda f: f.booked.dt.tz_convert("Europe/Berlin")),
    "nanoseconds": lambda: in_pandas(booked=lambda f: f.booked.dt.as_unit("ns")),
    "nullable": lambda: in_pandas().convert_dtypes(),
    "arrow-backed": lambda: in_pandas().convert_dtypes(dtype_backend="pyarrow"),
    "an index of times": lambda: in_pandas().set_index("booked"),
    "another index": lambda: in_pandas().set_axis([9, 3, 3, 1, 0]),
    "odd other columns": lambda: in_pandas(note=[1, "x", None, 2.5, object()], tags=[[1]] * 5),
    "decimals": lambda: in_pandas(amount=lambda f: f.amount.map(Decimal)),
    "text": lambda: in_pandas().astype(str).replace("NaT", None),
    "polars": lambda: pl.DataFrame(LEDGER),
    "polars categories": lambda: pl.DataFrame(LEDGER).cast(
        {"payer": pl.Categorical, "payee": pl.Enum(list("dcba"))}
    ),
    "arrow": lambda: pa.table(LEDGER),
    "chunks": lambda: pa.concat_tables(
        [pa.table(LEDGER)[a:b] for a, b in ((0, 0), (0, 2), (2, 5))]
    ),
    "batch": lambda: pa.record_batch(LEDGER),
    "stream": OnlyAStream,
    "lists": lambda: LEDGER,
}


@pytest.mark.parametrize("frame", FRAMES.values(), ids=FRAMES)
def test_every_kind_of_table_gives_the_same_ring(frame):
    found = lw.score(frame(), RULES, projection=AMOUNTS)
    nodes, edges, rings = map(found.to_pandas, (None, "edges", "rings"))
    assert dict(zip(nodes.node, nodes.rings, strict=True)) == {"a": 1, "b": 1, "c": 1, "d": 0}
    assert (edges.source + edges.target).tolist() == ["ab", "bc", "ca", "ad", "ca"]
    assert edges.rings.tolist() == [1, 1, 1, 0, 0]
    (ring,) = rings.itertuples()
    assert (ring.nodes, ring.amounts, ring.edges) == ([*"abc"], [100, 98, 97], [0, 1, 2])
    assert [time.astimezone(UTC) for time in ring.times] == LEDGER["booked"][:3]
    assert ring.reason == "3 payments within 31 hours, each within 2% of the one before"
    assert [list(ids) for ids in nodes.ring_ids] == [[ring.id]] * 3 + [[]]
    assert any("no time" in warning for warning in found.warnings)


def test_a_table_a_path_and_the_command_agree(offline):
    path = offline.folder / "ledger.csv"
    in_pandas().to_csv(path, index=False)
    flags = "-a rings -a betweenness --strength amount --time booked --window 31h"
    printed = offline.json("score", path, *flags.split())["scores"]
    for data in (in_pandas(), path, str(path)):
        found = lw.score(data, RULES | {"betweenness": {}}, AMOUNTS)
        assert found.to_arrow().to_pylist() == printed


@pytest.mark.parametrize("kind", ["int64", "float64", "Int32", "category", "uint64"])
def test_numbered_nodes_come_back_as_integers(kind):
    frame = pd.DataFrame({"src": [10, 20, 30], "dst": [20, 30, None]}).astype({"src": kind})
    found = lw.score(frame, "betweenness")
    nodes = found.to_pandas()
    assert nodes.node.dtype == np.int64
    assert nodes.set_index("node").betweenness.to_dict() == {10: 0, 20: 0.5, 30: 0}
    assert found.warnings == ["Skipped 1 of the rows (no source or no target)."]


def test_text_keeps_its_zeros_and_mixed_ids_become_text():
    def names(sources, targets):
        frame = pd.DataFrame({0: sources, 1: targets})
        return lw.score(frame, "cycles", source=0, target=1).to_pandas().node.tolist()

    assert names(["007", "7"], ["7", "007"]) == ["007", "7"]
    assert names([1, "x", 2.0, np.nan], ["x", 2, 1, 1]) == ["1", "x", "2"]
    assert names([1.5, 2], [2, 1.5]) == ["1.5", "2"]
    ids = [UUID(int=2**128 - 1), UUID(int=1)]
    assert names(ids, ids[::-1]) == [*map(str, ids)]


@pytest.mark.parametrize("make", [dict, pd.DataFrame])
def test_dates_and_datetimes_may_share_a_column(make):
    times = [date(2026, 1, 1), datetime(2026, 1, 1, 5), datetime(2026, 1, 1, 9, tzinfo=UTC)]
    found = lw.score(make({"from": [*"abc"], "to": [*"bca"], "booked": times}), RULES)
    assert found.to_pandas("rings").reason.tolist() == ["3 payments within 9 hours"]


def test_floats_too_large_to_be_exact_draw_a_warning():
    frame = pd.DataFrame({"from": [2.0**53, 1], "to": [1, 2]})
    assert "lost their last digits" in lw.score(frame, "cycles").warnings[0]


@pytest.mark.parametrize("directed", [True, False])
def test_a_graph_keeps_its_names_weights_and_direction(directed):
    graph = lw.Graph.from_edges([0, 1, 0], [1, 2, 2], directed, cost=[1, 1, 3], names=[*"xyzw"])
    expected = lw.betweenness(graph, edges=True)
    for projection in (None, {"cost": "km"}):
        found = lw.score(graph, "betweenness", projection)
        assert found.to_pandas().node.tolist() == [*"xyzw"]
        assert found.to_pandas().betweenness.tolist() == expected.nodes.tolist()
        assert found.to_pandas("edges").betweenness.tolist() == expected.edges.tolist()


def test_no_rings_give_an_empty_table_and_edge_scores_come_first_if_alone():
    path = lw.Graph.from_edges([0, 1], [1, 2])
    rings = lw.score(path, "rings").to_pandas("rings")
    assert (len(rings), rings.surprise.dtype) == (0, np.float64)
    assert lw.score(path, "edgerank").to_arrow().column_names[:2] == ["source", "target"]


TRIANGLE = lw.Graph.from_edges([0, 1, 2], [1, 2, 0])


@pytest.mark.parametrize(
    ("data", "keys", "said"),
    [
        (LEDGER, {"projection": {"strength": "amuont"}}, "Did you mean 'amount'"),
        (LEDGER, {"projection": {"source": "payer"}}, "source="),
        (LEDGER, {"projection": {"relationships": "PAID"}}, "need a database"),
        (LEDGER, {"sheet": "1"}, "how to read a file"),
        (in_pandas(amount=np.nan), {"projection": AMOUNTS}, "a>b has none"),
        (in_pandas()[:0], {}, "no edges"),
        (pd.DataFrame(), {}, "no edges"),
        (in_pandas(payer=None), {"source": "payer", "target": "payee"}, "no edges"),
        (in_pandas().set_axis([*"aabc"], axis=1), {}, "same name"),
        ({"from": [1], "to": [1, 2]}, {}, "cannot be read"),
        (pl.LazyFrame(LEDGER), {}, "collect"),
        (nx.path_graph(3), {}, "from_networkx"),
        ([(1, 2)], {}, "list cannot be scored"),
        (TRIANGLE, {"algorithms": RULES}, "no times"),
        (TRIANGLE, {"projection": AMOUNTS}, "has no weights"),
        (TRIANGLE, {"source": "x"}, "read already"),
        ("missing.csv", {}, "missing.csv"),
    ],
)
def test_mistakes_name_a_way_out(data, keys, said):
    with pytest.raises(lw.InputError, match=said):
        lw.score(data, **{"algorithms": "cycles"} | keys)


def test_a_table_that_the_job_lacks_is_refused():
    found = lw.score(TRIANGLE, "centrarank")
    for table, said in [("edges", "no scores"), ("rings", "Add the"), ("node", "mean 'nodes'")]:
        with pytest.raises(lw.InputError, match=said):
            found.to_arrow(table)


def test_parquet_holds_the_drivers_values_as_the_other_formats_do(tmp_path):
    column = np.fromiter([Duration(days=3)], object)
    write_table({"term": column, "layers": np.ones((1, 2))}, tmp_path / "scores.parquet")
    assert pq.read_table(tmp_path / "scores.parquet").to_pylist() == [
        {"term": "P3D", "layers": [1, 1]}
    ]


def test_it_needs_neither_pandas_nor_polars():
    program = (
        "import sys\n"
        "class Absent:\n"
        "    def find_spec(name, *_):\n"
        "        if name in ('pandas', 'polars'): raise ModuleNotFoundError(name)\n"
        "sys.meta_path.insert(0, Absent)\n"
        "import loopwise as lw\n"
        "found = lw.score({'from': [1.0, 2.0], 'to': [2, 1]}, 'rings')\n"
        "print(found.to_arrow('rings')['nodes'].to_pylist())\n"
        "found.to_pandas()"
    )
    ran = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert ran.stdout == "[[1, 2]]\n", ran.stderr
    assert "needs pandas" in ran.stderr


def test_a_stream_from_the_database_has_the_same_tables(db):
    graph = nx.MultiDiGraph()
    for payer, payee, amount, booked in zip(*LEDGER.values(), strict=True):
        graph.add_edge(payer, payee, amount=amount, booked=booked and booked.isoformat())
    load(db, graph)
    streamed = enrich(db, RULES, projection=AMOUNTS, mode="stream")
    scored = lw.score(LEDGER, RULES, AMOUNTS)
    for table in ("nodes", "edges", "rings"):
        ours, theirs = (
            sorted(
                map(
                    repr,
                    each.to_pandas(table).drop(columns=["edges", "times"], errors="ignore").values,
                )
            )
            for each in (streamed, scored)
        )
        assert ours == theirs
    assert streamed.to_pandas("rings").times[0] == LEDGER["booked"][:3]
    assert set(streamed.table["node"]) == {
        id_ for (id_,) in db.read("MATCH (n) RETURN elementId(n)")
    }
    with pytest.raises(lw.InputError, match="mode='stream'"):
        enrich(db, "cycles", mode="stats").to_pandas()
