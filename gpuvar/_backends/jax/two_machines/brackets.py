"""The bounds from single paths, straight from their definitions. The sums are short, and are taken on the host."""

import numpy as np

from gpuvar._backends.jax.two_machines.arrays import measures
from gpuvar._backends.requests.brackets import Brackets
from gpuvar._backends.requests.two_machines import CVAR, LATE, VAR
from gpuvar._model.grid import Grid
from gpuvar._model.series import ZERO, Series, add, total
from gpuvar._support.arrays import Floats, Orders

# Means that differ by less than this are equal, but for the rounding of their sums.
_SAME_MEAN = 1e-9
# The mass that a sum may drop. It is lost in the rounding of float64, and so needs no allowance.
_DROP = 1e-20


def brackets(grid: Grid, request: Brackets) -> Floats:
    """The answer to `Brackets`."""
    rows = []
    for order in request.orders:
        floor = max(_floor(grid, order, request, upstream, in_set) for upstream, in_set in _sets(grid.mean[order]))
        path_var, tail = _of_order(grid, order, request.risk) if request.of_order else (0, 1.0)
        rows.append([floor, path_var, tail + request.tolerance])
    return np.array(rows, np.float64)


def _sets(means: Floats) -> list[tuple[int, np.ndarray]]:
    """The upstream machine of each set, and which positions it holds. `means` is (jobs, 2), in the order's sequence."""
    everything = np.ones(len(means), bool)
    lengths = means[:, 0].cumsum() + means[::-1, 1].cumsum()[::-1]
    pivot = int(np.argmax(lengths >= lengths.max() - _SAME_MEAN))
    upstream = int(means[pivot, 0] > means[pivot, 1] - _SAME_MEAN)
    as_long = means[:, upstream] >= means[pivot, upstream] - _SAME_MEAN
    return [(0, everything), (1, everything), (upstream, as_long)]


def _floor(grid: Grid, order: Orders, request: Brackets, upstream: int, in_set: np.ndarray) -> float:
    inside = [grid.time(job, 1 - upstream) for job in order[in_set]]
    outside = [_envelope(grid.time(job, 0), grid.time(job, 1)) for job in order[~in_set]]
    rest = total(inside + outside, _DROP)
    return min(_measure(add(rest, grid.time(job, upstream), _DROP), request) for job in order[in_set])


def _measure(path: Series, request: Brackets) -> float:
    if request.measure != CVAR:
        return measures(path, request.risk, request.threshold)[request.measure]
    low, pmf = path  # the least t + E[max(path - t, 0)] / risk, with no allowance for ties
    tails = np.append(pmf[:0:-1].cumsum()[::-1], 0.0)
    excesses = tails[::-1].cumsum()[::-1]
    return low + float((np.arange(len(pmf)) + excesses / request.risk).min())


def _cdf(series: Series, times: np.ndarray) -> Floats:
    low, pmf = series
    return np.append(0.0, pmf.cumsum())[(times - low + 1).clip(0, len(pmf))]


def _envelope(first: Series, second: Series) -> Series:
    low = min(first[0], second[0])
    times = np.arange(low, min(start + len(pmf) for start, pmf in (first, second)))
    return low, np.diff(np.maximum(_cdf(first, times), _cdf(second, times)), prepend=0)


def _of_order(grid: Grid, order: Orders, risk: float) -> tuple[int, float]:
    """PATH_VAR, and MOST_TAIL without the tolerance."""
    heads, tails = [ZERO], [ZERO]  # A of the first 0, 1, 2, ... jobs, and B of the last
    for early, late in zip(order, order[::-1], strict=True):
        heads.append(add(heads[-1], grid.time(early, 0), _DROP))
        tails.append(add(tails[-1], grid.time(late, 1), _DROP))
    shared = [add(heads[k], tails[len(order) - k], _DROP) for k in range(len(order))]  # path k without A_k
    paths = [add(part, grid.time(job, 0), _DROP) for part, job in zip(shared, order, strict=True)]
    var = max(int(measures(path, risk, 0)[VAR]) for path in paths)

    tail = measures(paths[0], risk, var)[LATE]
    for (low, pmf), previous, job in zip(shared[1:], order[:-1], order[1:], strict=True):
        slack = var - low - np.arange(len(pmf))
        overtakes = (1 - _cdf(grid.time(job, 0), slack)) * _cdf(grid.time(previous, 1), slack)
        tail += float(pmf @ overtakes)
    return var, tail
