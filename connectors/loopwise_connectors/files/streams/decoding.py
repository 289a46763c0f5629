"""Bytes become text, with \\n for every line end. A code page is never guessed."""

import codecs
import io
import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from loopwise_algorithms.errors import InputError
from loopwise_algorithms.messages import setting
from loopwise_connectors.files.streams.unpacking import (
    MAX_SETTINGS_BYTES,
    PIECE_BYTES,
    OpenFile,
    opened,
)

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_DECLARED = re.compile(rb"""\s*+<\?xml[^>]*encoding=["']([\w-]+)""")


class NotText(InputError):
    pass


def read_settings(path: Path, otherwise: str | None = None) -> str:
    """Read a small, hand-written file, for which the user cannot name an encoding.

    `otherwise` is the encoding that the file's own format gives to what is not Unicode.
    """
    with opened(path, MAX_SETTINGS_BYTES) as source:
        try:
            return "".join(decoded(source))
        except NotText:
            if otherwise:
                return path.read_text(otherwise)
            raise InputError(f"{path} is not UTF-8 text. Save it as UTF-8.") from None


def decoded(source: OpenFile, encoding: str | None = None) -> Iterator[str]:
    """Yield the file's text in pieces, which may end anywhere."""
    encoding = _encoding_of(source.head, encoding)
    decoder = io.IncrementalNewlineDecoder(codecs.getincrementaldecoder(encoding)(), translate=True)
    line, is_padded, data = 1, False, b"?"
    while data:
        data = source.read(PIECE_BYTES)
        try:
            piece = decoder.decode(data, final=not data).replace("\ufeff", "")
        except UnicodeError as error:
            line += data.count(b"\n", 0, getattr(error, "start", 0))
            raise NotText(
                f"{source.path} is not {encoding} text (line {line}). Save it as UTF-8, or name "
                f"its encoding, as in {setting('encoding', 'cp1252')}."
            ) from None
        # Old tools pad the end of a file.
        text = piece.rstrip("\x1a\0")
        if "\0" in text or (is_padded and text):
            raise NotText(f"{source.path} is not text: it holds NUL bytes. Save it as UTF-8.")
        is_padded |= "\0" in piece[len(text) :]
        line += int(np.count_nonzero(np.frombuffer(data, np.uint8) == ord("\n")))
        yield text


def _encoding_of(head: bytes, given: str | None) -> str:
    marked = next((name for mark, name in _MARKS if head.startswith(mark)), None)
    declared = _DECLARED.match(head[:200])
    encoding = marked or given or (declared[1].decode() if declared else _unmarked(head))
    try:
        b"    ".decode(encoding, "ignore")
    except (LookupError, ValueError):
        raise NotText(f"{encoding!r} is not a known encoding. Try utf-8 or cp1252.") from None
    if codecs.lookup(encoding).name in ("utf-16", "utf-32") and not marked:
        return f"{codecs.lookup(encoding).name}-{'be' if head[:1] == bytes(1) else 'le'}"
    return encoding


def _unmarked(head: bytes) -> str:
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 8 > 4 * min(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    return "utf-8"
