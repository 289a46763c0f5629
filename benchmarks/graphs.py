"""The benchmarks' graphs, as plain arrays of distinct edges that every contender starts from."""

import os
import warnings
from pathlib import Path
from typing import NamedTuple

import numpy as np

import loopwise as lw

DATA = Path(os.environ.get("LOOPWISE_DATA") or Path(__file__).parents[1] / "data")
FILES = {
    "CA-GrQc": ("CA-GrQc.txt", False),
    "as-oregon1": ("as-oregon1.txt", False),
    "facebook": ("facebook_combined.txt", False),
    "power": ("power.gml", False),
    "email-enron": ("email-enron.txt", False),
    "wiki-Vote": ("wiki-Vote.txt", True),
    "Gnutella04": ("p2p-Gnutella04.txt", True),
    "cal": ("cal.cedge", False),
    "bitcoinotc": ("soc-sign-bitcoinotc.csv", True),
    "as19971108": ("as19971108.txt", False),
    "as19981002": ("as19981002.txt", False),
    "as20000102": ("as20000102.txt", False),
    "strike": ("strike.paj", False),
    "routes": ("routes.dat", True),
}


class Edges(NamedTuple):
    n: int
    sources: np.ndarray
    targets: np.ndarray
    directed: bool
    costs: np.ndarray | None = None

    @classmethod
    def of(cls, graph):
        return cls(graph.n_nodes, graph.tails, graph.heads, graph.directed, graph.costs)

    def graph(self):
        return lw.Graph.from_edges(self.sources, self.targets, self.directed, self.n, self.costs)

    def miniature(self):
        small = generated(600, 3000, self.directed)
        return small if self.costs is None else small.with_random_costs()

    def with_random_costs(self):
        return self._replace(costs=np.random.default_rng(0).uniform(1, 10, len(self.sources)))


def public(*names, directed=None):
    """Each named graph that is at hand, with its name."""
    for name in names:
        file, is_directed = FILES[name]
        if not (DATA / file).exists():
            print(f"\nSkipped {name}: there is no {DATA / file} (set LOOPWISE_DATA).\n")
            continue
        with warnings.catch_warnings(action="ignore"):
            graph = lw.read_graph(
                DATA / file,
                is_directed if directed is None else directed,
                cost="length" if name == "cal" else None,
            )
        yield name, Edges.of(graph)


def generated(n, m, directed, skew=1.0):
    """About m random edges. With a skew above 1, a node's degree falls as a power of its rank."""
    rng = np.random.default_rng(n)
    ends = rng.permutation(n)[(rng.random((2, m)) ** skew * n).astype(np.int64)]
    return Edges.of(lw.Graph.from_edges(*ends, directed, n))
