"""Start, find and stop the local server. Everything it keeps lies in its home folder."""

import os
import secrets
import subprocess
import sys
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

import psutil
from platformdirs import user_data_path

from loopwise_algorithms.compute.runtime import Progress
from loopwise_algorithms.errors import InputError, LoopwiseError
from loopwise_algorithms.messages import setting
from loopwise_connectors.local.jars import fetch_jars
from loopwise_connectors.local.java import find_java
from loopwise_connectors.local.ports import LOOPBACK, answers, free_port, is_free
from loopwise_connectors.local.settings import format_pairs, read_pairs, split_off_jvm

PID_FILE = "loopwise.pid"
_BOLT_PORT = 7687
_HTTP_PORT = 7474
_BOLT_ADDRESS = "server.bolt.listen_address"
_HTTP_ADDRESS = "server.http.listen_address"
_START_SECONDS = 180
_STOP_SECONDS = 120
_OPENS = [f"--add-opens=java.base/{p}=ALL-UNNAMED" for p in ("java.nio", "java.io", "sun.nio.ch")]
# On Windows a process ends with its console, so the server gets a hidden one of its own.
_OWN_CONSOLE = getattr(subprocess, "CREATE_NO_WINDOW", 0)
_SETTINGS = {
    "server.default_listen_address": LOOPBACK,
    "server.bolt.enabled": "true",
    "server.http.enabled": "true",
    "dbms.security.auth_enabled": "true",
    "dbms.usage_report.enabled": "false",
    "client.allow_telemetry": "false",
    # A call that has timed out computes on until Neo4j notices.
    "db.transaction.monitor.check.interval": "500ms",
    "db.tx_log.preallocate": "false",
    "db.tx_log.rotation.retention_policy": "keep_none",
}


@dataclass(frozen=True)
class Release:
    pins: Path
    main_class: str
    java: int
    settings: Mapping[str, str] = field(default_factory=dict)


_PINS = Path(__file__).parent / "pins"
RELEASES = {
    "5.26": Release(_PINS / "5.26.txt", "org.neo4j.server.CommunityEntryPoint", java=17),
    "2026": Release(
        _PINS / "2026.txt",
        "org.neo4j.server.Neo4jCommunity",
        java=21,
        settings={
            "server.fleet_discovery.enabled": "false",
            "dbms.fleet_manager.enabled": "false",
            "db.query.default_language": "CYPHER_25",
        },
    ),
}


