"""Which Neo4j to talk to: an env file, else the environment, else the local server."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urlsplit

import neo4j
from pydantic import SecretStr
from pydantic_settings import BaseSettings, DotEnvSettingsSource, SettingsConfigDict

from loopwise_algorithms.errors import InputError, LoopwiseError
from loopwise_connectors.database.session import Database
from loopwise_connectors.local.server import LocalServer

_CONNECT_SECONDS = 10


class Login(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="NEO4J_", env_ignore_empty=True, extra="ignore")

    uri: str | None = None
    username: str = "neo4j"
    password: SecretStr | None = None
    database: str | None = None


def find_login(env_file: Path | None = None) -> Login:
    """One source gives the whole login, so that no password goes to another source's server."""
    if env_file:
        return _read_env_file(env_file)
    if (login := Login()).uri:
        return login
    if login.password:
        raise InputError(
            "NEO4J_PASSWORD is set but NEO4J_URI is not. Set both, or neither for the local Neo4j."
        )
    server = LocalServer()
    if not server.process():
        raise LoopwiseError(
            "No Neo4j to talk to. Set NEO4J_URI, NEO4J_USERNAME and NEO4J_PASSWORD, pass "
            "--env-file, or run `loopwise db start`."
        )
    return _read_env_file(server.env_file).model_copy(update={"database": login.database})


def _read_env_file(file: Path) -> Login:
    if not file.is_file():
        raise InputError(f"There is no env file at {file}. Check the path.")
    with file.open("rb") as stream:
        encoding = "utf-16" if stream.read(2) in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
    try:
        values = DotEnvSettingsSource(Login, env_file=file, env_file_encoding=encoding)()
    except UnicodeError:
        raise InputError(f"{file} is not UTF-8 text. Save it as UTF-8.") from None
    if not values.get("uri"):
        raise InputError(f"{file} does not set NEO4J_URI. Add a line NEO4J_URI=neo4j://host:7687.")
    return Login(**{name: values.get(name, f.default) for name, f in Login.model_fields.items()})


@contextmanager
def connect(login: Login) -> Iterator[Database]:
    uri = login.uri or ""
    auth = (login.username, login.password.get_secret_value()) if login.password else None
    try:
        if "@" in urlsplit(uri).netloc:
            raise ValueError
        driver = neo4j.GraphDatabase.driver(uri, auth=auth, connection_timeout=_CONNECT_SECONDS)
    except (ValueError, neo4j.exceptions.ConfigurationError):
        # The text is not repeated, since it may hold a password.
        raise InputError(
            "NEO4J_URI is not an address like neo4j://host:7687 or neo4j+s://host. The login "
            "belongs in NEO4J_USERNAME and NEO4J_PASSWORD."
        ) from None
    with driver:
        yield Database(driver, login.database)
