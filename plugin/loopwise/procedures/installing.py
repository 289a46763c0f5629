"""Put the plugin into a server's folder, and take it out. It is two files; no other is touched."""

import os
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from fnmatch import fnmatchcase
from pathlib import Path

from loopwise.procedures.jar import build_jar, release_of
from loopwise.procedures.release import procedure_names, release
from loopwise_algorithms.compute.runtime import Progress
from loopwise_algorithms.errors import InputError, LoopwiseError
from loopwise_connectors.local.server import PID_FILE, LocalServer
from loopwise_connectors.local.settings import format_pairs, read_neo4j_conf, read_pairs

WORKERS = 4
_JAR = "loopwise.jar"
_SETTINGS = "loopwise.conf"
_HEADER = "# Written by `loopwise plugin install`. Whoever can change it can run code as Neo4j.\n"
_ALLOWLIST = "dbms.security.procedures.allowlist"
_PACKAGED_HOME = Path("/var/lib/neo4j")
_PACKAGED_CONF = Path("/etc/neo4j")
_IN_A_CONTAINER = (
    "If a container mounts this folder, the plugin cannot work there, as it needs Loopwise's "
    "Python too. Use the image of docker/compose.plugin.yaml."
)


class ServerFolders:
    """Where a server keeps its plugins, by its own neo4j.conf."""

    def __init__(self, home: Path) -> None:
        self.home = home.expanduser().resolve()
        folders = [self.home / "conf"]
        if chosen := os.environ.get("NEO4J_CONF"):
            folders.insert(0, Path(chosen))
        if self.home == _PACKAGED_HOME:
            folders.append(_PACKAGED_CONF)
        files = (folder / "neo4j.conf" for folder in folders)
        self.conf = next((file for file in files if file.exists()), None)
        self._settings = read_neo4j_conf(self.conf) if self.conf else {}
        self.plugins = self.home / self._settings.get("server.directories.plugins", "plugins")
        if not self.home.is_dir() or not (self.conf or self.plugins.is_dir()):
            raise InputError(
                f"{self.home} is not the home of a Neo4j: it has neither plugins/ nor "
                "conf/neo4j.conf. Name the folder that has. Aura takes no plugins."
            )

    def check_runs_here(self) -> None:
        """Refuse the folders that a container mounts: its server cannot run this Python."""
        is_used = any((self.home / name).is_dir() for name in ("data", "logs", "import"))
        if is_used and not self._has_a_server():
            raise InputError(
                f"{self.home} has a Neo4j's data but not its program. {_IN_A_CONTAINER} For a "
                "server on this machine, name the folder that has its lib/, or set NEO4J_CONF."
            )

    def obstacle(self) -> str | None:
        """Return what the administrator must change for the procedures to load, if anything."""
        patterns = re.split(r"\s*,\s*", self._settings.get(_ALLOWLIST, "*"))
        if not all(any(fnmatchcase(name, each) for each in patterns) for name in procedure_names()):
            return f"{_ALLOWLIST} in {self.conf} leaves out the procedures. Add loopwise.* to it."
        if not self._has_a_server():
            return f"No Neo4j is installed in {self.home}. {_IN_A_CONTAINER}"
        return None

    def _has_a_server(self) -> bool:
        """Return whether this is a server's home. Its program and settings may be elsewhere."""
        is_conf_elsewhere = bool(self.conf and not self.conf.is_relative_to(self.home / "conf"))
        libraries = self.home / self._settings.get("server.directories.lib", "lib")
        return is_conf_elsewhere or libraries.is_dir() or (self.home / PID_FILE).exists()


def is_installed(folder: Path) -> bool:
    return release_of(folder / _JAR) is not None


def install(
    folder: Path,
    workers: int | None = None,
    progress: Progress | None = None,
    memory_gb: float | None = None,
) -> None:
    """Install the plugin for this Python. The workers' limits stay as they were, unless given."""
    _refuse_strangers(folder)
    jar = None if release_of(folder / _JAR) == release() else build_jar(progress)
    with _explaining_refusal(folder):
        before = dict(read_pairs(folder / _SETTINGS))
        n_before, gb_before = before.get("workers", ""), before.get("memory_gb", "")
        workers = workers or (n_before.isdecimal() and int(n_before)) or WORKERS
        if memory_gb is None and re.fullmatch(r"\d+(\.\d+)?", gb_before):
            memory_gb = float(gb_before)
        memory = [("memory_gb", f"{memory_gb:f}")] if memory_gb else []
        settings = format_pairs([("python", sys.executable), ("workers", str(workers)), *memory])
        folder.mkdir(parents=True, exist_ok=True)
        _replace(folder / _SETTINGS, (_HEADER + settings).encode())
        if jar:
            _replace(folder / _JAR, jar)


def uninstall(folder: Path) -> bool:
    """Remove the plugin, and return whether it was there."""
    _refuse_strangers(folder)
    with _explaining_refusal(folder):
        present = [file for file in (folder / _JAR, folder / _SETTINGS) if file.exists()]
        for file in present:
            file.unlink()
    return bool(present)


def start_local(
    server: LocalServer, port: int | None, progress: Progress | None, plugin: bool | None = None
) -> None:
    """Start the local server. Unless `plugin` says otherwise, it keeps any plugin that it had."""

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
    """Replace a file in one step, since a running server has the old jar open.

    The file is made readable to all, because the server may run as another user.
    """
    draft = file.with_name(f"{file.name}.new")
    draft.unlink(missing_ok=True)
    with draft.open("xb") as opened:
        opened.write(content)
    draft.chmod(0o644)
    draft.replace(file)
