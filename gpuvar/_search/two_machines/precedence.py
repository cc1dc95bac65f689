"""Pairs of jobs whose order can be fixed without losing the optimum.

Take two positions of an order, with times X at the earlier and Y at the later on machine 1. A path holds neither,
X alone, or X + Y. So whatever all other times are, C <= t means X <= u and X + Y <= v for some u and v. Call X
*ahead of* Y when P(X <= u, X + Y <= v) >= P(Y <= u, X + Y <= v) for all u and v: X first is then no worse at any t.
Machine 2 is the mirror image. If A_i is ahead of A_j and B_j is ahead of B_i, swapping a j that runs before i never
raises any objective here. Rules are kept only along one fixed ranking, so each such swap removes inversions, and some
optimal order obeys all rules at once.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from gpuvar._backends.protocol import BACK, FRONT
from gpuvar._model.grid import Grid
from gpuvar._search.frontier import Nodes
from gpuvar._support.arrays import Flags, Floats, Ints, Orders

# The two probabilities are often equal, and then differ by the rounding of their sums.
_ROUNDING = 1e-15
# Cells compared for one machine, about 0.1 s. Pairs beyond this get no rule, which only costs nodes.
_MOST_CELLS = 20_000_000
_CELLS_AT_ONCE = 200_000


class Precedence:
    """Which open jobs may go next to the prefix, and next to the suffix."""

    def __init__(self, before: Flags, first: Orders) -> None:
        """`before[i, j]` puts job i somewhere before job j. The jobs `first` lead, whatever it says of them."""
        if len(first):
            before[first, :] = True
            before[:, first] = False
            before[np.ix_(first, first)] = np.triu(np.ones((len(first),) * 2, bool), 1)
        self._blockers = {FRONT: _bits(before.T), BACK: _bits(before)} if before.any() else {}

    def marks(self, nodes: Nodes) -> NDArray[np.uint8]:
        """As `Children.marks`."""
        at = np.arange(nodes.orders.shape[1])
        is_open = (at >= nodes.prefix[:, None]) & (at < len(at) - nodes.suffix[:, None])
        marks = is_open * np.uint8(1 << FRONT | 1 << BACK)
        if self._blockers:
            by_job = np.empty_like(is_open)
            np.put_along_axis(by_job, nodes.orders, is_open, axis=1)
            open_jobs = _bits(by_job)[:, None, :]
            for end, blockers in self._blockers.items():
                marks &= ~((blockers[nodes.orders] & open_jobs).any(axis=2) * np.uint8(1 << end))
        return marks


def _bits(flags: Flags) -> NDArray[np.uint64]:
    rows, count = flags.shape
    packed = np.zeros((rows, (count + 63) // 64 * 8), np.uint8)
    packed[:, : (count + 7) // 8] = np.packbits(flags, axis=1)
    return packed.view(np.uint64)


def twins(grid: Grid) -> Flags:
    """Identical jobs run in the order of the file."""
    kind = grid.start[:, 0] * len(grid.pmf) + grid.start[:, 1]
    return np.triu(kind[:, None] == kind, 1)


def dominance(grid: Grid) -> Flags:
    """`[i, j]` when i may be put before j. It includes `twins`."""
    rank = np.empty(grid.jobs, np.int32)
    rank[(grid.mean[:, 0] - grid.mean[:, 1]).argsort(kind="stable")] = np.arange(grid.jobs)
    before = rank[:, None] < rank
    kinds = [_Kinds(grid, machine) for machine in (0, 1)]
    before &= kinds[0].by_job(kinds[0].possible) & kinds[1].by_job(kinds[1].possible).T
    before &= kinds[0].ahead(before)
    return before & kinds[1].ahead(before.T).T


class _Kinds:
    """The different distributions on one machine, by rising mean."""

    def __init__(self, grid: Grid, machine: int) -> None:
        _, jobs, kind = np.unique(grid.start[:, machine], return_index=True, return_inverse=True)
        by_mean = grid.mean[jobs, machine].argsort()
        self._kind = by_mean.argsort()[kind]
        self._low, self._size, self._start = grid.times[jobs[by_mean], machine].T
        self._pmf = grid.pmf
        low, high = self._low, self._low + self._size - 1
        self._certain = (high[:, None] <= low) | np.eye(len(low), dtype=bool)
        self.possible = np.triu((low[:, None] <= low) & (high[:, None] <= high))

    def by_job(self, by_kind: Flags) -> Flags:
        return by_kind[self._kind][:, self._kind]

    def ahead(self, wanted: Flags) -> Flags:
        """By job, and false for some pairs that are not `wanted`."""
        by_kind = self._kind.argsort(kind="stable")
        starts = np.searchsorted(self._kind[by_kind], np.arange(len(self._low)))
        open_pairs = np.logical_or.reduceat(np.logical_or.reduceat(wanted[by_kind], starts)[:, by_kind], starts, axis=1)
        x, y = np.nonzero(open_pairs & self.possible & ~self._certain)  # short times first: they decide the ends
        reach = self._low[y] + self._size[y] - self._low[x]
        count = int((2 * reach * reach).cumsum().searchsorted(_MOST_CELLS))
        by_reach = reach[:count].argsort()[::-1]
        result = self._certain.copy()
        while len(by_reach):
            width = int(reach[by_reach[0]])
            part, by_reach = np.split(by_reach, [max(1, _CELLS_AT_ONCE // (2 * width * width))])
            origin = self._low[x[part]]
            result[x[part], y[part]] = _is_ahead(
                self._table(x[part], origin, width), self._table(y[part], origin, width)
            )
        return self.by_job(result)

    def _table(self, kinds: Ints, origin: Ints, width: int) -> Floats:
        """(pairs, width): the probabilities of origin, origin + 1, ... The padding around each supplies the zeros."""
        offset = (origin - self._low[kinds])[:, None] + np.arange(width)
        return self._pmf[self._start[kinds, None] + offset.clip(-1, self._size[kinds, None])]


def _is_ahead(x: Floats, y: Floats) -> Flags:
    """Row by row: the sum over s <= u of P(X = s) P(Y <= v - s) - P(Y = s) P(X <= v - s) is never negative."""
    width = x.shape[1]

    def shifted_cdfs(pmf: Floats) -> Floats:
        padded = np.zeros((len(pmf), 3 * width - 2))
        padded[:, width - 1 : 2 * width - 1] = pmf
        return sliding_window_view(padded.cumsum(axis=1), 2 * width - 1, axis=1)[:, ::-1]

    terms = x[:, :, None] * shifted_cdfs(y) - y[:, :, None] * shifted_cdfs(x)
    return terms.cumsum(axis=1).min(axis=(1, 2)) >= -_ROUNDING
