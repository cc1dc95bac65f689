"""The distribution of a long order's makespan.

The tolerance is shared out as in kernels/two_machines/makespan.cuh: half to the plan, a quarter to mass outside the
period, and a quarter to frequencies left out.
"""

import numpy as np

from gpuvar._backends.compiled.batch import Runner
from gpuvar._backends.compiled.long_orders.fourier import ROUNDING, Circle, Complexes, negligible_for
from gpuvar._backends.compiled.long_orders.frequencies import outlast_pairs
from gpuvar._backends.compiled.long_orders.outline import Waits, finish_ranges, load_range
from gpuvar._backends.compiled.long_orders.parts import Parts, in_chunks
from gpuvar._backends.compiled.long_orders.recursion import Recursion, Spectrum
from gpuvar._backends.compiled.long_orders.steps import Step, drop_for, steps_through
from gpuvar._backends.compiled.long_orders.times import Times
from gpuvar._model.series import Series, total
from gpuvar._support.arrays import Floats, Ints

# The frequencies that matter grow in number with the ratio of the two machines' standard deviations. From this ratio of
# their variances on, it is cheaper to keep all waits apart, and to transform only the steadier machine's time.
_LOPSIDED = 16


def makespan_distribution(times: Times, tolerance: float, runner: Runner) -> Parts[Series]:
    """The distribution, with a CDF within the tolerance."""
    drop = drop_for(tolerance, len(times))
    first_variance, second_variance = _variances_between_paths(times, drop)
    if first_variance > _LOPSIDED * second_variance:
        times = times.reversed()
    is_lopsided = max(first_variance, second_variance) > _LOPSIDED * min(first_variance, second_variance)

    waits = Waits(times, drop)
    positions = np.flatnonzero(waits.can_be_critical()).tolist()
    outer = total(times.of(0, 0, positions[0] + 1) + times.of(1, positions[-1], len(times)), drop)
    yield None
    steps = yield from steps_through(times, positions, waits.longest() if is_lopsided else waits.ceilings(), drop)
    if not steps:
        return outer
    # A lopsided shop has two ranges to share the tolerance.
    ranges = finish_ranges(times, chance=tolerance / 16)
    low, high = int(ranges.low[-1]), int(ranges.high[-1])
    if not is_lopsided:
        return (yield from _in_one_transform(times, steps, outer, range(low, high + 1), tolerance, runner))
    inner = yield from _wait_by_wait(times, steps, tolerance, runner)
    sum_low, pmf = inner[0] + outer[0], np.convolve(inner[1], outer[1])
    return max(low, sum_low), pmf[max(low - sum_low, 0) : high - sum_low + 1]


def _variances_between_paths(times: Times, drop: float) -> list[float]:
    """Each machine's variance, from the first path that can be critical to the last."""
    first, last = np.flatnonzero(Waits(times, drop).can_be_critical())[[0, -1]]
    return [times.variance[first + 1 : last + 1, 0].sum(), times.variance[first:last, 1].sum()]


def _in_one_transform(
    times: Times, steps: list[Step], outer: Series, possible: range, tolerance: float, runner: Runner
) -> Parts[Series]:
    """The makespan from E[z^C], with a period that holds its `possible` times."""
    circle = Circle(len(possible))
    negligible = negligible_for(tolerance, circle.period)
    frequencies = circle.frequencies[1:]
    opening = circle.transform(outer[1], frequencies)
    sizes = (np.abs(opening) + ROUNDING) / negligible
    matters = yield from outlast_pairs(times, _pairs(steps), circle, frequencies, sizes, runner)
    frequencies, opening = frequencies[matters], opening[matters]

    pieces = []
    for chunk in in_chunks(len(frequencies), steps):
        recursion = Recursion(circle, runner, negligible, frequencies[chunk], opening[chunk, None])
        yield from recursion.advance(steps)
        pieces.append(recursion.second_start())
    frequencies, values = Spectrum.joined(pieces)
    shift = outer[0] + sum(step.shift for step in steps) - possible.start
    return possible.start, circle.inverse(frequencies, values * circle.powers(frequencies, shift))[: len(possible)]


def _wait_by_wait(times: Times, steps: list[Step], tolerance: float, runner: Runner) -> Parts[Series]:
    """What the steps add, C1 + W, with a period that holds only C1. If machine 1 is fixed, one frequency is left."""
    loads = load_range(times, steps[0].start + 1, steps[-1].end + 1, chance=tolerance / 16)
    circle = Circle(loads.widest)
    negligible = negligible_for(tolerance, circle.period)
    sizes = np.full(len(circle.frequencies), 1 / negligible)
    matters = yield from outlast_pairs(times, _pairs(steps), circle, circle.frequencies, sizes, runner)
    frequencies = circle.frequencies[matters]

    low = int(loads.low[0])
    opening = circle.powers(frequencies, sum(step.shift for step in steps) - low)
    pmf = np.zeros(steps[-1].rows + loads.widest - 1)
    for chunk in in_chunks(len(frequencies), steps):
        recursion = Recursion(circle, runner, negligible, frequencies[chunk], opening[chunk, None])
        yield from recursion.advance(steps)
        if len(recursion.frequencies):
            pmf += _inverse_with_waits(circle, recursion.frequencies, recursion.state, loads.widest)
    return low, pmf


def _inverse_with_waits(circle: Circle, frequencies: Ints, state: Complexes, loads: int) -> Floats:
    """These frequencies' terms of P(C1 + W = t), from a state E[z^C1; W = w] in which C1 is under `loads`.

    That is the sum of state[w] z^(w - t) / period over the waits w from t - loads + 1 to t.
    """
    rows = state.shape[1]
    time = np.arange(rows + loads - 1)
    powers = circle.powers(frequencies, time)
    sums = np.pad(state * powers[:, :rows], ((0, 0), (1, 0))).cumsum(axis=1)
    windows = sums[:, np.minimum(time + 1, rows)] - sums[:, np.maximum(time - loads + 1, 0)]
    with_mirror_images = np.where(2 * frequencies % circle.period == 0, 1, 2)
    return np.einsum("f,ft->t", with_mirror_images, (windows * powers.conj()).real) / circle.period


def _pairs(steps: list[Step]) -> range:
    return range(steps[0].start, steps[-1].end)
