"""Number the names in columns of text, in the order in which they first appear.

Arrow's dictionary_encode does the same, but waits for memory at every cell once its table has
outgrown the cache. This table is fetched ahead, and compares eight bytes at a time.
"""

import secrets
from typing import Any

import numpy as np
import pyarrow as pa

from loopwise_algorithms.arrays import Array, Ids, Integer
from loopwise_algorithms.compute.jit import between, kernel, lean
from loopwise_algorithms.compute.prefetching import prefetch
from loopwise_algorithms.compute.uncompiled import interpreting_if_small
from loopwise_connectors.values.shapes import offsets_and_bytes

_USUAL_BYTES_PER_ROW = 200  # at most; a row of longer names counts as several
_AHEAD = np.uint64(16)
_ONE = np.uint64(1)
_WORD = np.uint64(8)
_HALF = np.uint64(32)
_ALL_BITS = np.uint64(2**64 - 1)
_LOW_HALF = np.uint64(2**32 - 1)
_MIXER = np.uint64(0x9E3779B97F4A7C15)


class Numbering:
    """A hash table that gives each name a number.

    A slot holds a name's hash, and in its low half the position of the name's record. A record is a
    word with the name's length and number, followed by the words of the name.
    """

    def __init__(self) -> None:
        self._slots, self._records = np.zeros(1, np.uint64), np.zeros(1, np.uint64)
        self._n_rows, self._count, self._free = 0, 0, 1
        self._names: list[Any] = []
        # No file can be made to collide. The numbers do not depend on it.
        self._seed = np.uint64(secrets.randbits(64))

    def add(self, *columns: Any) -> Ids:
        """Number Arrow arrays of strings, row by row. Return a row of numbers for each column."""
        n_bytes = sum(column.nbytes for column in columns)
        self._n_rows += max(len(columns[0]), n_bytes // _USUAL_BYTES_PER_ROW)
        with interpreting_if_small(self._n_rows):
            return self._add(columns)

    def _add(self, columns: tuple[Any, ...]) -> Ids:
        n_cells = sum(map(len, columns))
        cells = pa.concat_arrays([*columns, pa.array([" " * 8])])  # so that every word can be read
        offsets, data = offsets_and_bytes(cells)
        words = np.ndarray(len(data) - 7, np.uint64, data, strides=(1,))
        self._make_room(n_cells, 2 * n_cells + len(words) // 8)
        text, slots, records = (offsets.view(np.uint32), words), self._slots, self._records
        hashes, likely, firsts = (np.empty(n_cells, np.uint32) for _ in range(3))
        numbers = np.empty((len(columns), n_cells // len(columns)), np.uint32)
        _look_up(text, self._seed, slots, hashes, likely)
        n_new, self._free = _number(
            text, (slots, records, self._count, self._free), hashes, likely, numbers, firsts
        )
        self._count += n_new
        self._names.append(cells.take(firsts[:n_new]))
        return numbers

    def names(self) -> Any:
        """Return the names as an Arrow array, in the order of their numbers."""
        return pa.chunked_array(self._names, pa.string()).cast(pa.large_string()).combine_chunks()

    def _make_room(self, n_names: int, n_words: int) -> None:
        if 2 * (self._count + n_names) > len(self._slots):
            larger = np.zeros(2 << (self._count + n_names).bit_length(), np.uint64)
            _move(self._slots, larger)
            self._slots = larger
        if self._free + n_words > len(self._records):
            larger = np.zeros(2 * (self._free + n_words), np.uint64)
            larger[: self._free] = self._records[: self._free]
            self._records = larger


@kernel
def _move(slots: Array, larger: Array) -> None:
    mask = np.uint64(len(larger) - 1)
    for old in between(0, len(slots)):
        if slots[old]:
            slot = slots[old] >> _HALF & mask
            while larger[slot]:
                slot = (slot + _ONE) & mask
            larger[slot] = slots[old]


@kernel
def _look_up(
    text: tuple[Ids, Array], seed: Integer, slots: Array, hashes: Ids, likely: Ids
) -> None:
    """Fill in each cell's hash, and the record that has the same hash, if there is one."""
    offsets, words = text
    mask, last = np.uint64(len(slots) - 1), np.uint64(max(len(hashes) - 1, 0))
    for cell in between(0, len(hashes)):
        mixed, position, end = seed, np.uint64(offsets[cell]), offsets[cell + _ONE]
        while position < end:
            # Unlike `*`, np.multiply wraps around without an error when it is interpreted.
            mixed = np.multiply(mixed ^ _word(words, position, end), _MIXER)
            mixed ^= mixed >> _HALF
            position += _WORD
        hashes[cell] = np.multiply(mixed, _MIXER) >> _HALF
    for cell in between(0, len(hashes)):
        prefetch(slots, hashes[min(cell + _AHEAD, last)] & mask)
        slot = hashes[cell] & mask
        while slots[slot] and slots[slot] >> _HALF != hashes[cell]:
            slot = (slot + _ONE) & mask
        likely[cell] = slots[slot] & _LOW_HALF


@kernel
def _number(
    text: tuple[Ids, Array],
    table: tuple[Array, Array, int, int],
    hashes: Ids,
    likely: Ids,
    numbers: Ids,
    firsts: Ids,
) -> tuple[int, int]:
    """Number the cells. Return how many names are new, and the next free record.

    The cell in which each new name first appears goes into `firsts`.
    """
    (offsets, words), (slots, records, count, free) = text, table
    mask, last = np.uint64(len(slots) - 1), np.uint64(max(len(hashes) - 1, 0))
    n_new, n_rows = 0, np.uint64(numbers.shape[1])
    for row in between(0, n_rows):
        for column in between(0, numbers.shape[0]):
            cell = column * n_rows + row
            prefetch(records, likely[min(cell + _AHEAD, last)])
            prefetch(records, likely[min(cell + _AHEAD, last)] + 2)
            begin, end = np.uint64(offsets[cell]), np.uint64(offsets[cell + _ONE])
            record, slot = np.uint64(likely[cell]), hashes[cell] & mask
            while not (record and _holds(records, record, words, begin, end)):
                if not slots[slot]:
                    slots[slot] = np.uint64(hashes[cell]) << _HALF | np.uint64(free)
                    free = _store(records, free, count + n_new, words, begin, end)
                    firsts[n_new] = cell
                    n_new += 1
                is_alike = slots[slot] >> _HALF == hashes[cell]
                record = slots[slot] & _LOW_HALF if is_alike else np.uint64(0)
                slot = (slot + _ONE) & mask
            numbers[column, row] = records[record] & _LOW_HALF
    return n_new, free


@lean
def _word(words: Array, position: Integer, end: Integer) -> Integer:
    """Return the eight bytes from a position, with zeros for those past the end."""
    return words[position] & (_ALL_BITS >> _WORD * (_WORD - min(end - position, _WORD)))


@lean
def _holds(records: Array, record: Integer, words: Array, begin: Integer, end: Integer) -> bool:
    is_same = records[record] >> _HALF == end - begin
    while is_same and begin < end:
        record += _ONE
        is_same = records[record] == _word(words, begin, end)
        begin += _WORD
    return bool(is_same)


@lean
def _store(
    records: Array, free: int, number: int, words: Array, begin: Integer, end: Integer
) -> int:
    records[free] = (end - begin) << _HALF | np.uint64(number)
    while begin < end:
        free += 1
        records[free] = _word(words, begin, end)
        begin += _WORD
    return free + 1
