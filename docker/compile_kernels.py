"""Fill Numba's cache by running every algorithm on each kind of small graph."""

from itertools import product

import numpy as np

import loopwise as lw

ends = np.random.default_rng(0).integers(0, 12, (2, 50))
for directed, cost in product((True, False), (None, np.arange(1.0, 51.0))):
    graph = lw.Graph.from_edges(*ends, directed, cost=cost)
    scores = lw.betweenness(graph, edge_layers=True).nodes
    lw.zero_betweenness(graph, scores)
    lw.damage_curve(graph, nodes=scores)
    lw.centrarank(graph)
    lw.edgerank(graph)
    lw.loop_rank(graph)
    lw.short_cycles(graph)
    lw.rings(graph, 0)
    lw.what_if(graph, [0], samples=4)
    lw.new_links(graph, hops=2, limit=1)
    for method in ("chain", "propagation"):
        lw.cycle_statistics(graph, method=method, effort=0.001, force_sampling=True)
# Only a larger graph is worth a hierarchy. One thread makes that choice the same on any machine.
ring = np.arange(5000), np.roll(np.arange(5000), 1)
for cost, samples in ((None, None), (np.ones(5000), 2500)):
    graph = lw.Graph.from_edges(*ring, directed=False, cost=cost)
    lw.betweenness(graph, layers=True, samples=samples, runtime=lw.Runtime(threads=1))
lw.find_rings(lw.Graph.from_edges(*ends), np.arange(50), 20)
ledger = {"from": ends[0], "to": ends[1], "amount": np.ones(50), "time": np.arange(50) // 10}
backward = {"trace": {"sources": ["0"], "backward": True, "rule": "fifo"}}
lw.score(
    ledger,
    backward | {"cases": {"window": 3, "min_score": 0}},
    {"amount": "amount", "time": "time"},
)
