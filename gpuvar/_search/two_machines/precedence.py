"""Keeping a tree to the orders that obey some rules of the form "job i runs before job j"."""

import numpy as np
from numpy.typing import NDArray

from gpuvar._backends.protocol import BACK, FRONT
from gpuvar._model.grid import Grid
from gpuvar._search.frontier import Nodes
from gpuvar._support.arrays import Flags, Ints, Orders

# The mark of a job that may go to either end.
BOTH_ENDS = 1 << FRONT | 1 << BACK


class Precedence:
    """Which open jobs may go next to the prefix, and next to the suffix."""

    def __init__(self, before: Flags, pinned: Orders) -> None:
        """`before[i, j]` puts job i somewhere before job j. It is changed so that the `pinned` jobs lead, in order."""
        if len(pinned):
            before[pinned, :] = True
            before[:, pinned] = False
            before[np.ix_(pinned, pinned)] = np.triu(np.ones((len(pinned), len(pinned)), bool), 1)
        self._has_rules = bool(before.any())
        if self._has_rules:
            # By end and job: the jobs that keep it from going there for as long as they are open.
            self._blockers = {FRONT: _bit_sets(before.T), BACK: _bit_sets(before)}
            self._itself = _bit_sets(np.eye(len(before), dtype=bool))

    def marks(self, nodes: Nodes) -> NDArray[np.uint8]:
        """The ends to which the job at each position may go, as `Children.marks`."""
        count, jobs = nodes.orders.shape
        # NumPy is slow along short rows, so all of this works on the rows end to end.
        lengths = np.empty((count, 3), np.intp)
        lengths[:, 0] = nodes.prefix
        lengths[:, 1] = open_counts = jobs - nodes.prefix - nodes.suffix
        lengths[:, 2] = nodes.suffix
        is_open = np.zeros((count, 3), bool)
        is_open[:, 1] = True
        is_open = is_open.repeat(lengths.reshape(-1)).reshape(count, jobs)
        marks = is_open * np.uint8(BOTH_ENDS)
        if self._has_rules:
            marks[is_open] = self._free_ends(nodes.orders[is_open].astype(np.intp), open_counts)
        return marks

    def _free_ends(self, open_jobs: Ints, open_counts: Ints) -> NDArray[np.uint8]:
        """The mark of each of the `open_jobs`, which are those of one node after another. Every node has some."""
        starts = open_counts.cumsum() - open_counts
        open_sets = np.bitwise_or.reduceat(self._itself.take(open_jobs, axis=0), starts).repeat(open_counts, axis=0)
        marks = np.zeros(len(open_jobs), np.uint8)
        for end, blockers in self._blockers.items():
            open_blockers = blockers.take(open_jobs, axis=0) & open_sets
            is_blocked = open_blockers[:, 0] != 0 if blockers.shape[1] == 1 else open_blockers.any(axis=1)
            marks |= ~is_blocked * np.uint8(1 << end)
        return marks


def twins(grid: Grid) -> Flags:
    """The rules that identical jobs run in the order of the file, as `before` of `Precedence`."""
    kind = grid.start[:, 0] * len(grid.pmf) + grid.start[:, 1]  # one number for each pair of distributions
    return np.triu(kind[:, None] == kind, 1)


def _bit_sets(flags: Flags) -> NDArray[np.uint64]:
    """Each row of flags, packed into 64-bit words."""
    rows, count = flags.shape
    packed = np.packbits(flags, axis=1)
    words = (count + 63) // 64
    padded = np.zeros((rows, 8 * words), np.uint8)
    padded[:, : packed.shape[1]] = packed
    return padded.view(np.uint64)
