"""Bringing together rows that share a key, when there are more than memory should hold.

Rows wait in a temporary file. Once all sizes are known, they are dealt into buckets of consecutive keys, and each
bucket is sorted in memory. A small table never reaches the disk.
"""

import pickle
import tempfile
from collections.abc import Iterator, Sequence
from itertools import chain, pairwise
from typing import NamedTuple

import numpy as np

from gpuvar._reading.several.parts import Kept
from gpuvar._support.arrays import Ints

# What a temporary file holds in memory before it goes to the disk.
_BYTES_IN_MEMORY = 2 << 20
# Rows are written this many at a time, and sorted in buckets of about this many characters. Either takes a few MB.
_ROWS_IN_A_BLOCK, _BUCKET_SIZE = 30_000, 1 << 20


class Rows(NamedTuple):
    """Some rows, each with its key and its number in the file."""

    keys: Ints
    numbers: Ints
    rows: list[Kept]

    def at(self, indexes: Ints) -> "Rows":
        return Rows(self.keys[indexes], self.numbers[indexes], list(map(self.rows.__getitem__, indexes.tolist())))


class Spill:
    """Rows by their key, which counts from 0. `sizes` has the characters of each key's rows, and may run on."""

    def __init__(self) -> None:
        self.sizes = np.zeros(0, np.int64)
        self._file = tempfile.SpooledTemporaryFile(_BYTES_IN_MEMORY)  # noqa: SIM115 (`close` does that)
        self._blocks: list[int] = []  # where each starts in the file
        self._waiting: list[Rows] = []
        self._waiting_count = 0
        self._last_key = 0
        self._is_sorted = True

    def add(self, rows: Rows) -> None:
        """Take more rows, at least one."""
        if (needed := int(rows.keys.max()) + 1) > len(self.sizes):
            self.sizes = np.pad(self.sizes, (0, needed))
        np.add.at(self.sizes, rows.keys, np.fromiter(map(len, rows.rows), np.int64, len(rows.rows)))
        self._is_sorted &= bool((np.diff(rows.keys, prepend=self._last_key) >= 0).all())
        self._last_key = int(rows.keys[-1])
        self._waiting.append(rows)
        self._waiting_count += len(rows.rows)
        if self._waiting_count >= _ROWS_IN_A_BLOCK:
            self._flush()

    def groups(self, is_wanted: np.ndarray) -> Iterator[Rows]:
        """All rows of each key that `is_wanted`, in their order. The keys ascend."""
        blocks = self._wanted_blocks(is_wanted)
        pieces: list[Rows] = []  # of one key, which may run over several blocks
        for block in blocks if self._is_sorted else self._sorted(blocks, is_wanted):
            for start, end in _runs(block.keys):
                if pieces and pieces[0].keys[0] != block.keys[start]:
                    yield _joined(pieces)
                    pieces = []
                pieces.append(Rows(block.keys[start:end], block.numbers[start:end], block.rows[start:end]))
        if pieces:
            yield _joined(pieces)

    def joined(self, is_wanted: np.ndarray) -> Rows:
        """The rows of all keys that are wanted, in their order."""
        return _joined(list(self._wanted_blocks(is_wanted)))

    def close(self) -> None:
        self._file.close()

    def _wanted_blocks(self, is_wanted: np.ndarray) -> Iterator[Rows]:
        self._flush()
        for block in map(self._read, self._blocks):
            kept = is_wanted[block.keys]
            yield block if kept.all() else block.at(np.flatnonzero(kept))

    def _sorted(self, blocks: Iterator[Rows], is_wanted: np.ndarray) -> Iterator[Rows]:
        """The same rows in blocks that are in the order of their keys."""
        bucket_of_key = np.cumsum(self.sizes[: len(is_wanted)] * is_wanted) // _BUCKET_SIZE
        starts: dict[int, list[int]] = {}  # of each bucket's pieces
        for block in blocks:
            buckets = bucket_of_key[block.keys]
            order = np.argsort(buckets, kind="stable")
            for start, end in _runs(buckets[order]):
                starts.setdefault(int(buckets[order[start]]), []).append(self._write(block.at(order[start:end])))
        for bucket in sorted(starts):
            rows = _joined(list(map(self._read, starts[bucket])))
            yield rows.at(np.argsort(rows.keys, kind="stable"))

    def _flush(self) -> None:
        if self._waiting:
            self._blocks.append(self._write(_joined(self._waiting)))
        self._waiting, self._waiting_count = [], 0

    def _write(self, rows: Rows) -> int:
        """Append rows to the file, and return where they start."""
        try:
            start = self._file.seek(0, 2)
            self._file.write(pickle.dumps(rows))
            self._file.flush()
        except OSError as error:
            remedy = "a large table is sorted there; make room, or set TMPDIR to another folder"
            raise OSError(error.errno, f"{error.strerror}, and {remedy}", tempfile.gettempdir()) from None
        return start

    def _read(self, start: int) -> Rows:
        self._file.seek(start)
        rows: Rows = pickle.load(self._file)
        return rows


def _runs(values: Ints) -> Iterator[tuple[int, int]]:
    """The start and the end of each run of equal values, which are not negative."""
    return pairwise(np.flatnonzero(np.diff(values, prepend=-1, append=-1)).tolist())


def _joined(pieces: Sequence[Rows]) -> Rows:
    if len(pieces) == 1:
        return pieces[0]
    keys, numbers, rows = zip(*pieces, strict=True)
    return Rows(np.concatenate(keys), np.concatenate(numbers), list(chain.from_iterable(rows)))
