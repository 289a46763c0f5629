"""Millions of element ids in little memory: no Python object for each, and their prefix once."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, AnyStr, Self

import numpy as np

from loopwise_algorithms.arrays import Array, Flags


@dataclass(frozen=True)
class PackedIds:
    """Element ids with their common prefix stored once. No format of id is assumed."""

    prefix: bytes
    suffixes: Array  # fixed-width bytes

    @classmethod
    def of(cls, ids: Sequence[str]) -> Self:
        shared = _shared_start(ids) if ids else ""
        suffixes = [each[len(shared) :].encode() for each in ids]
        return cls(shared.encode(), np.array(suffixes, np.bytes_))

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        parts = [part for part in parts if len(part)]
        if not parts:
            return cls.of([])
        shared = _shared_start([part.prefix for part in parts])
        suffixes = [np.char.add(part.prefix[len(shared) :], part.suffixes) for part in parts]
        return cls(shared, np.concatenate(suffixes))

    def __len__(self) -> int:
        return len(self.suffixes)

    def __getitem__(self, positions: Any) -> Self:
        """Select ids by a slice, a mask or positions."""
        return type(self)(self.prefix, self.suffixes[positions])

    def tolist(self) -> list[str]:
        return [(self.prefix + suffix).decode() for suffix in self.suffixes.tolist()]

    def are_in(self, others: Self) -> Flags:
        both = self.joined([self, others]).suffixes
        return np.isin(both[: len(self)], both[len(self) :])


def _shared_start(texts: Sequence[AnyStr]) -> AnyStr:
    shared, last = min(texts), max(texts)
    while not last.startswith(shared):
        shared = shared[:-1]
    return shared
