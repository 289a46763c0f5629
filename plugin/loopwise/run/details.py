"""What the algorithms need from a database beside the graph: times, chosen nodes and names."""

from functools import partial

from loopwise.jobs.algorithm import Details
from loopwise.jobs.job import Job, steps, time_property
from loopwise_connectors.database.read.subgraph import Subgraph, read_captions, read_stamps
from loopwise_connectors.database.session import Database


def details_of(db: Database, job: Job, read: Subgraph) -> Details:
    names, key = read.node_ids, read.projection.key
    if any(algorithm.names_nodes for algorithm, _ in steps(job)):
        # Read now, since a node may be renamed or replaced during the search.
        at_hand = {key: read.keys} if key and read.keys else None
        names = read_captions(db, read.projection, read.node_ids, at_hand)
    return Details(
        times=read.times,
        chosen=read.chosen,
        warnings=read.warnings,
        look_up_names=lambda nodes: [names[node] for node in nodes],
        look_up_stamps=partial(read_stamps, db, read, time_property(job) or ""),
    )
