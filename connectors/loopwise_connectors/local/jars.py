"""Fetch pinned jars into the user's cache. A pin is a line: SHA-256, size, repository path."""

import hashlib
import http.client
import os
import shutil
import tempfile
import threading
import time
import urllib.request
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import suppress
from email.utils import parsedate_to_datetime
from http import HTTPStatus
from importlib.metadata import version
from pathlib import Path
from typing import NamedTuple
from urllib.error import HTTPError

from platformdirs import user_cache_path

from loopwise_algorithms.compute.runtime import Progress
from loopwise_algorithms.errors import LoopwiseError
from loopwise_connectors.local.certificates import fall_back_on_certifi

_ATTEMPTS = 5
_FIRST_PAUSE_SECONDS, _LONGEST_PAUSE_SECONDS = 1.0, 120
_CONNECTIONS = 4
_TIMEOUT_SECONDS = 60


class _Pin(NamedTuple):
    sha256: str
    size: int
    path: str


class _Pace:
    """Shared by the connections, so that all of them hold back when one is told to."""

    def __init__(self) -> None:
        self._not_before, self._lock = 0.0, threading.Lock()
        self.stopped = threading.Event()

    def hold(self, seconds: float) -> None:
        with self._lock:
            self._not_before = max(self._not_before, time.monotonic() + seconds)

    def may_go(self) -> bool:
        """After any wait that is due. False once the fetch has been given up."""
        while not self.stopped.is_set() and (left := self._not_before - time.monotonic()) > 0:
            self.stopped.wait(left)
        return not self.stopped.is_set()


def fetch_jars(pin_file: Path, progress: Progress | None = None, what: str = "Neo4j") -> Path:
    """The folder that holds exactly the pinned jars, each verified."""
    text = pin_file.read_text()
    pins = [
        _Pin(digest, int(size), path) for digest, size, path in map(str.split, text.splitlines())
    ]
    cache = Path(os.environ.get("LOOPWISE_CACHE") or user_cache_path("loopwise"))
    # A folder for each set of pins, so that an upgrade never mixes versions on the class path.
    folder = cache / f"{pin_file.stem}-{hashlib.sha256(text.encode()).hexdigest()[:8]}"
    folder.mkdir(parents=True, exist_ok=True)
    missing = [pin for pin in pins if not _is_intact(_place(pin, folder), pin)]
    done, total = 0, sum(pin.size for pin in missing)
    pace = _Pace()
    fall_back_on_certifi()
    with ThreadPoolExecutor(_CONNECTIONS) as pool:
        try:
            for fetched in as_completed(pool.submit(_fetch, pin, folder, pace) for pin in missing):
                done += fetched.result()
                if progress:
                    progress(f"fetching {what}", done, total)
        finally:
            pace.stopped.set()
    return folder


def _place(pin: _Pin, folder: Path) -> Path:
    # Two groups may hold jars of the same name.
    return folder / f"{Path(pin.path).stem}-{pin.sha256[:6]}.jar"


def _is_intact(jar: Path, pin: _Pin) -> bool:
    return jar.is_file() and hashlib.sha256(jar.read_bytes()).hexdigest() == pin.sha256


def _repository() -> str:
    from jgo.constants import MAVEN_CENTRAL_URL

    return (os.environ.get("LOOPWISE_MAVEN_URL") or str(MAVEN_CENTRAL_URL)).rstrip("/")


def _fetch(pin: _Pin, folder: Path, pace: _Pace) -> int:
    for attempt in range(_ATTEMPTS):
        if not pace.may_go():
            return 0
        pause = _FIRST_PAUSE_SECONDS * 2**attempt
        try:
            if _download(pin, folder):
                return pin.size
            problem = "its checksum is not the pinned one"
        except HTTPError as error:
            problem, pause = str(error), max(pause, _asked_to_wait(error))
            if pause > _LONGEST_PAUSE_SECONDS:
                problem += f", and the server asks for a wait of {pause / 60:,.0f} minutes"
            if pause > _LONGEST_PAUSE_SECONDS or not _may_pass(error.code):
                break
        except (OSError, ValueError, http.client.HTTPException) as error:
            problem = str(error)
        pace.hold(pause)
    raise LoopwiseError(
        f"Could not fetch {Path(pin.path).name}: {problem}. Check the network and any proxy, or "
        "set LOOPWISE_MAVEN_URL to a Maven mirror, then try again; what was fetched is kept."
    )


def _download(pin: _Pin, folder: Path) -> bool:
    """False if what came is not the pinned jar."""
    headers = {"User-Agent": f"Loopwise/{version('loopwise')}"}
    request = urllib.request.Request(f"{_repository()}/{pin.path}", headers=headers)
    with tempfile.TemporaryDirectory(dir=folder) as scratch:
        part = Path(scratch) / "part"
        with urllib.request.urlopen(request, timeout=_TIMEOUT_SECONDS) as response:  # noqa: SIM117
            with part.open("wb") as file:
                shutil.copyfileobj(response, file)
        if is_intact := _is_intact(part, pin):
            part.replace(_place(pin, folder))
    return is_intact


def _may_pass(status: int) -> bool:
    busy = HTTPStatus.REQUEST_TIMEOUT, HTTPStatus.TOO_MANY_REQUESTS
    return status in busy or status >= HTTPStatus.INTERNAL_SERVER_ERROR


def _asked_to_wait(error: HTTPError) -> float:
    """Retry-After is a number of seconds, or a date."""
    asked = error.headers.get("Retry-After", "").strip()
    with suppress(ValueError):
        if asked.isdigit():
            return float(asked)
        return parsedate_to_datetime(asked).timestamp() - time.time()
    return 0.0
