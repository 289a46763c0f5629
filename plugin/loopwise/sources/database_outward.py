"""Read a database outward from where a search starts, for as long as that is the cheaper way.

Each round reads the edges of the nodes that the search has reached, and then asks it again. Costs
are counted in the time that a full read takes for one edge.
"""

from collections.abc import Callable, Sequence

import numpy as np

from loopwise.sources.lookup import Lookup
from loopwise.sources.request import Outward
from loopwise_algorithms.compute.runtime import Progress
from loopwise_algorithms.errors import InputError
from loopwise_connectors.database.read.outward import OutwardReader
from loopwise_connectors.database.read.subgraph import Extract

# What a round costs in itself, and for each edge that it goes over again.
ROUND_COST = 3000
REPEAT_COST = 0.1
# It gives up at this share of a full read, which is then the most that it has wasted.
MAX_SPENT = 0.3

# Takes what has been read, and returns it as the search sees it, with the nodes' element ids.
Selecting = Callable[[Extract], tuple[Lookup, Sequence[str]]]


def read_outward(
    reader: OutwardReader,
    first_ids: list[str],
    outward: Outward,
    select: Selecting,
    has_edges: Callable[[int], bool],
    progress: Progress | None,
) -> Extract | None:
    """Return all that the search needs, or None if a full read would be better.

    `has_edges` tells whether a full read has at least so many edges.
    """
    wanted, spent, n_edges, read = first_ids, 0.0, 0, None
    while wanted:
        if not has_edges(int((spent + len(wanted)) / MAX_SPENT)):
            return None
        nodes = reader.degrees(wanted)
        spent += ROUND_COST + REPEAT_COST * n_edges + int(nodes.degrees.sum())
        if not has_edges(int(spent / MAX_SPENT)):
            return None
        reader.expand(nodes)
        try:
            read = reader.extract()
            lookup, ids = select(read)
        except InputError:
            # A part may lack what settles a format, such as a date with a day above 12.
            return None
        n_edges, done = len(read.sources), reader.expanded.union(wanted)
        if progress:
            progress("reading outward", n_edges, 0)
        is_unread, grouping = (
            np.array([each not in done for each in ids], bool),
            lookup.read.grouping,
        )
        is_needed = grouping.summed(outward.needed(lookup, grouping.from_members(is_unread)))
        wanted = [ids[node] for node in np.flatnonzero(is_needed).tolist()]
    return read
