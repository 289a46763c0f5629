"""Fetch pinned jars into the user's cache. A pin is a line: SHA-256, size, repository path."""

import hashlib
import http.client
import os
import shutil
import tempfile
import urllib.request
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

from platformdirs import user_cache_path

from loopwise_algorithms.errors import LoopwiseError
from loopwise_algorithms.runtime import Progress

_ATTEMPTS = 3
_CONNECTIONS = 4
_TIMEOUT_SECONDS = 60


class _Pin(NamedTuple):
    sha256: str
    size: int
    path: str


def fetch_jars(pin_file: Path, progress: Progress | None = None) -> Path:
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
    with ThreadPoolExecutor(_CONNECTIONS) as pool:
        for size in pool.map(lambda pin: _download(pin, folder), missing):
            done += size
            if progress:
                progress("fetching Neo4j", done, total)
    return folder


def _place(pin: _Pin, folder: Path) -> Path:
    # Two groups may hold jars of the same name.
    return folder / f"{Path(pin.path).stem}-{pin.sha256[:6]}.jar"


def _is_intact(jar: Path, pin: _Pin) -> bool:
    return jar.is_file() and hashlib.sha256(jar.read_bytes()).hexdigest() == pin.sha256


def _repository() -> str:
    from jgo.constants import MAVEN_CENTRAL_URL

    return (os.environ.get("LOOPWISE_MAVEN_URL") or str(MAVEN_CENTRAL_URL)).rstrip("/")


def _download(pin: _Pin, folder: Path) -> int:
    problem = ""
    with tempfile.TemporaryDirectory(dir=folder) as scratch:
        part = Path(scratch) / "part"
        for _ in range(_ATTEMPTS):
            try:
                url = f"{_repository()}/{pin.path}"
                with urllib.request.urlopen(url, timeout=_TIMEOUT_SECONDS) as response:  # noqa: SIM117
                    with part.open("wb") as file:
                        shutil.copyfileobj(response, file)
            except (OSError, ValueError, http.client.HTTPException) as error:
                problem = str(error)
                continue
            if _is_intact(part, pin):
                part.replace(_place(pin, folder))
                return pin.size
            problem = "its checksum is not the pinned one"
    raise LoopwiseError(
        f"Could not fetch {Path(pin.path).name}: {problem}. Check the network and any proxy, or "
        "set LOOPWISE_MAVEN_URL to a Maven mirror, then try again; what was fetched is kept."
    )
