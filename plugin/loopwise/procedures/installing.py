"""Put the plugin into a server's folder, and take it out. It is two files; no other is touched."""

import os
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from fnmatch import fnmatchcase
from pathlib import Path

from loopwise.procedures.jar import build_jar, release_of
from loopwise.procedures.release import release
from loopwise_algorithms.errors import InputError, LoopwiseError
from loopwise_algorithms.runtime import Progress
from loopwise_connectors.local.server import LocalServer
from loopwise_connectors.local.settings import format_pairs, read_pairs

WORKERS = 4
_JAR, _SETTINGS = "loopwise.jar", "loopwise.conf"
_HEADER = "# Written by `loopwise plugin install`. Whoever can change it can run code as Neo4j.\n"
_PROCEDURES = [f"loopwise.{name}" for name in ("nodes", "relationships", "stats", "rings", "list")]
_ALLOWLIST = "dbms.security.procedures.allowlist"
_PACKAGED_HOME, _PACKAGED_CONF = Path("/var/lib/neo4j"), Path("/etc/neo4j")


class ServerFolders:
    """Where a server keeps its plugins, by its own neo4j.conf."""

    def __init__(self, home: Path) -> None:
        self.home = home.expanduser().resolve()
        usual = [self.home / "conf", *[_PACKAGED_CONF] * (self.home == _PACKAGED_HOME)]
        folders = [*map(Path, filter(None, [os.environ.get("NEO4J_CONF")])), *usual]
        files = (folder / "neo4j.conf" for folder in folders)
        self.conf = next((file for file in files if file.is_file()), None)
        self._settings = dict(read_pairs(self.conf, "latin-1")) if self.conf else {}
        self.plugins = self.home / self._settings.get("server.directories.plugins", "plugins")
        if not self.home.is_dir() or not (self.conf or self.plugins.is_dir()):
            raise InputError(
                f"{self.home} is not the home of a Neo4j: it has neither plugins/ nor "
                "conf/neo4j.conf. Name the folder that has. Aura takes no plugins."
            )

    def obstacle(self) -> str | None:
        """What the administrator has yet to change, for the procedures to load."""
        patterns = re.split(r"\s*,\s*", self._settings.get(_ALLOWLIST, "*"))
        if all(any(fnmatchcase(name, each) for each in patterns) for name in _PROCEDURES):
            return None
        return f"{_ALLOWLIST} in {self.conf} leaves out the procedures. Add loopwise.* to it."


def is_installed(folder: Path) -> bool:
    return release_of(folder / _JAR) is not None


def install(folder: Path, workers: int | None = None, progress: Progress | None = None) -> None:
    """The workers will run in this Python. Their number is as last time, unless it is given."""
    _refuse_strangers(folder)
    jar = None if release_of(folder / _JAR) == release() else build_jar(progress)
    with _explaining_refusal(folder):
        before = dict(read_pairs(folder / _SETTINGS)).get("workers", "")
        workers = workers or (before.isdecimal() and int(before)) or WORKERS
        settings = format_pairs([("python", sys.executable), ("workers", str(workers))])
        folder.mkdir(parents=True, exist_ok=True)
        _replace(folder / _SETTINGS, (_HEADER + settings).encode())
        if jar:
            _replace(folder / _JAR, jar)


def uninstall(folder: Path) -> bool:
    """False if it was not there."""
    _refuse_strangers(folder)
    with _explaining_refusal(folder):
        present = [file for file in (folder / _JAR, folder / _SETTINGS) if file.exists()]
        for file in present:
            file.unlink()
    return bool(present)


def start_local(
    server: LocalServer, port: int | None, progress: Progress | None, plugin: bool | None = None
) -> None:
    """With the plugin if it had it last time, unless `plugin` says otherwise."""

    def prepare() -> None:
        if plugin is False:
            uninstall(server.plugins)
        elif plugin or is_installed(server.plugins):
            install(server.plugins, progress=progress)

    if server.process() and plugin not in (None, is_installed(server.plugins)):
        raise InputError(
            f"The local Neo4j already runs {'without' if plugin else 'with'} the plugin. Run "
            "`loopwise db stop` first."
        )
    server.start(port, progress, prepare=prepare)


def _refuse_strangers(folder: Path) -> None:
    if is_installed(folder):
        return
    for file in (folder / _JAR, folder / _SETTINGS):
        if file.exists() and not file.read_bytes().startswith(_HEADER.encode()):
            raise InputError(f"Loopwise did not write {file}. Move it away first.")


@contextmanager
def _explaining_refusal(folder: Path) -> Iterator[None]:
    try:
        yield
    except PermissionError:
        raise LoopwiseError(f"You may not change {folder}. Run this as its owner.") from None


def _replace(file: Path, content: bytes) -> None:
    """In one step, since a running server has the old jar open. Its user need not be this one."""
    draft = file.with_name(f"{file.name}.new")
    draft.unlink(missing_ok=True)
    with draft.open("xb") as opened:
        opened.write(content)
    draft.chmod(0o644)
    draft.replace(file)
