"""Which Neo4j to talk to: an env file, else the environment, else the local server."""

import io
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urlsplit

import neo4j
from dotenv import dotenv_values
from pydantic import BaseModel, SecretStr

from loopwise_algorithms.errors import InputError, LoopwiseError
from loopwise_algorithms.messages import setting
from loopwise_connectors.database.session import Database
from loopwise_connectors.files.streams.decoding import read_settings
from loopwise_connectors.local.certificates import fall_back_on_certifi
from loopwise_connectors.local.server import LocalServer

_CONNECT_SECONDS = 10
# A firewall may drop a connection during a long computation, so an idle one is tested before use.
_IDLE_SECONDS = 30


class Login(BaseModel):
    """The address and credentials. Each field is set by a variable such as NEO4J_URI."""

    uri: str | None = None
    username: str = "neo4j"
    password: SecretStr | None = None
    database: str | None = None


def find_login(env_file: Path | None = None) -> Login:
    """Take the whole login from one source, so that no password goes to another source's server."""
    if env_file:
        return _read_env_file(env_file)
    if (login := _login_in(os.environ)).uri:
        return login
    if login.password:
        raise InputError(
            "NEO4J_PASSWORD is set but NEO4J_URI is not. Set both, or neither for the local Neo4j."
        )
    server = LocalServer()
    if not server.process():
        raise LoopwiseError(
            "No Neo4j to talk to. Set NEO4J_URI, NEO4J_USERNAME and NEO4J_PASSWORD, pass "
            f"{setting('env_file')}, or run `loopwise db start`."
        )
    return _read_env_file(server.env_file).model_copy(update={"database": login.database})


def _read_env_file(file: Path) -> Login:
    if not file.is_file():
        raise InputError(f"There is no env file at {file}. Check the path.")
    text = read_settings(file)
    # Other values may name variables, but a password is taken as it stands.
    expanded, as_written = (
        _login_in(dotenv_values(stream=io.StringIO(text), interpolate=expand))
        for expand in (True, False)
    )
    if not expanded.uri:
        raise InputError(f"{file} does not set NEO4J_URI. Add a line NEO4J_URI=neo4j://host:7687.")
    return expanded.model_copy(update={"password": as_written.password})


def _login_in(variables: Mapping[str, str | None]) -> Login:
    """Read a login from variables. Their names may be in any case, and empty ones are ignored."""
    given = {name.lower(): value for name, value in variables.items() if value}
    names = (name for name in Login.model_fields if f"neo4j_{name}" in given)
    return Login.model_validate({name: given[f"neo4j_{name}"] for name in names})


@contextmanager
def connect(login: Login) -> Iterator[Database]:
    uri = login.uri or ""
    auth = (login.username, login.password.get_secret_value()) if login.password else None
    fall_back_on_certifi()
    try:
        if "@" in urlsplit(uri).netloc:
            raise ValueError
        driver = neo4j.GraphDatabase.driver(
            uri,
            auth=auth,
            connection_timeout=_CONNECT_SECONDS,
            liveness_check_timeout=_IDLE_SECONDS,
        )
    except (ValueError, neo4j.exceptions.ConfigurationError):
        # The text is not repeated, since it may hold a password.
        raise InputError(
            "NEO4J_URI is not an address like neo4j://host:7687 or neo4j+s://host. The login "
            "belongs in NEO4J_USERNAME and NEO4J_PASSWORD."
        ) from None
    with driver:
        yield Database(driver, login.database)
