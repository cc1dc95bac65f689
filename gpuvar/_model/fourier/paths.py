"""The published bounds of a long order, as in kernels/two_machines/paths.cuh, but in frequency.

A path's transform is the product of its times', and few frequencies matter. Each path then takes one inverse transform,
where a convolution of its head and its tail would take the square of their width. All of it is done on the host.
"""

from collections.abc import Iterator

import numpy as np

from gpuvar._model.fourier.chernoff import path_ranges
from gpuvar._model.fourier.steps import StepRunner, Work
from gpuvar._model.fourier.times import OrderTimes
from gpuvar._model.fourier.transforms import ROUNDING, RootsOfUnity, negligible_for
from gpuvar._model.series import Series, total
from gpuvar._support.arrays import Complexes, Floats, Ints

# The error allowed in the product of all paths' CDFs: PATH_TOLERANCE in paths.cuh.
_TOLERANCE = 1e-12
# Paths that are worked through as one array.
_AT_ONCE = 32


def path_bounds(times: OrderTimes, later: list[Series], runner: StepRunner) -> Work[list[Series]]:
    """The minimum and the product of the paths' CDFs, as distributions, each plus the `later` times."""
    each_tolerance = _TOLERANCE / len(times)
    ranges = path_ranges(times, chance=each_tolerance / 8)
    roots = RootsOfUnity(ranges.widest)
    blocks = [range(start, min(start + _AT_ONCE, len(times))) for start in range(0, len(times), _AT_ONCE)]
    frequencies = _frequencies(times, blocks, roots, negligible_for(each_tolerance, roots.period))
    lows = np.array([[low for low, _ in job] for job in times.series])
    # From the sum of a path's least times to the start of its range.
    shifts = lows[:, 0].cumsum() + lows[::-1, 1].cumsum()[::-1] - ranges.low

    # Both reductions are 0 below the latest start of any path, so a path that ends by then changes nothing.
    low = int(ranges.low.max())
    minimum, product = np.ones((2, ranges.high.max() - low + 1))
    for block, transforms in zip(blocks, _path_transforms(times, blocks, roots, frequencies), strict=True):
        paths = block.start + np.flatnonzero(ranges.high[block] > low)
        shifted = transforms[paths - block.start] * roots.powers(frequencies, shifts[paths]).T
        for path, pmf in zip(paths, roots.inverse(frequencies, shifted), strict=True):
            start, end = low - ranges.low[path], ranges.high[path] - ranges.low[path]
            cdf = pmf[:end].cumsum()[start:]
            np.minimum(minimum[: len(cdf)], cdf, out=minimum[: len(cdf)])
            product[: len(cdf)] *= cdf
        yield from runner.pause()
    rest_low, rest = total(later, drop=_TOLERANCE / (4 * len(later) + 1))
    return [(low + rest_low, np.convolve(np.diff(cdf, prepend=0), rest)) for cdf in (minimum, product)]


def _frequencies(times: OrderTimes, blocks: list[range], roots: RootsOfUnity, negligible: float) -> Ints:
    """Those at which any path can matter. A path holds at least one time of each job."""
    frequencies = roots.frequencies[1:]
    bounds = np.ones(len(frequencies))
    for block in blocks:
        first, second = (np.abs(_transforms(times, machine, block, roots, frequencies)) for machine in (0, 1))
        bounds *= (np.maximum(first, second) + ROUNDING).prod(axis=0)
        matters = bounds > negligible
        frequencies, bounds = frequencies[matters], bounds[matters]
    return frequencies


def _path_transforms(
    times: OrderTimes, blocks: list[range], roots: RootsOfUnity, frequencies: Ints
) -> Iterator[Complexes]:
    """For each block, (paths, frequencies), with each time counted from its least value."""
    tails_after = [np.ones(len(frequencies), complex)]  # by block, the last one first
    for block in blocks[:0:-1]:
        tails_after.append(tails_after[-1] * _transforms(times, 1, block, roots, frequencies).prod(axis=0))
    head = tails_after[0]
    for block in blocks:
        heads = head * _transforms(times, 0, block, roots, frequencies).cumprod(axis=0)
        tails = tails_after.pop() * _transforms(times, 1, block, roots, frequencies)[::-1].cumprod(axis=0)[::-1]
        head = heads[-1]
        yield heads * tails


def _transforms(times: OrderTimes, machine: int, block: range, roots: RootsOfUnity, frequencies: Ints) -> Complexes:
    """(jobs, frequencies), for one machine's times in a block."""
    pmfs = [pmf for _, pmf in times.of(machine, block.start, block.stop)]
    table: Floats = np.zeros((len(pmfs), max(map(len, pmfs))))
    for row, pmf in zip(table, pmfs, strict=True):
        row[: len(pmf)] = pmf
    return roots.transform(table, frequencies)
