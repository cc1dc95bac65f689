"""The distribution of a long order's makespan.

The tolerance is shared out as in kernels/two_machines/makespan.cuh: half to the plan, a quarter to mass outside the
period, and a quarter to frequencies left out.
"""

import numpy as np

from gpuvar._model.fourier.chernoff import Waits, finish_ranges, load_range
from gpuvar._model.fourier.frequencies import significant_after_pairs
from gpuvar._model.fourier.recursion import Recursion, Spectrum
from gpuvar._model.fourier.steps import Step, StepRunner, Work, drop_for, in_chunks, steps_through
from gpuvar._model.fourier.times import OrderTimes
from gpuvar._model.fourier.transforms import ROUNDING, RootsOfUnity, negligible_for
from gpuvar._model.series import Series, total
from gpuvar._support.arrays import Complexes, Floats, Ints

# The frequencies that matter grow in number with the ratio of the two machines' standard deviations. From this ratio of
# their variances on, it is cheaper to keep all waits apart, and to transform only the steadier machine's time.
_STEADY_RATIO = 16


def makespan_distribution(times: OrderTimes, tolerance: float, runner: StepRunner) -> Work[Series]:
    """The distribution, with a CDF within the tolerance."""
    drop = drop_for(tolerance, len(times))
    first_variance, second_variance = _variances_between_paths(times, drop)
    if first_variance > _STEADY_RATIO * second_variance:
        times = times.reversed()
    has_steady_machine = max(first_variance, second_variance) > _STEADY_RATIO * min(first_variance, second_variance)

    waits = Waits(times, drop)
    positions = np.flatnonzero(waits.can_be_critical()).tolist()
    outer = total(times.of(0, 0, positions[0] + 1) + times.of(1, positions[-1], len(times)), drop)
    yield from runner.pause()
    ceilings = waits.longest() if has_steady_machine else waits.ceilings()
    steps = yield from steps_through(times, positions, ceilings, drop, runner)
    if not steps:
        return outer
    # With a steady machine, two ranges share the tolerance.
    ranges = finish_ranges(times, chance=tolerance / 16)
    low, high = int(ranges.low[-1]), int(ranges.high[-1])
    if not has_steady_machine:
        return (yield from _in_one_transform(times, steps, outer, range(low, high + 1), tolerance, runner))
    inner = yield from _wait_by_wait(times, steps, tolerance, runner)
    sum_low, pmf = inner[0] + outer[0], np.convolve(inner[1], outer[1])
    return max(low, sum_low), pmf[max(low - sum_low, 0) : high - sum_low + 1]


def _variances_between_paths(times: OrderTimes, drop: float) -> list[float]:
    """Each machine's variance, from the first path that can be critical to the last."""
    first, last = np.flatnonzero(Waits(times, drop).can_be_critical())[[0, -1]]
    return [times.variance[first + 1 : last + 1, 0].sum(), times.variance[first:last, 1].sum()]


def _in_one_transform(
    times: OrderTimes, steps: list[Step], outer: Series, possible: range, tolerance: float, runner: StepRunner
) -> Work[Series]:
    """The makespan from E[z^C], with a period that holds its `possible` times."""
    roots = RootsOfUnity(len(possible))
    negligible = negligible_for(tolerance, roots.period)
    frequencies = roots.frequencies[1:]
    initial = roots.transform(outer[1], frequencies)
    sizes = (np.abs(initial) + ROUNDING) / negligible
    matters = yield from significant_after_pairs(times, _pairs(steps), roots, frequencies, sizes, runner)
    frequencies, initial = frequencies[matters], initial[matters]

    pieces = []
    for chunk in in_chunks(len(frequencies), steps, runner.group):
        recursion = Recursion(roots, runner, negligible, frequencies[chunk], initial[chunk, None])
        yield from recursion.advance(steps)
        pieces.append(recursion.second_start())
    frequencies, values = Spectrum.joined(pieces)
    shift = outer[0] + sum(step.shift for step in steps) - possible.start
    return possible.start, roots.inverse(frequencies, values * roots.powers(frequencies, shift))[: len(possible)]


def _wait_by_wait(times: OrderTimes, steps: list[Step], tolerance: float, runner: StepRunner) -> Work[Series]:
    """What the steps add, C1 + W, with a period that holds only C1. If machine 1 is fixed, one frequency is left."""
    loads = load_range(times, steps[0].start + 1, steps[-1].end + 1, chance=tolerance / 16)
    roots = RootsOfUnity(loads.widest)
    negligible = negligible_for(tolerance, roots.period)
    sizes = np.full(len(roots.frequencies), 1 / negligible)
    matters = yield from significant_after_pairs(times, _pairs(steps), roots, roots.frequencies, sizes, runner)
    frequencies = roots.frequencies[matters]

    low = int(loads.low[0])
    initial = roots.powers(frequencies, sum(step.shift for step in steps) - low)
    pmf = np.zeros(steps[-1].rows + loads.widest - 1)
    for chunk in in_chunks(len(frequencies), steps, runner.group):
        recursion = Recursion(roots, runner, negligible, frequencies[chunk], initial[chunk, None])
        yield from recursion.advance(steps)
        if len(recursion.frequencies):
            pmf += _inverse_with_waits(roots, recursion.frequencies, recursion.state, loads.widest)
    return low, pmf


def _inverse_with_waits(roots: RootsOfUnity, frequencies: Ints, state: Complexes, loads: int) -> Floats:
    """These frequencies' terms of P(C1 + W = t), from a state E[z^C1; W = w] in which C1 is under `loads`.

    That is the sum of state[w] z^(w - t) / period over the waits w from t - loads + 1 to t.
    """
    rows = state.shape[1]
    time = np.arange(rows + loads - 1)
    powers = roots.powers(frequencies, time)
    sums = np.pad(state * powers[:, :rows], ((0, 0), (1, 0))).cumsum(axis=1)
    windows = sums[:, np.minimum(time + 1, rows)] - sums[:, np.maximum(time - loads + 1, 0)]
    with_mirror_images = np.where(2 * frequencies % roots.period == 0, 1, 2)
    return np.einsum("f,ft->t", with_mirror_images, (windows * powers.conj()).real) / roots.period


def _pairs(steps: list[Step]) -> range:
    return range(steps[0].start, steps[-1].end)
