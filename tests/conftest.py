import logging
import os

import pytest
from hypothesis import HealthCheck, settings

from benchmarks.graphs import DATA
from loopwise_algorithms.compute import uncompiled
from loopwise_connectors.database.connection import connect, find_login
from tests.calling import WithPlugin
from tests.helpers import Cli, cli_of, wipe
from tests.servers import start_server

# No deadline, because the first example compiles the kernels.
settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=150,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")

# Small enough that an ordinary batch does not fit, so that batches must shrink.
TIGHT_MEMORY = {"db.memory.transaction.max": "2m"}


class _PublicData:
    def __truediv__(self, name):
        if not (DATA / name).exists():
            pytest.skip(f"{name} is not in the folder of public data (set LOOPWISE_DATA)")
        return DATA.resolve() / name


def pytest_collection_modifyitems(items):
    for item in items:
        if {"server", "tight_server", "strict_server", "plugin_server"} & set(item.fixturenames):
            item.add_marker(pytest.mark.database)


@pytest.fixture(scope="session", autouse=True)
def away_from_the_users_databases(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        for name in [name for name in os.environ if name.upper().startswith("NEO4J_")]:
            patch.delenv(name)
        patch.setenv("LOOPWISE_HOME", str(tmp_path_factory.mktemp("no-server")))
        # The servers live too briefly to gain from Java's costly compiler and garbage collector.
        patch.setenv("JAVA_TOOL_OPTIONS", "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC")
        # Tests in this process are of the compiled kernels, however small their graphs are.
        patch.setattr(uncompiled, "seconds_left", 0)
        yield


@pytest.fixture(scope="session")
def data():
    """The folder of public data. A test is skipped if it names a file that is not there."""
    return _PublicData()


@pytest.fixture(scope="session")
def launch(tmp_path_factory, away_from_the_users_databases):
    started = []

    def start(settings):
        heap = {"server.memory.pagecache.size": "256m"}
        started.append(start_server(tmp_path_factory.mktemp("neo4j"), heap | settings))
        return started[-1]

    yield start
    for each in started:
        each.stop()


@pytest.fixture(scope="session")
def server(launch):
    return launch({})


@pytest.fixture(scope="session")
def tight_server(launch):
    return launch(TIGHT_MEMORY)


@pytest.fixture(scope="session")
def plugin_server(tmp_path_factory, away_from_the_users_databases):
    started = WithPlugin(tmp_path_factory.mktemp("with plugin"))
    yield started
    started.stop()


@pytest.fixture
def db(server, caplog):
    yield from empty_database(server, caplog)


@pytest.fixture
def plugin_db(plugin_server, caplog):
    plugin_server.revive()
    yield from empty_database(plugin_server, caplog)


def empty_database(server, caplog):
    """Any deprecation notice fails the test."""
    caplog.set_level(logging.INFO, "neo4j.notifications")
    with connect(find_login(server.env_file)) as database:
        wipe(database)
        yield database
    notices = [
        r.getMessage() for r in caplog.get_records("call") if r.name == "neo4j.notifications"
    ]
    assert not [notice for notice in notices if "DEPRECATION" in notice]


@pytest.fixture
def offline(tmp_path):
    """Runs `loopwise` with no database to find."""
    return Cli(tmp_path, {})


@pytest.fixture
def cli(db, server, tmp_path):
    """Runs `loopwise` against the empty database."""
    return cli_of(server, tmp_path)
