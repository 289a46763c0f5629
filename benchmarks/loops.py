"""Loop rank and the exact short cycles."""

import numpy as np
from scipy.sparse import csr_array

import loopwise as lw
from benchmarks import loop_accuracy
from benchmarks.graphs import FILES, generated, public
from benchmarks.harness import best_of, figure, heading, row, timed
from benchmarks.peers import runtime, to_igraph
from benchmarks.server import fill, scratch_server
from loopwise_algorithms.graph.cyclic_part import by_component
from loopwise_algorithms.looprank.sweeps import mailboxes, sweep_directed, sweep_undirected

CYPHER_SECONDS = 120


def loop_rank(graph):
    found = lw.loop_rank(graph.graph())
    assert found.converged
    return found.sweeps


def count_cycles(graph, shortest, longest):
    return lw.short_cycles(graph.graph(), longest, min_length=shortest, runtime=runtime()).counts


def count_by_igraph(graph, shortest, longest):
    cycles = to_igraph(graph).simple_cycles(min=shortest, max=longest)
    return np.bincount([len(cycle) for cycle in cycles], minlength=longest + 1)


def count_by_cypher(db, label):
    """Seconds and count, or None if it takes too long. Each cycle is met at its lowest node."""
    query = (
        f"MATCH path = (a:{label})-[:{label}*2..4]->(a) WITH a, nodes(path)[1..-1] AS rest "
        "WHERE all(n IN rest WHERE n.number > a.number AND single(m IN rest WHERE m = n)) "
        "RETURN count(*)"
    )
    try:
        return best_of(
            lambda: db.transact(lambda tx: tx.run(query).single()[0], timeout=CYPHER_SECONDS)
        )
    except lw.LoopwiseError:
        return None


def one_sweep(edges):
    """Seconds for a sweep, and for a product with the graph's adjacency matrix."""
    graph = edges.graph()
    indptr, indices, _ = graph.adjacency
    matrix = csr_array((np.ones(len(indices)), indices.astype(np.int32), indptr.astype(np.int32)))
    boxes, vector = mailboxes(by_component(graph)), np.ones(edges.n)
    messages = np.ones(len(boxes.inbox))
    sweep = sweep_directed if graph.directed else sweep_undirected
    return best_of(lambda: sweep(boxes, messages), 7)[0], best_of(lambda: matrix @ vector, 7)[0]


def sweeps():
    columns = ("Sweep (s)", "SciPy product (s)", "Ratio", "Sweeps", "Whole run (s)", "Peak GB")
    heading("Loop rank, 1M nodes and 10M edges with hubs", "Graph", *columns)
    ratios, peaks = [], []
    for directed in (True, False):
        graph = generated(1_000_000, 10_000_000, directed, skew=2)
        (ours, product), whole = one_sweep(graph), timed(loop_rank, graph)
        ratios.append(ours / product)
        peaks.append(whole.peak_gb)
        kind = "directed" if directed else "undirected"
        row(kind, ours, product, ratios[-1], whole.result, whole.seconds, whole.peak_gb)
    figure("a sweep, in products", max(ratios))
    figure("loop rank, GB", max(peaks))


def convergence():
    heading("Loop rank on the public graphs", "Graph", "Sweeps", "Largest error")
    found, errors = {}, {}
    for name, edges in public(*FILES):
        found[name] = lw.loop_rank(edges.graph())
        settled = lw.loop_rank(edges.graph(), tolerance=1e-15, max_sweeps=3 * found[name].sweeps)
        errors[name] = float(abs(found[name].nodes - settled.nodes).max())
        row(name, found[name].sweeps, errors[name])
    figure("graphs that do not converge", sum(not each.converged for each in found.values()))
    if "bitcoinotc" in found:
        figure("sweeps on bitcoinotc", found["bitcoinotc"].sweeps)
        figure("error on bitcoinotc", errors["bitcoinotc"])


def counts():
    heading(
        "Cycles up to length 4 (seconds)",
        "Graph",
        "Cycles",
        "Loopwise",
        "igraph",
        "Ratio",
        "Cypher",
    )
    ratios = []
    for name, graph in public("wiki-Vote", "bitcoinotc"):
        ours, theirs = (
            timed(f, graph, shortest=2, longest=4) for f in (count_cycles, count_by_igraph)
        )
        np.testing.assert_array_equal(ours.result, theirs.result)
        with scratch_server() as (db, _):
            fill(db, graph, "G")
            by_cypher = count_by_cypher(db, "G")
        assert not by_cypher or by_cypher[1] == ours.result.sum()
        ratios.append(theirs.seconds / ours.seconds)
        cypher = by_cypher[0] if by_cypher else f"over {CYPHER_SECONDS}"
        row(name, f"{ours.result.sum():,}", ours.seconds, theirs.seconds, ratios[-1], cypher)
    if ratios:
        figure("cycles, lowest", min(ratios))


def large_count():
    graph = generated(1_350_000, 3_800_000, directed=True, skew=2.5)
    big = timed(count_cycles, graph, shortest=3, longest=6)
    size = f"1.35M nodes and 3.8M edges, largest out-degree {np.bincount(graph.sources).max():,}"
    figure(
        f"{big.result.sum():,} cycles of length 3-6 in {big.seconds:.1f} s on {size}, GB",
        big.peak_gb,
    )


def run():
    sweeps()
    convergence()
    loop_accuracy.run()
    counts()
    large_count()
