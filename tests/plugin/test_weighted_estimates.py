"""A weighted job's estimate counts on the hierarchy, but the job does not need its memory."""

import pytest

import loopwise as lw
from loopwise.jobs.algorithm import Size
from loopwise.run.estimates import GIB, estimate, spare_bytes

ROADS = Size(200_000, 300_000, directed=False, weighted=True, threads=2)


def seconds_per_source(size, **settings):
    job = lw.Job(algorithms={"betweenness": settings})
    return estimate(job, size).compute_seconds["betweenness"] / settings.get("samples", size.nodes)


def test_many_sources_are_cheaper_each_than_a_few_and_roads_cheaper_than_dense_graphs():
    few, many, every = (
        seconds_per_source(ROADS, **s) for s in ({"samples": 50}, {"samples": 5000}, {})
    )
    assert few > 3 * many > 9 * every
    assert seconds_per_source(ROADS._replace(edges=1_000_000)) > 5 * every


def test_a_job_that_fits_only_without_the_hierarchy_is_not_refused():
    roomy = lw.Job(algorithms=["betweenness"], max_memory_gb=100)
    least_gb = 100 - spare_bytes(roomy, ROADS) / GIB
    assert estimate(roomy, ROADS).memory_gb > 1.5 * least_gb
    for factor, fits in ((1.01, True), (0.99, False)):
        tight = lw.Job(algorithms=["betweenness"], max_memory_gb=factor * least_gb)
        assert estimate(tight, ROADS).fits == fits
        assert estimate(tight, ROADS).memory_gb == pytest.approx(least_gb, rel=0.011)
