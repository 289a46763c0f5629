"""Make range indexes, and wait for those alone: another's index may never come online."""

import time
from collections.abc import Mapping
from contextlib import suppress
from hashlib import sha256

import neo4j

from loopwise_algorithms.errors import LoopwiseError
from loopwise_algorithms.messages import setting
from loopwise_connectors.database.cypher import PREFIX_LABEL
from loopwise_connectors.database.driver_errors import Forbidden, TimedOut, code_of
from loopwise_connectors.database.session import Database

_POPULATION_SECONDS = 3600
_POLL_SECONDS = 10
_TRIAL_SECONDS = 10


def index_name(start: str, target: str) -> str:
    return f"{start}_{sha256(target.encode()).hexdigest()[:12]}"


def check_may_index(db: Database) -> None:
    """Try one, and roll it back. The privilege holds for a whole database."""

    def attempt(tx: neo4j.Transaction) -> None:
        tx.run(_creation("loopwise_trial", f"FOR (x:{PREFIX_LABEL}) ON (x.prefix)")).consume()
        tx.rollback()

    try:
        # A stuck run may hold the label's lock. That is for the lease to report.
        with suppress(TimedOut):
            db.transact(attempt, writes=True, timeout=_TRIAL_SECONDS)
    except Forbidden:
        raise LoopwiseError(
            "This login may not create indexes. Grant it CREATE INDEX and DROP INDEX on the "
            f"database, or run the job with {setting('indexes', False)}."
        ) from None


def ensure_indexes(db: Database, targets: Mapping[str, str]) -> None:
    """Create the indexes that are missing. `targets` maps each name to its `FOR ... ON ...`."""
    for name, target in targets.items():
        try:
            db.write(_creation(name, target))
        except LoopwiseError as error:
            # IF NOT EXISTS does not cover an index that another client creates at the same time.
            if not code_of(error.__cause__).endswith("AlreadyExists"):
                raise
    for name in targets:
        _await_index(db, name)


def _creation(name: str, target: str) -> str:
    return f"CREATE RANGE INDEX {name} IF NOT EXISTS {target}"


def _await_index(db: Database, name: str) -> None:
    deadline = time.monotonic() + _POPULATION_SECONDS
    while time.monotonic() < deadline:
        try:
            db.read("CALL db.awaitIndex($name, $seconds)", name=name, seconds=_POLL_SECONDS)
        except TimedOut:
            continue
        except LoopwiseError as error:
            code = code_of(error.__cause__)
            if code.endswith("IndexCreationFailed"):
                raise LoopwiseError(
                    f"The index {name} has failed; SHOW INDEXES YIELD name, failureMessage says "
                    f"why. Mend that, run DROP INDEX {name}, and try again."
                ) from error
            if not code.endswith("IndexNotFound"):
                raise
        return
    raise LoopwiseError(f"The index {name} is still being built. Try again when it is online.")
