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

LEDGER_PREFIX = "pay_"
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
_ABOUT_THE_PAYMENTS = {
    "Synthetic payments with refunds, and 4 planted schemes of ordinary sums: what is rare?": (
        "MATCH (c:LoopwiseCase {of_prefix: 'pay_'})\n"
        "  MATCH ()-[first]->() WHERE elementId(first) = c.relationship_ids[0]\n"
        "  RETURN c.rank AS rank, c.shape AS shape, c.score AS score, first.kind AS truth,\n"
        "    c.reason AS reason ORDER BY rank LIMIT 6"
    ),
    "Trace the payments that began the first case: who holds that money now?": (
        "MATCH (a:DemoAccount) WHERE a.pay_traced_held > 0\n"
        "  RETURN a.name AS account, a.pay_traced_held AS holds, a.pay_traced_hops AS hops\n"
        "  ORDER BY holds DESC LIMIT 3"
    ),
}
_START_OF_FIRST_CASE = (
    "MATCH (c:LoopwiseCase {of_prefix: 'pay_', rank: 1}) "
    "RETURN [i IN range(0, c.length - 1) WHERE c.payers[i] = 0 | c.relationship_ids[i]]"
)


def free_prefix(db: Database) -> str:
    """Return the default prefix, unless a run with it would remove the user's own scores."""
    labels = (json.loads(run["job"])["projection"]["nodes"] for run in read_records(db, "lw_"))
    return "lw_" if all(each == _NOVEL.nodes for each in labels) else "demo_"


def enrich_examples(db: Database, prefix: str, progress: Progress) -> None:
    def enrich(projection: Projection, **keys: Any) -> None:
        enrich_database(db, Job(projection=projection, **keys), Runtime(progress=progress))

    novel = table_of_networkx(nx.les_miserables_graph())
    for table, projection in ((synthetic_payments(), _PAYMENTS), (novel, _NOVEL)):
        (label,), (kind,) = projection.nodes, projection.relationships
        load_table(db, table, label, kind, progress=progress)
    enrich(_PAYMENTS, algorithms=["cases"], prefix=LEDGER_PREFIX)
    trace = {"payments": db.read(_START_OF_FIRST_CASE)[0][0]}
    enrich(_PAYMENTS, algorithms={"trace": trace}, prefix=LEDGER_PREFIX)

    every = {name: {"effort": 0.05} if name == "cyclestats" else {} for name in ALGORITHMS}
    del every["cases"], every["rings"], every["trace"]  # The novel's ties are not payments.
    enrich(_NOVEL, algorithms=every, prefix=prefix, damage=True)


def answers(db: Database, prefix: str) -> Iterator[tuple[str, str, list[dict[str, Any]]]]:
    """Yield each question, the Cypher that asks it, and its answer."""
    about_the_novel = {ask: text.replace("lw_", prefix) for ask, text in _ABOUT_THE_NOVEL.items()}
    for question, cypher in (_ABOUT_THE_PAYMENTS | about_the_novel).items():
        yield question, cypher, [record.data() for record in db.read(cypher)]
