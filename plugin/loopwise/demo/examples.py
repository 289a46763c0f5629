"""The demo's graphs, jobs and questions."""

import json
from collections.abc import Iterator
from typing import Any

import networkx as nx

from loopwise.api.enriching import enrich_database
from loopwise.demo.payments import synthetic_payments
from loopwise.jobs.job import Job
from loopwise.jobs.registry import ALGORITHMS
from loopwise.store.records import read_records
from loopwise_algorithms.compute.runtime import Progress, Runtime
from loopwise_connectors.database.load.loader import load_table
from loopwise_connectors.database.projection import Projection
from loopwise_connectors.database.session import Database
from loopwise_connectors.files.edge_table import table_of_networkx

RINGS_PREFIX = "pay_"
_NOVEL = Projection(nodes=["Character"], relationships=["APPEARS_WITH"], direction="undirected")
_PAYMENTS = Projection(
    nodes=["DemoAccount"], relationships=["DEMO_PAYMENT"], amount="amount", time="time"
)
_ABOUT_THE_NOVEL = {
    "Les Miserables: who are the brokers, and how far do their paths reach?": (
        "MATCH (c:Character) RETURN c.name AS name, c.lw_betweenness AS betweenness,\n"
        "    c.lw_betweenness_reach AS reach, c.lw_centrarank AS centrarank,\n"
        "    c.lw_cycles AS cycles ORDER BY betweenness DESC LIMIT 5"
    ),
    "Which ties matter most?": (
        "MATCH (a)-[r:APPEARS_WITH]->(b) RETURN a.name AS one, b.name AS other,\n"
        "    r.lw_edgerank AS edgerank ORDER BY edgerank DESC LIMIT 3"
    ),
    "How many cycles has the cast?": (
        "MATCH (run:LoopwiseRun {prefix: 'lw_'})\n"
        "  RETURN run.cyclestats_log10_total AS log10_cycles,\n"
        "    run.cyclestats_mean_length AS mean_length ORDER BY run.started DESC LIMIT 1"
    ),
}
_RULES = {"window": "7d"}
_BEST_RINGS = (
    "MATCH (ring:LoopwiseRing {{prefix: 'pay_'}}) WHERE ring.length >= {shortest}\n"
    "  MATCH ()-[last]->() WHERE elementId(last) = ring.relationship_ids[-1]\n"
    "  RETURN ring.rank AS rank, ring.surprise AS surprise, ring.names AS accounts,\n"
    "    ring.amounts AS amounts, last.kind AS truth ORDER BY rank LIMIT 6"
)
_ABOUT_THE_PAYMENTS = {
    "Synthetic payments with 4 planted rings of ordinary sums: what went round within a week?": (
        _BEST_RINGS.format(shortest=2)
    ),
    "A refund is an innocent ring of 2. What is left without those?": (
        _BEST_RINGS.format(shortest=3)
    ),
}


def free_prefix(db: Database) -> str:
    """The default one, unless a run with it would remove the scores of the user's own job."""
    labels = (json.loads(run["job"])["projection"]["nodes"] for run in read_records(db, "lw_"))
    return "lw_" if all(each == _NOVEL.nodes for each in labels) else "demo_"


def enrich_examples(db: Database, prefix: str, progress: Progress) -> None:
    every = {name: {"effort": 0.05} if name == "cyclestats" else {} for name in ALGORITHMS}
    del every["rings"], every["trace"]  # The novel's ties are no payments.
    examples = (
        (
            synthetic_payments(),
            Job(algorithms={"rings": _RULES}, projection=_PAYMENTS, prefix=RINGS_PREFIX),
        ),
        (
            table_of_networkx(nx.les_miserables_graph()),
            Job(algorithms=every, projection=_NOVEL, prefix=prefix, damage=True),
        ),
    )
    for table, job in examples:
        (label,), (kind,) = job.projection.nodes, job.projection.relationships
        load_table(db, table, label, kind, progress=progress)
        enrich_database(db, job, Runtime(progress=progress))


def answers(db: Database, prefix: str) -> Iterator[tuple[str, str, list[dict[str, Any]]]]:
    """Each question, the Cypher that asks it, and its answer."""
    about_the_novel = {ask: text.replace("lw_", prefix) for ask, text in _ABOUT_THE_NOVEL.items()}
    for question, cypher in (_ABOUT_THE_PAYMENTS | about_the_novel).items():
        yield question, cypher, [record.data() for record in db.read(cypher)]
