"""Values as bytes, for the pipes between the server and a worker. Wire.java is the other side.

A message is its length in four bytes, and a value. A value is a tag and a word of eight bytes, all
big-endian, and what the word announces:

    N, B, I, F  null, boolean, integer, float: the word itself
    S, L, M     text, list, map: so many bytes of UTF-8, values, or pairs of values

    From the server               To the server
    T  microseconds since 1970    D, W, Z  a date, local or zoned datetime; ISO text follows
    E  an element id, as S        i, f     so many bare integers or floats
    R  so many raw bytes          2        so many rows; their cells follow as one list
                                  C        a list of distinct values, and one of positions in it
"""

import struct
from collections.abc import Iterator, Mapping
from datetime import UTC, date, datetime, timedelta
from typing import Any

import numpy as np

from loopwise_algorithms.arrays import Array
from loopwise_connectors.values.dates import NO_MOMENT

_HEAD = struct.Struct(">cq")
_FLOAT = struct.Struct(">cd")
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_SCALAR = np.dtype([("tag", "S1"), ("word", ">i8")])


class ElementId(str):
    """A node or relationship that a query gave, as opposed to text."""


def encode(value: Any) -> Iterator[bytes]:
    if value is None:
        yield _HEAD.pack(b"N", 0)
    elif isinstance(value, int) and -(2**63) <= value < 2**63:
        yield _HEAD.pack(b"B" if isinstance(value, bool) else b"I", value)
    elif isinstance(value, int | float):
        yield _FLOAT.pack(b"F", value)
    elif isinstance(value, str):
        text = value.encode(errors="replace")
        yield _HEAD.pack(b"S", len(text)) + text
    elif isinstance(value, date):
        tag = (b"Z" if value.tzinfo else b"W") if isinstance(value, datetime) else b"D"
        yield _HEAD.pack(tag, 0)
        yield from encode(value.isoformat())
    elif isinstance(value, np.generic):
        yield from encode(value.item())
    elif isinstance(value, np.ndarray):
        yield from _encode_array(value)
    elif isinstance(value, Mapping):
        yield _HEAD.pack(b"M", len(value))
        yield from (part for pair in value.items() for each in pair for part in encode(each))
    else:
        yield _HEAD.pack(b"L", len(value))
        yield from (part for each in value for part in encode(each))


def _encode_array(values: Array) -> Iterator[bytes]:
    if values.ndim > 1:
        yield _HEAD.pack(b"2", len(values))
        yield from _encode_array(values.reshape(values.size))
    elif values.dtype.kind in "iuf":
        tag, dtype = (b"f", ">f8") if values.dtype.kind == "f" else (b"i", ">i8")
        yield _HEAD.pack(tag, len(values))
        yield values.astype(dtype).tobytes()
    else:
        # Such a column mostly repeats a few objects, such as the empty list.
        items = values.tolist()
        identities = np.fromiter(map(id, items), np.uint64, len(items))
        _, first, codes = np.unique(identities, return_index=True, return_inverse=True)
        yield _HEAD.pack(b"C", 0)
        yield from encode([items[position] for position in first.tolist()])
        yield from _encode_array(codes)


def decode(message: bytes) -> Any:
    return _decode_at(message, 0)[0]


def decode_column(message: bytes) -> Array | list[Any]:
    """Decode a list. It becomes an array if it holds only numbers, or only times and nulls."""
    if len(message) == _HEAD.size * (1 + _HEAD.unpack_from(message)[1]):
        scalars = np.frombuffer(message, _SCALAR, offset=_HEAD.size)
        tags, words = scalars["tag"], scalars["word"].astype(np.int64)
        is_whole, is_moment = tags == b"I", tags == b"T"
        if is_whole.all():
            return words
        if (is_whole | (tags == b"F")).all():
            return np.where(is_whole, words, words.view(np.float64))
        if is_moment.any() and (is_moment | (tags == b"N")).all():
            return np.where(is_moment, words, NO_MOMENT).view("datetime64[us]")
    return list(decode(message))


def _decode_at(message: bytes, start: int) -> tuple[Any, int]:
    """Return the value at a position, and where the next one starts."""
    (tag, word), end = _HEAD.unpack_from(message, start), start + _HEAD.size
    if tag in b"LM":
        items = []
        for _ in range(word if tag == b"L" else 2 * word):
            item, end = _decode_at(message, end)
            items.append(item)
        return items if tag == b"L" else dict(zip(items[::2], items[1::2], strict=True)), end
    if tag in b"SER":
        raw = message[end : end + word]
        value = raw if tag == b"R" else raw.decode() if tag == b"S" else ElementId(raw, "utf-8")
        return value, end + word
    if tag == b"F":
        return _FLOAT.unpack_from(message, start)[1], end
    if tag == b"T":
        return _EPOCH + timedelta(microseconds=word), end
    return None if tag == b"N" else bool(word) if tag == b"B" else word, end
