"""`if_changed`: whether a run would leave exactly what is there."""

import hashlib
from collections.abc import Mapping
from importlib.metadata import version

import numpy as np

from loopwise.jobs.algorithm import Entity
from loopwise.jobs.job import Job
from loopwise.jobs.registry import kinds
from loopwise.sources.graph_data import GraphData
from loopwise.store.findings import count_findings
from loopwise.store.manifest import Entry
from loopwise.store.ownership import count_with_run_id
from loopwise.store.queue import is_queue_current
from loopwise_connectors.database.batches import BATCH_ROWS
from loopwise_connectors.database.read.subgraph import Subgraph
from loopwise_connectors.database.schema import match_edges, match_ends
from loopwise_connectors.database.session import Database

# These change how a job runs, not what it leaves in the database.
_NEUTRAL_KEYS = {"if_changed", "keep_runs", "lease_seconds", "max_memory_gb", "threads", "stream"}
_NEUTRAL_KEYS |= {"backend", "scheduler"}


def fingerprint(job: Job, read: Subgraph, data: GraphData) -> str:
    graph, relationships = read.graph, read.relationships
    settings = job.model_dump_json(exclude=_NEUTRAL_KEYS)
    digest = hashlib.sha256("\0".join([version("loopwise"), settings, *read.node_ids]).encode())
    digest.update(relationships.ids.prefix if relationships else b"")
    digest.update(repr(data.chosen).encode())
    for categories in filter(None, (data.owners, data.currencies, data.groups)):
        digest.update(repr(categories.values).encode() + categories.codes.tobytes())
    if data.payment_ids:
        for edges in np.array_split(
            np.arange(len(graph.sources)), len(graph.sources) // BATCH_ROWS + 1
        ):
            digest.update(repr(data.payment_ids(edges)).encode())
    for values in (
        graph.sources,
        graph.targets,
        graph.given_weights,
        data.node_weights,
        read.times,
        relationships and relationships.ids.suffixes,
    ):
        if isinstance(values, np.ndarray):
            digest.update(np.ascontiguousarray(values).view(np.uint8).data)
    return digest.hexdigest()


def is_all_there(
    db: Database, job: Job, counts: Mapping[Entity, int], earlier: list[Entry], edges: str | None
) -> bool:
    """Return whether the earlier run's scores and findings are all still stored.

    A graph that was deleted and loaded again may have the same ids, but no scores. `edges` is a
    quicker MATCH of the edges that were read, if there is one.
    """
    prefix, projection = job.prefix, job.projection
    for entity, count in counts.items():
        match = match_ends(projection) if entity == "nodes" else edges or match_edges(projection)
        # One property speaks for all the algorithms that wrote to as many.
        witnesses = {e.sizes.get(entity, count): n for e in earlier for n in e.scoring(entity)[:1]}
        if any(count_with_run_id(db, prefix, match, name) != n for n, name in witnesses.items()):
            return False
    stored = {name: count for entry in earlier for name, count in entry.sizes.items()}
    found = [kind for kind in kinds().values() if kind.plural in stored]
    if any(kind.is_queued for kind in found) and not is_queue_current(db, job):
        return False
    return all(count_findings(db, prefix, kind) == stored[kind.plural] for kind in found)
