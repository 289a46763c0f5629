"""Transactions on one database: retried while that can help, and failing in plain words."""

import re
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

import neo4j
from neo4j.exceptions import DriverError, Neo4jError

from loopwise_algorithms.errors import InputError
from loopwise_connectors.database import faults

T = TypeVar("T")

# Long enough to sit out a restart of the server.
PATIENCE_SECONDS = 90.0
_FIRST_PAUSE_SECONDS, _LONGEST_PAUSE_SECONDS = 0.05, 2.0
_NO_TIMEOUT = 0
_can_shrink = ContextVar("can_shrink", default=False)


@contextmanager
def shrinkable(can_shrink: bool = True) -> Iterator[None]:
    """Within this, a full memory pool is `TooBig` at once, since the caller can ask for less."""
    token = _can_shrink.set(can_shrink)
    try:
        yield
    finally:
        _can_shrink.reset(token)


class Database:
    def __init__(self, driver: neo4j.Driver, name: str | None = None) -> None:
        """Fails at once if the server cannot be used, so that later retries have a point."""
        if isinstance(driver, neo4j.AsyncDriver):
            raise InputError(
                "Loopwise cannot use an async driver. Make one with neo4j.GraphDatabase.driver, "
                "and from async code call Loopwise through asyncio.to_thread."
            )
        if not hasattr(driver, "session"):
            raise InputError(
                f"Loopwise needs a driver, not a {type(driver).__name__}. Make one with "
                "neo4j.GraphDatabase.driver."
            )
        self.driver = driver
        try:
            with driver.session(database=name, default_access_mode=neo4j.READ_ACCESS) as session:
                summary = session.run("RETURN 1").consume()
        except (Neo4jError, DriverError, OSError, ValueError) as error:
            raise faults.explain(error) from error
        self.name = summary.database
        version = re.match(r"Neo4j/(\d+)\.(\d+)", summary.server.agent)
        if version and (int(version[1]), int(version[2])) < faults.OLDEST_SERVER:
            raise faults.too_old(summary.server.agent)

    def read(self, query: str, /, **parameters: Any) -> list[neo4j.Record]:
        return self.transact(lambda tx: list(tx.run(query, parameters)))

    def write(self, query: str, /, **parameters: Any) -> list[neo4j.Record]:
        return self.transact(lambda tx: list(tx.run(query, parameters)), writes=True)

    def scan(self, query: str, /, **parameters: Any) -> list[neo4j.Record]:
        return self.transact_whole(lambda tx: list(tx.run(query, parameters)))

    def transact_whole(self, work: Callable[[neo4j.Transaction], T]) -> T:
        """For a read that cannot be cut into batches. If it times out, it is run with no limit."""
        try:
            return self.transact(work)
        except faults.TimedOut:
            return self.transact(work, timeout=_NO_TIMEOUT)

    def transact(
        self,
        work: Callable[[neo4j.Transaction], T],
        writes: bool = False,
        timeout: float | None = None,
        patience: float = PATIENCE_SECONDS,
    ) -> T:
        """`work` may run several times, so it must start its buffers afresh.

        The driver's own retries are not used: they resend a batch that is too big for 30 s.
        """
        give_up_at, pause = None, _FIRST_PAUSE_SECONDS
        while True:
            try:
                with self._session(writes) as session:  # noqa: SIM117
                    with session.begin_transaction(timeout=timeout) as tx:
                        return work(tx)
            except OverflowError:
                raise InputError(
                    "Neo4j's integers end at 2^63. Give the value as text or a float."
                ) from None
            except (Neo4jError, DriverError) as error:
                give_up_at = give_up_at or time.monotonic() + patience
                waits_for_memory = faults.is_pool_full(error) and not _can_shrink.get()
                is_worth_waiting = waits_for_memory or faults.may_pass(error)
                if not is_worth_waiting or time.monotonic() >= give_up_at:
                    raise faults.explain(error) from error
            time.sleep(pause)
            pause = min(2 * pause, _LONGEST_PAUSE_SECONDS)

    def _session(self, writes: bool) -> neo4j.Session:
        return self.driver.session(
            database=self.name,
            default_access_mode=neo4j.WRITE_ACCESS if writes else neo4j.READ_ACCESS,
            # Shared, so that on a cluster each session sees what the others wrote.
            bookmark_manager=self.driver.execute_query_bookmark_manager,
            # A property that has not been written yet is no cause for a warning.
            notifications_disabled_classifications=["UNRECOGNIZED", "PERFORMANCE", "SCHEMA"],
        )