class LocalServer:
    def __init__(self, home: Path | None = None, release: str = "5.26") -> None:
        default = os.environ.get("LOOPWISE_HOME") or user_data_path("loopwise") / "neo4j"
        self.home = Path(home or default).expanduser().resolve()
        self.release = RELEASES[release]
        self.env_file = self.home / "connection.env"
        self.plugins = self.home / "plugins"
        self._conf = self.home / "conf" / "neo4j.conf"
        self._pid_file = self.home / PID_FILE

    @property
    def uri(self) -> str:
        return f"bolt://{LOOPBACK}:{self._port(_BOLT_ADDRESS)}"

    @property
    def browser_url(self) -> str:
        return f"http://{LOOPBACK}:{self._port(_HTTP_ADDRESS)}/browser/?dbms={self.uri}"

    def process(self) -> psutil.Process | None:
        with suppress(OSError, ValueError, psutil.Error):
            process = psutil.Process(int(self._pid_file.read_text()))
            # The number may since have gone to another program.
            if f"--home-dir={self.home}" in process.cmdline():
                return process
        return None

    def start(
        self,
        port: int | None = None,
        progress: Progress | None = None,
        settings: Mapping[str, str] | None = None,
        plugins: Sequence[Path] = (),
        prepare: Callable[[], None] = lambda: None,
    ) -> None:
        """Return once the server answers. Without a port, it takes the one it had last time.

        `prepare` is called if the server has to be launched, once its home is there.
        """
        if not self._pid_file.exists() and self._holds_strange_files():
            raise InputError(
                f"{self.home} holds files that are not Loopwise's. Give {setting('home')} an empty "
                "folder."
            )
        self.home.mkdir(mode=0o700, parents=True, exist_ok=True)
        with self._pid_file.open("a") as marker:
            # Of two starts at once, the second would overwrite the first one's process id.
            if sys.platform != "win32":
                import fcntl

                fcntl.flock(marker, fcntl.LOCK_EX)
            if not self.process():
                prepare()
                self._launch(port, progress, settings or {}, plugins)
            elif port not in (None, self._port(_BOLT_ADDRESS)):
                raise InputError(
                    f"The local Neo4j already runs at {self.uri}. Run `loopwise db stop` first."
                )
            self._wait_until_ready(progress)

    def _holds_strange_files(self) -> bool:
        """Return whether the home holds anything but a user.conf, which may be put there first."""
        expected = self._conf.parent, self._conf.with_name("user.conf")
        return any(path not in expected for path in self.home.rglob("*"))

    def _launch(
        self,
        port: int | None,
        progress: Progress | None,
        settings: Mapping[str, str],
        plugins: Sequence[Path],
    ) -> None:
        port = port or self._port(_BOLT_ADDRESS) or _BOLT_PORT
        if not is_free(port):
            raise LoopwiseError(
                f"Port {port} is in use, perhaps by another Neo4j. Stop that program, or choose "
                f"another port with {setting('port')}."
            )
        users = read_pairs(self._conf.with_name("user.conf"))
        settings, for_jvm = split_off_jvm([*users, *settings.items()])
        java = find_java(self.release.java)
        folders = [fetch_jars(self.release.pins, progress), *plugins]
        command = [java, *_OPENS, "-cp", os.pathsep.join(str(f / "*") for f in folders)]
        self._configure(port, settings)
        self._write_env_file(dict(read_pairs(self.env_file)).get("NEO4J_PASSWORD"), command)
        (self.home / "logs").mkdir(exist_ok=True)
        positions = [f"--home-dir={self.home}", f"--config-dir={self._conf.parent}"]
        with (self.home / "logs" / "console.log").open("w") as log:
            server = subprocess.Popen(
                [*command, *for_jvm, self.release.main_class, *positions],
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                cwd=self.home,
                env=self._environment(),
                start_new_session=True,
                creationflags=_OWN_CONSOLE,
            )
        self._pid_file.write_text(str(server.pid))

    def stop(self) -> bool:
        """Stop the server, and return whether it was running.

        On Windows this kills it, since Java has no signal there.
        """
        if not (process := self.process()):
            return False
        process.terminate()
        deadline = time.monotonic() + _STOP_SECONDS
        while self.process() or not is_free(self._port(_BOLT_ADDRESS) or 0):
            if time.monotonic() > deadline:
                raise LoopwiseError(
                    f"Neo4j (process {process.pid}) has not stopped yet. See {self.home / 'logs'}."
                )
            time.sleep(0.1)
        return True

    def _port(self, setting: str) -> int | None:
        address = dict(read_pairs(self._conf)).get(setting)
        return int(address.rpartition(":")[2]) if address else None

    def _environment(self) -> dict[str, str]:
        kept = {name: value for name, value in os.environ.items() if not name.startswith("NEO4J_")}
        return kept | {"NEO4J_HOME": str(self.home), "NEO4J_CONF": str(self._conf.parent)}

    def _configure(self, port: int, settings: Mapping[str, str]) -> None:
        http_port = self._port(_HTTP_ADDRESS) or (_HTTP_PORT if port == _BOLT_PORT else free_port())
        if http_port == port or not is_free(http_port):
            http_port = free_port()
        addresses = {
            _BOLT_ADDRESS: f"{LOOPBACK}:{port}",
            "server.bolt.advertised_address": f"{LOOPBACK}:{port}",
            _HTTP_ADDRESS: f"{LOOPBACK}:{http_port}",
            "server.http.advertised_address": f"{LOOPBACK}:{http_port}",
        }
        merged = {**_SETTINGS, **self.release.settings, **settings, **addresses}
        self._conf.parent.mkdir(exist_ok=True)
        header = "# Written at every start. Put your own settings in user.conf, beside this file.\n"
        self._conf.write_text(header + format_pairs(merged.items()), "utf-8")

    def _write_env_file(self, password: str | None, java_command: list[str]) -> None:
        if password is None:
            if (self.home / "data" / "databases").exists():
                raise LoopwiseError(
                    f"{self.env_file} has lost the server's password. Restore that file, or start "
                    f"again with another {setting('home')}."
                )
            password = secrets.token_hex(16)
            self._set_initial_password(password, java_command)
        login = {"NEO4J_URI": self.uri, "NEO4J_USERNAME": "neo4j", "NEO4J_PASSWORD": password}
        _write_private(self.env_file, format_pairs(login.items()))

    def _set_initial_password(self, password: str, java_command: list[str]) -> None:
        # Through a file, because anyone on the machine can read a process's arguments.
        secret = self.home / "initial-password"
        _write_private(secret, password)
        try:
            admin = ["org.neo4j.cli.AdminTool", "dbms", "set-initial-password", f"@{secret}"]
            outcome = subprocess.run(
                [*java_command, *admin],
                env=self._environment(),
                capture_output=True,
                text=True,
                check=False,
            )
        finally:
            secret.unlink()
        if outcome.returncode:
            reason = _first_complaint(outcome.stderr).replace(password, "***")
            raise LoopwiseError(f"Neo4j could not be set up: {reason} Check {self._conf.parent}.")

    def _wait_until_ready(self, progress: Progress | None) -> None:
        deadline = time.monotonic() + _START_SECONDS
        # HTTP opens after Bolt and the databases.
        while not answers(self._port(_HTTP_ADDRESS) or 0):
            time.sleep(0.2)
            if progress:
                progress("starting Neo4j", 0, 0)
            if not self.process() or time.monotonic() > deadline:
                log = self.home / "logs" / "console.log"
                reason = _first_complaint(log.read_text(errors="replace"))
                raise LoopwiseError(f"Neo4j did not start: {reason} See {log.parent}.")


def _first_complaint(log: str) -> str:
    lines = log.strip().splitlines() or ["it gave no reason."]
    # With no line from Neo4j's log, it was Java that complained, over a line or two.
    return next((line for line in lines if "ERROR" in line), " ".join(lines[:2]))[:300]


def _write_private(file: Path, text: str) -> None:
    draft = file.with_suffix(".new")
    draft.touch(mode=0o600)
    draft.write_text(text)
    draft.replace(file)
