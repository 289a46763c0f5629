"""Fetch pinned jars into the user's cache. A pin is a line: SHA-256, size, repository path."""

import hashlib
import os
import tempfile
from functools import partial
from multiprocessing.pool import ThreadPool
from pathlib import Path
from typing import NamedTuple

from platformdirs import user_cache_path

from loopwise_algorithms.compute.runtime import Progress
from loopwise_algorithms.errors import LoopwiseError

_CONNECTIONS = 4


class _Pin(NamedTuple):
    sha256: str
    size: int
    path: str


def fetch_jars(pin_file: Path, progress: Progress | None = None, what: str = "Neo4j") -> Path:
    """Download and verify the pinned jars, and return the folder that holds exactly those."""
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
    # Unlike an executor's, these threads do not hold up Ctrl-C while they wait for a retry.
    with ThreadPool(_CONNECTIONS) as pool:
        for size in pool.imap_unordered(partial(_fetch, folder=folder), missing):
            done += size
            if progress:
                progress(f"fetching {what}", done, total)
    return folder


def _place(pin: _Pin, folder: Path) -> Path:
    # Two groups may hold jars of the same name.
    return folder / f"{Path(pin.path).stem}-{pin.sha256[:6]}.jar"


def _is_intact(jar: Path, pin: _Pin) -> bool:
    return jar.is_file() and hashlib.sha256(jar.read_bytes()).hexdigest() == pin.sha256


def _repository() -> str:
    from jgo.constants import MAVEN_CENTRAL_URL

    return (os.environ.get("LOOPWISE_MAVEN_URL") or str(MAVEN_CENTRAL_URL)).rstrip("/")


def _fetch(pin: _Pin, folder: Path) -> int:
    # urllib3 is slow to import, and the jars are nearly always there.
    from loopwise_connectors.local.downloads import download

    try:
        content = download(f"{_repository()}/{pin.path}")
        if hashlib.sha256(content).hexdigest() != pin.sha256:
            raise OSError("its checksum is not the pinned one")
    except OSError as error:
        raise LoopwiseError(
            f"Could not fetch {Path(pin.path).name}: {error}. Check the network and any proxy, or "
            "set LOOPWISE_MAVEN_URL to a Maven mirror, then try again; what was fetched is kept."
        ) from None
    with tempfile.TemporaryDirectory(dir=folder) as scratch:
        draft = Path(scratch, "draft")
        draft.write_bytes(content)
        draft.replace(_place(pin, folder))
    return pin.size
