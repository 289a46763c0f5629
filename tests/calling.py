"""A real server with the plugin, and calls to it. Always a local one: an image has no Loopwise."""

import sys
from contextlib import contextmanager, suppress

import psutil
import pytest
from neo4j.exceptions import Neo4jError

from tests.helpers import Cli, wait_until
from tests.servers import OnThisMachine

WORKERS = 2
ALL = "MATCH ()-[r]->() WITH collect(r) AS rows"
_SETTINGS = {
    "server.memory.pagecache.size": "64m",
    "db.transaction.monitor.check.interval": "100ms",
    "db.memory.transaction.max": "32m",
}


class WithPlugin(OnThisMachine):
    def __init__(self, folder):
        (folder / "plugins").mkdir()
        (folder / "loopwise.pid").touch()
        Cli(folder, {})("plugin", "install", folder, "--workers", WORKERS, "--no-compile")
        self.home, self.conf = folder, folder / "plugins" / "loopwise.conf"
        super().__init__(folder, _SETTINGS)

    def workers(self):
        return [each for each in self._server.process().children() if is_alive(each)]

    def end_workers(self):
        for worker in self.workers():
            worker.kill()
        wait_until(lambda: not self._server.process().children())

    @contextmanager
    def configured(self, old, new):
        """New workers start from a loopwise.conf with this change."""
        before = self.conf.read_text()
        assert old in before
        self.conf.write_text(before.replace(old, new))
        self.end_workers()
        try:
            yield
        finally:
            self.conf.write_text(before)
            self.end_workers()

    def importing_first_from(self, folder):
        python = folder / "a python"
        python.write_text(f'#!/bin/sh\nPYTHONPATH="{folder}" exec "{sys.executable}" "$@"\n')
        python.chmod(0o755)
        return self.configured(sys.executable, str(python))


def is_alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


def run(db, query, **parameters):
    """Once, with no retry, and with Neo4j's own errors."""
    with db.driver.session(database=db.name) as session:
        return list(session.run(query, parameters))


def node_scores(db, algorithm, config=None, match=ALL):
    call = (
        "CALL loopwise.nodes($algorithm, rows, $config) YIELD node, score RETURN node.name, score"
    )
    return dict(run(db, f"{match} {call}", algorithm=algorithm, config=config))


def refusal(work, *arguments):
    """The message after Neo4j's own opening words."""
    with pytest.raises(Neo4jError) as caught:
        work(*arguments)
    assert caught.value.code == "Neo.ClientError.Procedure.ProcedureCallFailed"
    return caught.value.message.partition("Caused by: ")[2]
