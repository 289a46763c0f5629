import numpy as np
import pytest

import loopwise as lw
from loopwise.jobs.algorithm import Size
from loopwise.jobs.overrides import overridden_job
from loopwise.run.estimates import warnings_ahead
from loopwise.run.ranking import PERCENTILES, Ranking
from loopwise_algorithms.ordering import sort_with_order
from tests.oracles import parse

JOB = """
prefix = "fraud_"
[projection]
nodes = "Account"
cost = "fee"
direction = "undirected"
[algorithms.betweenness]
samples = 100
layers = false
[algorithms.cycles]
[stream]
output = "scores.csv"
"""


@pytest.fixture
def file(tmp_path):
    (tmp_path / "job.toml").write_text(JOB)
    return tmp_path / "job.toml"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_job_file_is_read_as_it_was_saved(file, encoding):
    file.write_bytes(JOB.replace("\n", "\r\n").encode(encoding))
    job = lw.Job.from_file(file)
    assert (job.prefix, job.projection.nodes) == ("fraud_", ["Account"])
    assert job.algorithms["betweenness"].samples == 100
    assert job.stream.output == file.parent / "scores.csv"
    assert lw.Job(**job.model_dump()) == job


def test_flags_override_the_file_and_keep_the_rest(file):
    job = overridden_job(
        file,
        algorithms=["betweenness", "looprank"],
        settings={"samples": 5},
        assignments=["looprank.factor=0.5"],
        projection={"direction": "directed", "strength": "amount"},
    )
    betweenness, looprank = job.algorithms.values()
    assert (betweenness.samples, betweenness.layers, looprank.factor) == (5, False, 0.5)
    projection = job.projection
    assert (projection.cost, projection.strength, projection.direction) == (
        None,
        "amount",
        "directed",
    )
    assert (job.prefix, projection.nodes) == ("fraud_", ["Account"])


@pytest.mark.parametrize(
    ("right", "wrong", "said"),
    [
        ("samples = 100", "samples = 0", "algorithms.betweenness.samples: .* 1"),
        (
            "samples = 100",
            "sampels = 9",
            "algorithms.betweenness.sampels: no such key. Did you mean 'samples'",
        ),
        ("algorithms.cycles", "algorithms.cycle", "algorithms: .* Did you mean 'cycles'"),
        ('"undirected"', '"both"', "projection.direction: .*'undirected'"),
        ('cost = "fee"', 'cost = "a"\nstrength = "b"', "projection: give `cost` or `strength`"),
        ('cost = "fee"', 'prefix = "x_"', "projection.prefix: this key belongs above all tables"),
        ('prefix = "fraud_"', 'nodes = "A"', r"nodes: this key belongs under \[projection\]"),
        ('prefix = "fraud_"', 'prefix = ""', "prefix: .* not empty"),
        ('prefix = "fraud_"', "version = 2", "version: "),
        ('prefix = "fraud_"', 'password = "hunter22"', "^password: no such key(?!.*hunter)"),
        (
            'nodes = "Account"',
            'node_filters = ["age"]',
            "projection.node_filters.0: 'age' is not a filter",
        ),
        ('"Account"', "Account", "not valid TOML.*line 4"),
    ],
)
def test_a_mistake_is_reported_with_its_key(file, right, wrong, said):
    file.write_text(JOB.replace(right, wrong))
    with pytest.raises(lw.InputError, match=said):
        lw.Job.from_file(file)


def test_ties_rank_equal_in_spite_of_rounding():
    assert Ranking(np.array([0.1 + 0.2, 0, 0.3, 1, 0])).ranks(1e-10).tolist() == [2, 4, 2, 1, 4]
    assert Ranking(np.array([10**15, 10**15 + 1])).ranks(1e-10).tolist() == [2, 1]


@pytest.mark.parametrize("spread", [1e-13, 1, 1e9])
def test_many_scores_get_the_order_ranks_and_percentiles_of_a_plain_sort(spread):
    scores = 1 + spread * np.random.default_rng(0).integers(-5000, 5000, 150_000)
    assert (sort_with_order(scores)[0] == np.argsort(scores, stable=True)).all()
    ranking = Ranking(scores)
    assert (ranking.ranks(0) == 1 + np.searchsorted(np.sort(-scores), -scores)).all()
    assert ranking.percentiles() == pytest.approx(np.percentile(scores, PERCENTILES), 1e-15)


def test_a_job_of_hours_says_so_and_names_the_setting():
    size = Size(2_000_000, 20_000_000, directed=True, weighted=False, threads=8)
    assert not warnings_ahead(lw.Job(algorithms={"betweenness": {"samples": 500}}), size)
    ((_, warning),) = warnings_ahead(lw.Job(algorithms=["betweenness"]), size)
    assert "hours. Set betweenness.samples=1000" in warning
    assert "betweenness.error=0.005" in warning


@pytest.mark.parametrize(("settings", "searches"), [({"normalized": False}, 1), ({"cutoff": 2}, 2)])
def test_centrarank_reuses_the_searches_of_betweenness_where_they_serve(
    monkeypatch, settings, searches
):
    from loopwise_algorithms.betweenness import search

    calls, run_task = [], search.run_task
    monkeypatch.setattr(search, "run_task", lambda *given: calls.append(1) or run_task(*given))
    graph, _ = parse("a-b b-c c-d d-e b-e e-f")
    scores = lw.score(graph, {"centrarank": {}, "betweenness": settings}).table
    assert len(calls) == searches
    assert scores["centrarank"] == pytest.approx(lw.centrarank(graph).nodes)
