"""Run transactions on one database, retry transient errors, and explain the others."""

import logging
import re
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from typing import Any, Protocol, TypeVar

import neo4j
from neo4j.exceptions import DriverError, Neo4jError

from loopwise_algorithms.errors import InputError, LoopwiseError
from loopwise_connectors.database import driver_errors

T = TypeVar("T")

# Long enough to sit out a restart of the server.
RETRY_TIMEOUT_SECONDS = 90.0
_FIRST_PAUSE_SECONDS = 0.05
_LONGEST_PAUSE_SECONDS = 2.0
_CLEANUP_SECONDS = 2
_NO_TIMEOUT = 0
_can_shrink = ContextVar("can_shrink", default=False)

log = logging.getLogger("loopwise")


@contextmanager
def shrinkable(can_shrink: bool = True) -> Iterator[None]:
    """Turn a full memory pool or a timeout into `TooBig`, for a caller that can ask for less."""
    token = _can_shrink.set(can_shrink)
    try:
        yield
    finally:
        _can_shrink.reset(token)


class Readable(Protocol):
    """A database, or the transaction of a procedure's caller."""

    def read(self, query: str, /, **parameters: Any) -> Sequence[Any]: ...


class Database:
    def __init__(self, driver: neo4j.Driver, name: str | None = None) -> None:
        """Connect, and fail at once if the server cannot be used, which retries would not mend."""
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
        summary = _retrying(
            lambda: _greet(driver, name), driver_errors.is_pool_full, RETRY_TIMEOUT_SECONDS
        )
        self.name = summary.database
        version = re.match(r"Neo4j/(\d+)\.(\d+)", summary.server.agent)
        if version and (int(version[1]), int(version[2])) < driver_errors.OLDEST_SERVER:
            raise driver_errors.too_old(summary.server.agent)

    def read(self, query: str, /, **parameters: Any) -> list[neo4j.Record]:
        return self.transact(lambda tx: list(tx.run(query, parameters)))

    def write(self, query: str, /, **parameters: Any) -> list[neo4j.Record]:
        return self.transact(lambda tx: list(tx.run(query, parameters)), writes=True)

    def clean_up(
        self, query: str, parameters: dict[str, Any], timeout: float | None = None
    ) -> None:
        """Try a last write, and give it up quickly and in silence if it fails."""
        with suppress(LoopwiseError):
            self.transact(
                lambda tx: tx.run(query, parameters).consume(),
                writes=True,
                timeout=timeout,
                retry_seconds=_CLEANUP_SECONDS,
            )

    def transact(
        self,
        work: Callable[[neo4j.Transaction], T],
        writes: bool = False,
        timeout: float | None = None,
        retry_seconds: float = RETRY_TIMEOUT_SECONDS,
        *,
        may_overrun: bool = True,
    ) -> T:
        """Run `work` in a transaction. It may run several times, so it must reset its buffers.

        The driver's own retries are not used, since they resend an oversized batch for 30 s. Work
        that exceeds the server's timeout and cannot shrink is run once more with no timeout.
        """

        def attempt() -> T:
            with self._session(writes) as session, session.begin_transaction(timeout=timeout) as tx:
                return work(tx)

        try:
            return _retrying(attempt, self._is_worth_waiting, retry_seconds)
        except driver_errors.TimedOut:
            if timeout is not None or _can_shrink.get() or not may_overrun:
                raise
            return self.transact(work, writes, _NO_TIMEOUT, retry_seconds)
        except OverflowError:
            raise InputError(
                "Neo4j's integers end at 2^63. Give the value as text or a float."
            ) from None

    def _is_worth_waiting(self, error: Neo4jError | DriverError) -> bool:
        # With bolt://, every retry would go to the same server.
        if isinstance(self.driver, neo4j.BoltDriver) and driver_errors.is_not_the_writer(error):
            return False
        return driver_errors.is_transient(error) or (
            driver_errors.is_pool_full(error) and not _can_shrink.get()
        )

    def _session(self, writes: bool) -> neo4j.Session:
        return self.driver.session(
            database=self.name,
            default_access_mode=neo4j.WRITE_ACCESS if writes else neo4j.READ_ACCESS,
            # Shared, so that on a cluster each session sees what the others wrote.
            bookmark_manager=self.driver.execute_query_bookmark_manager,
            # A property that has not been written yet needs no warning.
            notifications_disabled_classifications=["UNRECOGNIZED", "PERFORMANCE", "SCHEMA"],
        )


def _greet(driver: neo4j.Driver, name: str | None) -> neo4j.ResultSummary:
    # A server's first query after its start may take longer than its own timeout.
    query = neo4j.Query("RETURN 1", timeout=RETRY_TIMEOUT_SECONDS)
    try:
        with driver.session(database=name, default_access_mode=neo4j.READ_ACCESS) as session:
            return session.run(query).consume()
    except (OSError, ValueError) as error:
        raise driver_errors.explain(error) from error


def _retrying(
    attempt: Callable[[], T],
    is_transient: Callable[[Neo4jError | DriverError], bool],
    retry_seconds: float,
) -> T:
    give_up_at, pause = None, _FIRST_PAUSE_SECONDS
    while True:
        try:
            return attempt()
        except (Neo4jError, DriverError) as error:
            give_up_at = give_up_at or time.monotonic() + retry_seconds
            if not is_transient(error) or time.monotonic() >= give_up_at:
                raise driver_errors.explain(error) from error
            is_first_long_pause = pause < _LONGEST_PAUSE_SECONDS <= 2 * pause
            if is_first_long_pause and retry_seconds > _LONGEST_PAUSE_SECONDS:
                log.warning(
                    "%s Trying again for up to %.0f s.", driver_errors.explain(error), retry_seconds
                )
        time.sleep(pause)
        pause = min(2 * pause, _LONGEST_PAUSE_SECONDS)
