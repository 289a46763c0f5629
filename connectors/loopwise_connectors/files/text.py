"""The one place where a file becomes bytes or text: unpacked, bounded and decoded."""

import codecs
import gzip
import re
import zlib
from pathlib import Path

from loopwise_algorithms.errors import InputError

MAX_BYTES = 2 * 2**30
_MAX_SETTINGS_BYTES = 2**20
_PIECE_BYTES = 2**24
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_FOREIGN = {
    b"PK\x03\x04": "a ZIP archive or a workbook. Unpack it, or save the sheet as CSV",
    b"\xd0\xcf\x11\xe0": "an Excel workbook. Save the sheet as CSV",
    b"\xfd7zXZ": "packed with xz. Unpack it; only gzip is read as it is",
    b"BZh91AY": "packed with bzip2. Unpack it; only gzip is read as it is",
}


def read_bytes(path: Path, limit: int = MAX_BYTES) -> bytes:
    too_big = InputError(f"{path} is over the limit of {limit / 2**20:,.0f} MiB. Split it.")
    try:
        if path.stat().st_size > limit:
            raise too_big
        with path.open("rb") as file:
            stream = gzip.GzipFile(fileobj=file) if file.peek(2)[:2] == b"\x1f\x8b" else file
            pieces = []
            while piece := stream.read(_PIECE_BYTES):
                pieces.append(piece)
                if sum(map(len, pieces)) > limit:
                    raise too_big
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise InputError(f"{path} is a damaged gzip file ({error}). Fetch it again.") from None
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from None
    return b"".join(pieces)


def read_settings(path: Path) -> str:
    """The text of a small file that a person writes, for which no encoding can be named."""
    data = read_bytes(path, _MAX_SETTINGS_BYTES)
    try:
        return decode(path, data)
    except InputError:
        raise InputError(f"{path} is not UTF-8 text. Save it as UTF-8.") from None


def decode(path: Path, data: bytes, encoding: str | None = None) -> str:
    """Text with \\n for every line end. A code page is never guessed."""
    for mark, what in _FOREIGN.items():
        if data.startswith(mark):
            raise InputError(f"{path} is {what}.")
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    declared = re.match(rb"""\s*<\?xml[^>]*encoding=["']([\w-]+)""", data[:200])
    encoding = marked or encoding or (declared[1].decode() if declared else _unmarked(data[:4096]))
    try:
        text = data.decode(encoding)
    except LookupError:
        raise InputError(f"{encoding!r} is no known encoding. Try utf-8 or cp1252.") from None
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"{path} is not {encoding} text (line {line}). Save it as UTF-8, or name its "
            "encoding, as in --encoding cp1252."
        ) from None
    text = text.replace("\ufeff", "").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a\0")
    if "\0" in text:
        raise InputError(f"{path} is not text: it holds NUL bytes. Save it as UTF-8.")
    return text


def _unmarked(head: bytes) -> str:
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 8 > 4 * min(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    return "utf-8"
