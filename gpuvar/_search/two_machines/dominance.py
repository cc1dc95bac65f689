"""Pairs of jobs whose order can be fixed without losing the optimum.

Take two positions of an order, with times X at the earlier and Y at the later on machine 1. A path holds neither,
X alone, or X + Y. So whatever all other times are, C <= t means X <= u and X + Y <= v for some u and v. Call X
*ahead of* Y when P(X <= u, X + Y <= v) >= P(Y <= u, X + Y <= v) for all u and v: X first is then no worse at any t.
Machine 2 is the mirror image. If A_i is ahead of A_j and B_j is ahead of B_i, swapping a j that runs before i never
raises any objective here. Rules are kept only along one fixed ranking, so each such swap removes inversions, and some
optimal order obeys all rules at once.
"""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from gpuvar._model.grid import Grid
from gpuvar._search.steps import Steps
from gpuvar._support.arrays import Flags, Floats, Ints

# The two probabilities are often equal, and then differ by the rounding of their sums.
_ROUNDING = 1e-15
# Cells compared for one machine, under half a second. Pairs beyond this get no rule, which only costs nodes.
_MOST_CELLS = 20_000_000
# Nor more than this many for each order of a small shop: evaluating one takes about as long.
_CELLS_PER_ORDER = 10_000
# Cells in one array, which bounds the memory of a comparison.
_CELLS_AT_ONCE = 200_000


def dominance(grid: Grid) -> Steps[Flags]:
    """The rules, as `before` of `Precedence`: `[i, j]` when job i may be put before job j. They include `twins`.

    It pauses for a look at the clock, since on a large shop it takes up to a second.
    """
    ranking = (grid.mean[:, 0] - grid.mean[:, 1]).argsort(kind="stable")
    rank = np.empty(grid.jobs, np.int32)
    rank[ranking] = np.arange(grid.jobs)
    first = _MachineTimes(grid, machine=0)
    second = _MachineTimes(grid, machine=1)
    # Each test is dearer than the last, and is made only of the pairs that are left.
    before = rank[:, None] < rank
    before &= first.may_be_ahead() & second.may_be_ahead().T
    before &= yield from first.ahead(wanted=before)
    before &= (yield from second.ahead(wanted=before.T)).T
    return before


class _MachineTimes:
    """The times on one machine. Equal distributions are one kind, and kinds are numbered by rising mean."""

    def __init__(self, grid: Grid, machine: int) -> None:
        _, examples, example_of_job = np.unique(grid.start[:, machine], return_index=True, return_inverse=True)
        by_mean = grid.mean[examples, machine].argsort()
        self._kind_of_job = by_mean.argsort()[example_of_job]
        self._low, self._size, self._start = grid.times[examples[by_mean], machine].T
        self._pmf = grid.pmf
        self._most_cells = min(_MOST_CELLS, _CELLS_PER_ORDER * math.factorial(min(grid.jobs, 10)))
        low = self._low
        high = low + self._size - 1
        # What the ranges alone say of one kind being ahead of another.
        self._certain = (high[:, None] <= low) | np.eye(len(low), dtype=bool)
        self._possible = np.triu((low[:, None] <= low) & (high[:, None] <= high))

    def may_be_ahead(self) -> Flags:
        """(jobs, jobs): false where the means and ranges rule out that job i's time is ahead of job j's."""
        return self._by_job(self._possible)

    def ahead(self, wanted: Flags) -> Steps[Flags]:
        """(jobs, jobs): true where job i's time is shown to be ahead of job j's. Only `wanted` pairs are compared."""
        # Pairs with short times come first, since they decide the ends of an order.
        shorter, longer = np.nonzero(self._by_kind(wanted) & self._possible & ~self._certain)
        widths = self._low[longer] + self._size[longer] - self._low[shorter]
        affordable = int(_cells(widths).cumsum().searchsorted(self._most_cells))
        waiting = widths[:affordable].argsort()[::-1]  # widest first, so that a batch has about one width
        is_ahead = self._certain.copy()
        while len(waiting):
            width = widths[waiting[0]]
            batch_size = max(1, _CELLS_AT_ONCE // _cells(width))
            batch, waiting = waiting[:batch_size], waiting[batch_size:]
            x, y = shorter[batch], longer[batch]
            origin = self._low[x]
            is_ahead[x, y] = _is_ahead(self._pmfs(x, origin, width), self._pmfs(y, origin, width))
            yield None
        return self._by_job(is_ahead)

    def _by_job(self, by_kind: Flags) -> Flags:
        """A table of pairs of kinds, as one of pairs of jobs."""
        return by_kind.take(self._kind_of_job, axis=1).take(self._kind_of_job, axis=0)

    def _by_kind(self, by_job: Flags) -> Flags:
        """A table of pairs of jobs, as one of pairs of kinds: true where any of their pairs of jobs is."""
        return self._rows_by_kind(self._rows_by_kind(by_job).T).T

    def _rows_by_kind(self, by_job: Flags) -> Flags:
        """A row for each kind, with the flags that any of its jobs' rows has. They are joined eight at a time."""
        jobs = self._kind_of_job.argsort(kind="stable")
        group_starts = np.searchsorted(self._kind_of_job[jobs], np.arange(len(self._low)))
        rows = np.bitwise_or.reduceat(np.packbits(by_job, axis=1)[jobs], group_starts)
        return np.unpackbits(rows, axis=1, count=by_job.shape[1]).view(bool)

    def _pmfs(self, kinds: Ints, origin: Ints, width: int) -> Floats:
        """(pairs, width): the probabilities of origin, origin + 1, ... The padding around each supplies the zeros."""
        offset = (origin - self._low[kinds])[:, None] + np.arange(width)
        within_padding = offset.clip(-1, self._size[kinds, None])
        return self._pmf[self._start[kinds, None] + within_padding]


def _cells(width: Ints) -> Ints:
    """The cells that `_is_ahead` fills for a pair of this width."""
    return 2 * width * width


def _is_ahead(x: Floats, y: Floats) -> Flags:
    """Whether X is ahead of Y, for probabilities of (pairs, width).

    It is if the sum over s <= u of P(X = s) P(Y <= v - s) - P(Y = s) P(X <= v - s) is never negative.
    """
    terms = x[:, :, None] * _shifted_cdfs(y) - y[:, :, None] * _shifted_cdfs(x)
    least_sum = terms.cumsum(axis=1).min(axis=(1, 2))
    return least_sum >= -_ROUNDING


def _shifted_cdfs(pmf: Floats) -> Floats:
    """(pairs, s, v): P(X <= v - s), for s under the width and v under twice the width less one."""
    pairs, width = pmf.shape
    padded = np.zeros((pairs, 3 * width - 2))
    padded[:, width - 1 : 2 * width - 1] = pmf
    windows = sliding_window_view(padded.cumsum(axis=1), 2 * width - 1, axis=1)
    return windows[:, ::-1]
