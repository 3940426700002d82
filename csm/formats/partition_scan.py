"""Read well-formed @Partition preference lists with array operations, never making a string of a name.

It only ever says yes. On a tie, a slip or an unknown name it returns None, and the reader in
partition.py, which is five times slower, takes over and says what is wrong.
"""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from csm.pairs import Ints

CHUNK = 1 << 18  # characters at a time, so that the arrays stay in the cache
LONGEST_NAME = 128
_COMMA, _COLON, _END = b",:;"
_BLANK = np.isin(np.arange(256), list(b" \t\n"))
_EMPTY = -1
_MIX = np.uint64(0x9E3779B97F4A7C15)
_MASKS = np.array([(1 << 8 * size) - 1 for size in range(9)], np.uint64)
_MOST_PROBES = 200
Words = NDArray[np.uint64]
Offsets = NDArray[np.int64]


def _words(data: bytes, starts: Offsets, lengths: Offsets, width: int) -> Words:
    """Row i holds bytes 8i to 8i + 7 of every token, padded with zeros, which no text contains."""
    at_every_byte: Words = np.ndarray((len(data) + 8 * width - 7,), "<u8", data + bytes(8 * width), strides=(1,))
    return np.stack([at_every_byte[starts + 8 * i] & _MASKS[np.clip(lengths - 8 * i, 0, 8)] for i in range(width)])


class NameTable:
    """A hash table with linear probing that looks up a whole array of names at once."""

    def __init__(self, names: Sequence[str]) -> None:
        data = "\0".join([*names, ""]).encode()
        ends = np.flatnonzero(np.frombuffer(data, np.uint8) == 0)
        lengths = np.diff(ends, prepend=-1) - 1
        self.width = (min(int(lengths.max(initial=1)), LONGEST_NAME) + 7) // 8
        self.words = _words(data, ends - lengths, lengths, self.width)
        self.bits = (3 * len(names) + 1).bit_length()
        self.cells = np.full((1 << self.bits) + _MOST_PROBES, _EMPTY, np.int32)
        waiting = np.flatnonzero(lengths <= LONGEST_NAME)
        cells = self._first_cells(self.words[:, waiting])
        for _ in range(_MOST_PROBES):  # a name that is left out is merely not found
            free = self.cells[cells] == _EMPTY
            self.cells[cells[free]] = waiting[free]
            lost = self.cells[cells] != waiting
            waiting, cells = waiting[lost], cells[lost] + 1
            if not len(waiting):
                break

    def _first_cells(self, words: Words) -> Offsets:
        mixed = np.zeros(words.shape[1], np.uint64)
        for row in words:
            mixed = (mixed ^ row) * _MIX
            mixed ^= mixed >> np.uint64(29)
        return (mixed * _MIX >> np.uint64(64 - self.bits)).astype(np.int64)

    def numbers(self, data: bytes, starts: Offsets, lengths: Offsets) -> Ints | None:
        if lengths.max(initial=0) > 8 * self.width:
            return None
        words = _words(data, starts, lengths, self.width)
        numbers = np.empty(len(starts), np.int32)
        waiting, cells = np.arange(len(starts)), self._first_cells(words)
        while len(waiting):
            numbers[waiting] = found = self.cells[cells]
            if found.min() == _EMPTY:
                return None
            wrong = np.flatnonzero((self.words.take(found, axis=1) != words).any(axis=0))
            waiting, cells, words = waiting[wrong], cells[wrong] + 1, words[:, wrong]
        return numbers


def _chunks(text: str, start: int, end: int) -> Iterator[bytes]:
    while start < end:
        stop = text.find(";", start + CHUNK, end) + 1 or end
        yield text[start:stop].strip().encode()
        start = stop


def _scan_chunk(data: bytes, owners: NameTable, others: NameTable) -> tuple[Ints, Ints, Ints] | None:
    raw = np.frombuffer(data, np.uint8)
    ends = np.flatnonzero((raw == _COMMA) | (raw == _COLON) | (raw == _END))
    marks, starts = raw[ends], np.concatenate([[0], ends[:-1] + 1])
    heads = marks == _COLON
    if not data.endswith(b";") or not np.array_equal(heads, np.roll(marks == _END, 1)):
        return None
    for edge, step, look in ((starts, 1, 0), (ends, -1, -1)):
        for _ in range(LONGEST_NAME):
            blank = _BLANK[raw[edge + look]] & (starts < ends)
            if not blank.any():
                break
            edge += step * blank
    lengths = ends - starts
    choices = ~heads & ~((lengths == 0) & (marks == _END) & np.roll(heads, 1))  # not the gap in "name: ;"
    who = owners.numbers(data, starts[heads], lengths[heads])
    entries = others.numbers(data, starts[choices], lengths[choices])
    if who is None or entries is None:
        return None
    return who, np.add.reduceat(choices, np.flatnonzero(heads), dtype=np.int32), entries


def scan_lists(text: str, start: int, end: int, owners: NameTable, others: NameTable) -> tuple[Ints, Ints, Ints] | None:
    """The owner and length of each list, and all their entries, in the order of the text."""
    pieces = [(np.zeros(0, np.int32),) * 3]
    for data in filter(None, _chunks(text, start, end)):
        if (piece := _scan_chunk(data, owners, others)) is None:
            return None
        pieces.append(piece)
    who, lengths, entries = map(np.concatenate, zip(*pieces))
    return None if np.bincount(who).max(initial=0) > 1 else (who, lengths, entries)
