"""The lease that keeps two runs with one prefix apart. It goes by the server's clock.

A thread renews it. Every write also renews it as the last step of its own transaction, so a
holder that was paused and replaced cannot commit anything more.
"""

import secrets
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import neo4j

from loopwise.store.manifest import FORMAT_VERSION, Manifest
from loopwise_algorithms.errors import AlreadyRunning, LoopwiseError
from loopwise_connectors.database.cypher import (
    OWN_LABELS,
    PREFIX_LABEL,
    RUN_ID_START,
    holds_nothing_of_users,
)
from loopwise_connectors.database.driver_errors import TimedOut
from loopwise_connectors.database.session import Database

_RENEWALS_PER_TERM = 5
_LOCK_SECONDS = 10
_ATTEMPTS = 3

# Setting a property takes the lock; only what is read after that can be trusted.
_LOCK = f"MATCH (p:{PREFIX_LABEL} {{prefix: $prefix}}) SET p.prefix = $prefix WITH p"
_EXTEND = (
    "SET p.holder = $holder, p.expires = datetime.realtime() + duration({milliseconds: $term})"
)


def is_run_id(text: str) -> bool:
    return text.startswith(RUN_ID_START)


class Lease:
    def __init__(self, db: Database, prefix: str, seconds: float) -> None:
        self.db, self.prefix = db, prefix
        self.run_id = RUN_ID_START + secrets.token_hex(6)
        self._seconds = seconds
        self._parameters = {"prefix": prefix, "holder": self.run_id, "term": int(seconds * 1000)}
        self._lost = False

    @contextmanager
    def held(self) -> Iterator[None]:
        self._acquire()
        ended = threading.Event()
        threading.Thread(target=self._keep_alive, args=(ended,), daemon=True).start()
        try:
            yield
        finally:
            ended.set()
            is_empty = holds_nothing_of_users("p", "key IN ['prefix', 'format_version']")
            release = f"REMOVE p.holder, p.expires WITH p WHERE {is_empty} DELETE p"
            mine_or_free = "WHERE coalesce(p.holder, $holder) = $holder"
            self.write_cleanup(f"{_LOCK} {mine_or_free} {release}", **self._parameters)

    def check(self) -> None:
        if self._lost:
            raise AlreadyRunning(
                f"This run lost its lease on the prefix {self.prefix!r} and has stopped. Let the "
                "run that took over finish; raise lease_seconds if long pauses are usual here."
            )

    def fence(self, tx: neo4j.Transaction) -> None:
        query = f"{_LOCK} WHERE p.holder = $holder {_EXTEND} RETURN count(p)"
        self._lost |= not tx.run(query, self._parameters).single(strict=True)[0]
        self.check()

    def write(self, query: str, /, **parameters: Any) -> None:
        def work(tx: neo4j.Transaction) -> None:
            self.fence(tx)
            tx.run(query, parameters).consume()

        self.db.transact(work, writes=True)

    def save(self, manifest: Manifest) -> None:
        text = manifest.model_dump_json() if manifest.algorithms or manifest.indexes else None
        self.write(f"{_LOCK} SET p.ledger = $manifest", prefix=self.prefix, manifest=text)

    def write_cleanup(self, query: str, /, **parameters: Any) -> None:
        """Make a last write, and give up quickly. The next run tidies whatever is left undone."""
        self.db.clean_up(query, parameters, timeout=_LOCK_SECONDS)

    def _acquire(self) -> None:
        # With no constraint (which needs a privilege), a race can make two nodes. Whoever
        # commits second then sees both, and needs both.
        create = f"MERGE (p:{PREFIX_LABEL} {{prefix: $prefix}}) ON CREATE SET p.format_version = $v"
        # A departing holder may delete the node between the two steps, but not every time.
        for _ in range(_ATTEMPTS):
            self.db.write(create, prefix=self.prefix, v=FORMAT_VERSION)
            try:
                if self.db.transact(self._take, writes=True, timeout=_LOCK_SECONDS):
                    return
            except TimedOut:
                raise AlreadyRunning(
                    f"A run is already running with the prefix {self.prefix!r} and is stuck in a "
                    "transaction. Resume or end its process."
                ) from None
        raise LoopwiseError(
            f"This login cannot see the {PREFIX_LABEL} node that it has just made. Grant its role "
            f"MATCH {{*}} on the labels {', '.join(OWN_LABELS)}."
        )

    def _take(self, tx: neo4j.Transaction) -> bool:
        """Take the lease. Return False if the prefix has no node."""
        query = (
            f"{_LOCK} WHERE p.holder <> $holder AND p.expires > datetime.realtime() "
            "RETURN p.holder, duration.inSeconds(datetime.realtime(), p.expires).seconds + 1"
        )
        if others := list(tx.run(query, self._parameters)):
            holder, seconds = others[0]
            raise AlreadyRunning(
                f"Run {holder} is already running with the prefix {self.prefix!r}. Let it "
                f"finish; if it has died, its lease ends in {seconds} s."
            )
        taken = tx.run(f"{_LOCK} {_EXTEND} RETURN count(p)", self._parameters)
        return bool(taken.single(strict=True)[0])

    def _keep_alive(self, ended: threading.Event) -> None:
        while not self._lost and not ended.wait(self._seconds / _RENEWALS_PER_TERM):
            with suppress(LoopwiseError):
                self.db.transact(self.fence, writes=True, retry_seconds=0)
