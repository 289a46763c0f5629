"""Files of `name=value` lines, and the settings in them that belong to the JVM.

Neo4j's own launcher turns those into arguments. We start Java ourselves, so we must too.
"""

import re
import shlex
from collections.abc import Iterable
from pathlib import Path

from loopwise_algorithms.errors import InputError
from loopwise_connectors.files.streams.decoding import read_settings

Pairs = list[tuple[str, str]]

_HEAP_FLAGS = {"memory.heap.initial_size": "-Xms", "memory.heap.max_size": "-Xmx"}
# Neo4j takes a colon too.
_PAIR = re.compile(r"(?:(\w++\.[\w.]++)\s*+:|([^=]++)=)(.*)")
_SIZE = re.compile(r"(\d+(?:\.\d+)?)\s*(?:([kmgt])i?)?b?", re.IGNORECASE)


def read_pairs(file: Path) -> Pairs:
    """Read a file's names and values in order, since a name may come several times."""
    return _pairs_in(read_settings(file).splitlines() if file.is_file() else [])


def read_neo4j_conf(path: Path) -> dict[str, str]:
    """Read it as Neo4j does: as Java's properties, or as a folder with a file for each setting."""
    if path.is_dir():
        files = (file for file in path.iterdir() if file.is_file())
        return {file.name: read_settings(file, "latin-1").strip() for file in files}
    lines, start = [], ""
    for line in map(str.lstrip, [*read_settings(path, "latin-1").splitlines(), ""]):
        if not start and line.startswith(("#", "!")):
            continue
        is_continued = (len(line) - len(line.rstrip("\\"))) % 2 == 1
        start += line[:-1] if is_continued else line
        if not is_continued:
            lines.append(re.sub(r"\\(.)", r"\1", start))
            start = ""
    return dict(_pairs_in(lines))


def _pairs_in(lines: list[str]) -> Pairs:
    pairs = (_PAIR.match(line.strip()) for line in lines if not line.lstrip().startswith("#"))
    return [((pair[1] or pair[2]).strip(), pair[3].strip()) for pair in pairs if pair]


def format_pairs(pairs: Iterable[tuple[str, str]]) -> str:
    return "".join(f"{name}={value}\n" for name, value in pairs)


def split_off_jvm(settings: Pairs) -> tuple[dict[str, str], list[str]]:
    """Return the settings for Neo4j and the arguments for Java. In a clash, the later wins."""
    kept, arguments = {}, []
    for name, value in settings:
        subject = re.sub(r"^(server|dbms)\.", "", name)
        if subject in _HEAP_FLAGS:
            arguments.append(f"{_HEAP_FLAGS[subject]}{_kibibytes(name, value)}k")
        elif subject == "jvm.additional":
            arguments += _words(name, value)
        else:
            kept[name] = value
    return kept, arguments


def _kibibytes(name: str, value: str) -> int:
    if not (size := _SIZE.fullmatch(value)):
        raise InputError(f"{name} in user.conf must be a size such as 512m or 4g, not {value!r}.")
    return int(float(size[1]) * 1024 ** "kmgt".find((size[2] or "b").lower()))


def _words(name: str, value: str) -> list[str]:
    try:
        # A backslash belongs to a Windows path, and escapes nothing.
        return shlex.split(value.replace("\\", "\\\\"))
    except ValueError:
        raise InputError(f"A line of {name} in user.conf lacks a closing quote. Add it.") from None
