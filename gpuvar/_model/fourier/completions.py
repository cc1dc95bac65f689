"""When each job of an order leaves machine 2, from one pass of the recursion.

A job before which machine 2 can be idle gets a step, and its finish is the state's `second_start` plus its B. Any other
job finishes its B after the job before it. The first jobs need high frequencies, which the recursion soon drops.
"""

from collections.abc import Iterator
from itertools import groupby

import numpy as np

from gpuvar._model.fourier.chernoff import Ranges, Waits, finish_ranges
from gpuvar._model.fourier.frequencies import significant_after_pairs
from gpuvar._model.fourier.recursion import Recursion, Spectrum
from gpuvar._model.fourier.steps import Step, StepRunner, Work, drop_for, in_chunks, steps_through
from gpuvar._model.fourier.times import OrderTimes
from gpuvar._model.fourier.transforms import RootsOfUnity, negligible_for
from gpuvar._model.series import Series

# Before a step over this many jobs, it pays to drop the frequencies that it would leave negligible.
_MANY_JOBS = 16


def finish_distributions(times: OrderTimes, tolerance: float, runner: StepRunner) -> Work[Iterator[Series]]:
    """The distribution of each position's finish, with a CDF within the tolerance. They are made one at a time."""
    drop = drop_for(tolerance, len(times))
    waits = Waits(times, drop)
    positions = np.flatnonzero(waits.can_be_zero()).tolist()
    steps = yield from steps_through(times, positions, waits.ceilings(), drop, runner)
    ranges = finish_ranges(times, chance=tolerance / 8)
    roots = RootsOfUnity(ranges.widest)
    negligible = negligible_for(tolerance, roots.period)

    frequencies = roots.frequencies[1:]
    initial_low, initial_pmf = times.series[0][0]
    initial = roots.transform(initial_pmf, frequencies)
    pieces: list[list[Spectrum]] = [[] for _ in steps]
    for chunk in in_chunks(len(frequencies), steps, runner.group):
        recursion = Recursion(roots, runner, negligible, frequencies[chunk], initial[chunk, None])
        traced = yield from _trace(recursion, times, steps)
        for own, piece in zip(pieces, traced, strict=False):
            own.append(piece)

    starts = {0: (initial_low, [Spectrum(frequencies, initial)])}
    for step, own in zip(steps, pieces, strict=True):
        starts[step.end] = starts[step.start][0] + step.shift, own
    return _finishes(times, starts, ranges, roots, negligible)


def _trace(recursion: Recursion, times: OrderTimes, steps: list[Step]) -> Work[list[Spectrum]]:
    """`second_start` after each step, for as long as a frequency is left."""
    traced = []
    for is_long, run in groupby(steps, key=lambda step: step.end - step.start >= _MANY_JOBS):
        if not is_long:
            traced += yield from recursion.advance(list(run), is_traced=True)
            continue
        for step in run:
            pairs, frequencies = range(step.start, step.end), recursion.frequencies
            matters = yield from significant_after_pairs(
                times, pairs, recursion.roots, frequencies, recursion.sizes(), recursion.runner
            )
            recursion.keep(matters)
            traced += yield from recursion.advance([step], is_traced=True)
    return traced


def _finishes(
    times: OrderTimes,
    starts: dict[int, tuple[int, list[Spectrum]]],
    ranges: Ranges,
    roots: RootsOfUnity,
    negligible: float,
) -> Iterator[Series]:
    """`starts` has the start on machine 2 of each position with a step: a shift, and the transform of the rest."""
    for position, (low, high) in enumerate(zip(ranges.low.tolist(), ranges.high.tolist(), strict=True)):
        if position in starts:
            shift, pieces = starts[position]
            frequencies, values = Spectrum.joined(pieces)
        second_low, second = times.series[position][1]
        shift += second_low
        values = values * roots.transform(second, frequencies)
        matters = np.abs(values) > negligible
        frequencies, values = frequencies[matters], values[matters]
        yield low, roots.inverse(frequencies, values * roots.powers(frequencies, shift - low))[: high - low + 1]
