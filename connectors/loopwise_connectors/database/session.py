"""Transactions on one database: retried while that can help, and failing in plain words."""

import time
from collections.abc import Callable
from typing import Any, TypeVar

import neo4j
from neo4j.exceptions import (
    AuthError,
    DriverError,
    IncompleteCommit,
    Neo4jError,
    ServiceUnavailable,
    SessionExpired,
)

from loopwise_algorithms.errors import InputError, LoopwiseError

T = TypeVar("T")

# Long enough to sit out a restart of the server.
PATIENCE_SECONDS = 90.0
_FIRST_PAUSE_SECONDS, _LONGEST_PAUSE_SECONDS = 0.05, 2.0


class TooBig(LoopwiseError):
    """The transaction ran out of memory or time; a smaller one may not."""


class Database:
    def __init__(self, driver: neo4j.Driver, name: str | None = None) -> None:
        """Fails at once if the server cannot be used, so that later retries have a point."""
        self.driver = driver
        try:
            with driver.session(database=name, default_access_mode=neo4j.READ_ACCESS) as session:
                self.name = session.run("RETURN 1").consume().database
        except (Neo4jError, DriverError, OSError, ValueError) as error:
            raise _explain(error) from error

    def read(self, query: str, /, **parameters: Any) -> list[neo4j.Record]:
        return self.transact(lambda tx: list(tx.run(query, parameters)))

    def write(self, query: str, /, **parameters: Any) -> list[neo4j.Record]:
        return self.transact(lambda tx: list(tx.run(query, parameters)), writes=True)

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
                if not _may_pass(error) or time.monotonic() >= give_up_at:
                    raise _explain(error) from error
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


def _code(error: Exception) -> str:
    return (error.code or "") if isinstance(error, Neo4jError) else ""


def _is_too_big(error: Exception) -> bool:
    return any(sign in _code(error) for sign in ("Memory", "TimedOut", "LockAcquisitionTimeout"))


def _may_pass(error: Neo4jError | DriverError) -> bool:
    # Another client deleted an entity in mid-query, or the server is shutting down.
    passing = ("EntityNotFound", "Terminated", "LockClientStopped", "DatabaseUnavailable")
    # All our writes can be repeated, so a commit of unknown outcome is simply made again.
    if isinstance(error, IncompleteCommit):
        return True
    return not _is_too_big(error) and (error.is_retryable() or _code(error).endswith(passing))


def _explain(error: Exception) -> LoopwiseError:
    code = _code(error)
    text = (error.message if isinstance(error, Neo4jError) else None) or str(error)
    said = text.strip().partition("\n")[0].rstrip(".:")
    if isinstance(error, AuthError) or "AuthenticationRateLimit" in code:
        return LoopwiseError("Neo4j refused the login. Check NEO4J_USERNAME and NEO4J_PASSWORD.")
    if isinstance(error, ServiceUnavailable | SessionExpired | OSError | ValueError):
        return LoopwiseError(
            f"Cannot reach Neo4j: {said}. Check NEO4J_URI, and that it is running."
        )
    if code.endswith("DatabaseNotFound"):
        return InputError(f"{said}. Check NEO4J_DATABASE.")
    if _is_too_big(error):
        return TooBig(
            f"Neo4j ran out of memory or time for a transaction: {said}. Raise its limits, or "
            "end the transaction that holds the locks."
        )
    if code.endswith("Forbidden"):
        return LoopwiseError(f"Neo4j forbids this: {said}. Use a login with that privilege.")
    kind = InputError if ".ClientError.Statement." in code else LoopwiseError
    return kind(f"Neo4j says: {said}.")
