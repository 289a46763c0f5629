"""`clear`: remove what Loopwise has stored under a prefix."""

import neo4j

from loopwise.jobs.job import DEFAULT_PREFIX
from loopwise.store.clearing import clear_prefix
from loopwise_algorithms.compute.runtime import Runtime
from loopwise_algorithms.errors import require
from loopwise_connectors.database.session import Database


def clear(
    driver: neo4j.Driver,
    prefix: str = DEFAULT_PREFIX,
    *,
    decisions: bool = False,
    database: str | None = None,
    runtime: Runtime | None = None,
) -> dict[str, int]:
    """Remove the prefix's scores, findings, indexes and run records, and nothing of the user's.

    Decisions on cases stay, unless `decisions` is true. Returns how many "nodes" and
    "relationships" lost their scores. Raises `AlreadyRunning` while a job with this prefix runs.
    """
    require(isinstance(prefix, str), "prefix", "text", prefix)
    require(isinstance(decisions, bool), "decisions", "true or false", decisions)
    progress = (runtime or Runtime()).progress
    cleared = clear_prefix(Database(driver, database), prefix, decisions, progress)
    return {str(entity): count for entity, count in cleared.items()}
