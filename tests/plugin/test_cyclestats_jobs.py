"""The methods of cycle statistics in a job: what is stored, shown and advised."""

import networkx as nx
import pytest

import loopwise as lw
from loopwise.jobs.algorithm import Size
from loopwise.run.estimates import estimate, warnings_ahead
from tests.helpers import by_name, enrich, load, report_of


def test_propagation_stores_a_thinned_curve_and_no_errors(cli, db):
    load(db, nx.random_regular_graph(3, 4000, seed=1))
    cli("enrich", "-a", "cyclestats", "--method", "propagation", "--undirected")
    (run,) = db.read("MATCH (r:LoopwiseRun) RETURN properties(r)")[0]
    stored = {k.removeprefix("cyclestats_"): v for k, v in run.items() if "cyclestats_" in k}
    assert stored.keys() == {
        *("method", "converged", "exact", "lengths", "log10_counts"),
        *("log10_total", "mean_length", "length_variance"),
    }
    assert (stored["method"], stored["converged"]) == ("propagation", True)
    assert len(stored["lengths"]) == len(stored["log10_counts"]) <= 2000
    assert {*range(10, 1000), 4000} <= set(stored["lengths"])
    assert sum(by_name(db, "lw_cycle_share").values()) == pytest.approx(3000, abs=2)
    rows = cli.json("query", "cycle-lengths")
    assert [row["log10_count"] for row in rows] == stored["log10_counts"]
    assert {row["log10_error"] for row in rows} == {None}
    assert "approximated by propagation" in report_of(db)


def test_the_estimate_names_the_other_method(db):
    load(db, nx.random_regular_graph(3, 21_000, seed=1))
    (warning,) = enrich(db, "cyclestats", mode="estimate").warnings
    assert "cyclestats.method to 'auto' or 'propagation'" in warning
    assert not enrich(db, {"cyclestats": {"method": "auto"}}, mode="estimate").warnings


def test_small_graphs_and_forests_need_no_advice():
    job = lw.Job(algorithms=["cyclestats"])
    for nodes, edges in ((10_000, 22_000), (10**6, 10**6 - 1)):
        assert not warnings_ahead(job, Size(nodes, edges, False, False, threads=2))


def test_the_time_of_propagation_grows_with_the_edges():
    job = lw.Job(algorithms={"cyclestats": {"method": "propagation"}})
    small, large = (
        estimate(job, Size(m // 3, m, False, False, threads=2)).compute_seconds["cyclestats"]
        for m in (10**6, 10**7)
    )
    assert large == pytest.approx(10 * small, rel=0.1)
