"""Snapshots of a growing graph."""

from datetime import date, datetime, timedelta

import networkx as nx
import numpy as np
import pytest

import loopwise as lw
from benchmarks.cyclestats import pseudo_fractal_counts
from loopwise.api.growth import snapshots_in_database
from tests.helpers import load


def cut_snapshots(db):
    job = lw.Job(algorithms="cyclestats", projection={"time": "born"})
    return snapshots_in_database(db, job, 4, lw.Runtime())


@pytest.mark.parametrize(
    "stamp", [int, lambda day: date(2020, 1, 1) + timedelta(day)], ids=["number", "date"]
)
def test_snapshots_are_cut_by_time(db, stamp):
    grown = lw.growth_model("TP", 33)
    ends = zip(grown.sources.tolist(), grown.targets.tolist(), strict=True)
    load(db, nx.DiGraph(ends))
    db.write(
        "MATCH ()-[r]->(b) SET r.born = $stamps[toInteger(b.name)]", stamps=[*map(stamp, range(33))]
    )
    cut = cut_snapshots(db)
    assert [(last, g.n_nodes, g.n_edges) for last, g in cut] == [
        (stamp(n - 1), n, 2 * n - 3) for n in (6, 10, 18, 33)
    ]


def test_snapshots_follow_the_moments_whatever_their_kinds(db):
    load(db, "ab bc cd")
    stamps = ["2026-01-01T12:00+09:00", datetime(2026, 1, 1, 5), date(2026, 1, 2)]
    db.write("MATCH (a)-[r]->() SET r.born = $of[a.name]", of=dict(zip("abc", stamps, strict=True)))
    cut = cut_snapshots(db)
    assert [(last, g.n_edges) for last, g in cut] == list(zip(stamps, [1, 2, 3], strict=True))


def test_growth_from_files_and_from_the_database(cli, db):
    for n in (6, 15):
        graph = lw.growth_model("PF", n)
        rows = (
            f"{u},{v},2026-01-{v + 1:02}T10:00\n"
            for u, v in zip(graph.sources, graph.targets, strict=True)
        )
        cli.file(f"{n}.csv", "from,to,at\n" + "".join(rows))
    fit = cli.json("growth", "6.csv", "15.csv")
    means = [snapshot["mean_length"] for snapshot in fit["snapshots"]]
    counts = [np.array(pseudo_fractal_counts(generation)) for generation in (2, 3)]
    assert means == pytest.approx([np.average(np.arange(len(c)), weights=c) for c in counts])
    assert fit["alpha"] == pytest.approx(np.log(means[1] / means[0]) / np.log(15 / 6))
    cli("load", "15.csv")
    assert cli("growth", "--time", "at").startswith("alpha = 0.")


def test_growth_by_propagation_shows_no_error_that_it_lacks(cli):
    for n in (1000, 3000):
        edges = nx.random_regular_graph(3, n, seed=1).edges
        cli.file(f"{n}.csv", "from,to\n" + "".join(f"{u},{v}\n" for u, v in edges))
    command = ("growth", "1000.csv", "3000.csv", "--method")
    fit = cli.json(*command, "propagation")
    assert (fit["alpha"], fit["alpha_error"]) == (pytest.approx(1, abs=0.01), None)
    assert {(each["method"], each["mean_length_error"]) for each in fit["snapshots"]} == {
        ("propagation", None)
    }
    shown = cli(*command, "propagation")
    assert "+-" not in shown
    assert "chains" not in shown
    assert fit["snapshots"][0]["chains_agree"] is None
    assert "nan" not in shown
    assert (
        "--method: Input should be 'chain', 'propagation' or 'auto'"
        in cli.run(*command, "bp", code=2)[1]
    )
