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
        # By end and job: the jobs that keep it from going there for as long as they are open.
        self._blockers = {FRONT: _bit_sets(before.T), BACK: _bit_sets(before)} if before.any() else {}

    def marks(self, nodes: Nodes) -> NDArray[np.uint8]:
        """The ends to which the job at each position may go, as `Children.marks`."""
        jobs = nodes.orders.shape[1]
        position = np.arange(jobs)
        is_open = (position >= nodes.prefix[:, None]) & (position < jobs - nodes.suffix[:, None])
        marks = is_open * np.uint8(BOTH_ENDS)
        if not self._blockers:
            return marks
        is_open_by_job = np.empty_like(is_open)
        np.put_along_axis(is_open_by_job, nodes.orders, is_open, axis=1)
        open_jobs = _bit_sets(is_open_by_job)[:, None, :]
        for end, blockers in self._blockers.items():
            is_blocked = (blockers[nodes.orders] & open_jobs).any(axis=2)
            marks &= ~(is_blocked * np.uint8(1 << end))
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
