"""Identical jobs. Swapping two changes no distribution, so some best order has them as they stand in the file."""

import numpy as np
from numpy.typing import NDArray

from gpuvar._backends.protocol import BACK, FRONT
from gpuvar._search.frontier import Nodes
from gpuvar._support.arrays import Ints, Orders


class Twins:
    """Lets only the first open one of some identical jobs go to the front, and only the last to the back."""

    def __init__(self, traits: Ints, pinned: Orders) -> None:
        """`traits` is (jobs, any), with equal rows for identical jobs."""
        jobs = len(traits)
        # By job: its nearest twin on that side in the file, or a job past the last, which is never open.
        self._earlier, self._later = np.full((2, jobs), jobs)
        latest: dict[bytes, int] = {}
        for job in np.delete(np.arange(jobs), pinned).tolist():
            kind = traits[job].tobytes()
            if kind in latest:
                self._earlier[job], self._later[latest[kind]] = latest[kind], job
            latest[kind] = job
        self._exist = bool((self._earlier < jobs).any())

    def marks(self, nodes: Nodes) -> NDArray[np.uint8] | None:
        """As `Branches.marks`, or None if every child is allowed."""
        if not self._exist:
            return None
        count, jobs = nodes.orders.shape
        position = np.arange(jobs)
        open_at = (position >= nodes.prefix[:, None]) & (position < jobs - nodes.suffix[:, None])
        is_open = np.zeros((count, jobs + 1), bool)
        np.put_along_axis(is_open, nodes.orders, open_at, axis=1)
        marks = np.zeros((count, jobs), np.uint8)
        for end, neighbour in ((FRONT, self._earlier), (BACK, self._later)):
            blocked = np.take_along_axis(is_open, neighbour[nodes.orders], axis=1)
            marks |= (open_at & ~blocked) * np.uint8(1 << end)
        return marks
