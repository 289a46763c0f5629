"""The demo's graphs, jobs and questions."""

import networkx as nx

from loopwise.job import Job
from loopwise.pipeline import run_job
from loopwise_algorithms.runtime import Progress, Runtime
from loopwise_connectors.database.loader import load_table
from loopwise_connectors.database.session import Database
from loopwise_connectors.files.edge_table import table_of_networkx

QUESTIONS = {
    "Who are the brokers of Les Miserables?": (
        "MATCH (c:Character) RETURN c.name AS name, c.lw_betweenness AS betweenness "
        "ORDER BY betweenness DESC LIMIT 5"
    ),
}


def enrich_examples(db: Database, progress: Progress) -> None:
    novel = table_of_networkx(nx.les_miserables_graph())
    load_table(db, novel, "Character", "APPEARS_WITH", progress=progress)
    projection = {"nodes": "Character", "relationships": "APPEARS_WITH", "direction": "undirected"}
    run_job(db, Job(algorithms=["betweenness"], projection=projection), Runtime(progress=progress))
