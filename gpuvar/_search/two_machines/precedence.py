"""Keeping a tree to the orders that obey some rules of the form "job i runs before job j"."""

import numpy as np
from numpy.typing import NDArray

from gpuvar._backends.protocol import BACK, FRONT
from gpuvar._model.grid import Grid
from gpuvar._search.frontier import Nodes
from gpuvar._support.arrays import Flags, Orders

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
        jobs = len(before)
        self._is_under = np.tri(jobs + 1, jobs, -1, dtype=bool)  # [k, position]: whether the position is under k
        # Sets of jobs, a word at a time. By job: itself, and those that keep it from each end while they are open.
        sets = (np.eye(jobs, dtype=bool), before.T, before) if before.any() else ()
        self._words = list(zip(*map(_bit_sets, sets), strict=True))

    def marks(self, nodes: Nodes) -> NDArray[np.uint8]:
        """The ends to which the job at each position may go, as `Children.marks`."""
        count, jobs = nodes.orders.shape
        is_open = self._is_under.take(jobs - nodes.suffix, axis=0) & ~self._is_under.take(nodes.prefix, axis=0)
        if not self._words:
            return is_open * np.uint8(BOTH_ENDS)
        # NumPy is slow along short rows, so this works on the rows end to end.
        job_at = nodes.orders.astype(np.intp).reshape(-1)
        row_starts = np.arange(0, len(job_at), jobs)
        may_lead = may_trail = is_open = is_open.reshape(-1)
        for itself, front_blockers, back_blockers in self._words:
            open_jobs = np.bitwise_or.reduceat(itself.take(job_at) * is_open, row_starts).repeat(jobs)
            may_lead = may_lead & (front_blockers.take(job_at) & open_jobs == 0)
            may_trail = may_trail & (back_blockers.take(job_at) & open_jobs == 0)
        marks = may_lead.view(np.uint8) * np.uint8(1 << FRONT) | may_trail.view(np.uint8) * np.uint8(1 << BACK)
        return marks.reshape(count, jobs)


def twins(grid: Grid) -> Flags:
    """The rules that identical jobs run in the order of the file, as `before` of `Precedence`."""
    kind = grid.start[:, 0] * len(grid.pmf) + grid.start[:, 1]  # one number for each pair of distributions
    return np.triu(kind[:, None] == kind, 1)


def _bit_sets(flags: Flags) -> NDArray[np.uint32]:
    """Each row of flags, packed into 32-bit words. The shape is (words, rows)."""
    rows, count = flags.shape
    packed = np.packbits(flags, axis=1)
    words = (count + 31) // 32
    padded = np.zeros((rows, 4 * words), np.uint8)
    padded[:, : packed.shape[1]] = packed
    return np.ascontiguousarray(padded.view(np.uint32).T)
