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
    """Remove a prefix's scores, findings, indexes and run records. Your own data stays.

    Args:
        driver: The Neo4j driver.
        prefix: The prefix to remove.
        decisions: Also remove the decisions on its cases.
        database: The database to use, if not the server's default.
        runtime: A callback for progress.

    Returns:
        A dict with the numbers of "nodes" and "relationships" that lost their scores.

    Raises:
        AlreadyRunning: A job with this prefix is running.

    Example:
        >>> lw.clear(driver, "lw_")["nodes"]
        46
    """
    require(isinstance(prefix, str), "prefix", "text", prefix)
    require(isinstance(decisions, bool), "decisions", "true or false", decisions)
    progress = (runtime or Runtime()).progress
    cleared = clear_prefix(Database(driver, database), prefix, decisions, progress)
    return {str(entity): count for entity, count in cleared.items()}
