"""Two Dask workers of one thread each, beside two local threads."""

from distributed import Client, LocalCluster

import loopwise as lw
from benchmarks.connector import in_turns
from benchmarks.graphs import public
from benchmarks.harness import THREADS, agree, figure, heading, row
from benchmarks.peers import runtime


def run():
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    for _, edges in public("email-enron"):
        scores = {}

        def score(place, how, edges=edges, scores=scores):
            scores[place] = lw.betweenness(edges.graph(), runtime=how).nodes

        with LocalCluster(n_workers=THREADS, threads_per_worker=1, **loopback) as cluster:  # noqa: SIM117
            with Client(cluster) as client:
                local, sharded = in_turns(
                    lambda: score("local", runtime()),
                    lambda client=client: score("dask", lw.Runtime(client=client)),
                    rounds=7,
                )
        agree(scores["dask"], scores["local"])
        heading("Exact betweenness of email-enron (seconds)", "Two threads", "Two workers")
        row(local, sharded)
        figure("Dask, times as long", sharded / local)
