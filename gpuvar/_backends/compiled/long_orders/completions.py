"""When each job of an order leaves machine 2, from one pass of the recursion.

A job before which machine 2 can be idle gets a step, and its finish is the state's `second_start` plus its B. Any other
job finishes its B after the job before it. The first jobs need high frequencies, which the recursion soon drops.
"""

from collections.abc import Iterator
from itertools import groupby

import numpy as np

from gpuvar._backends.compiled.batch import Runner
from gpuvar._backends.compiled.long_orders.fourier import Circle, negligible_for
from gpuvar._backends.compiled.long_orders.frequencies import outlast_pairs
from gpuvar._backends.compiled.long_orders.outline import Ranges, Waits, finish_ranges
from gpuvar._backends.compiled.long_orders.parts import Parts, in_chunks
from gpuvar._backends.compiled.long_orders.recursion import Recursion, Spectrum
from gpuvar._backends.compiled.long_orders.steps import Step, drop_for, steps_through
from gpuvar._backends.compiled.long_orders.times import Times
from gpuvar._model.series import Series

# Before a step over this many jobs, it pays to drop the frequencies that it would leave negligible.
_MANY_JOBS = 16


def finish_distributions(times: Times, tolerance: float, runner: Runner) -> Parts[Iterator[Series]]:
    """The distribution of each position's finish, with a CDF within the tolerance. They are made one at a time."""
    drop = drop_for(tolerance, len(times))
    waits = Waits(times, drop)
    steps = yield from steps_through(times, np.flatnonzero(waits.can_be_zero()).tolist(), waits.ceilings(), drop)
    ranges = finish_ranges(times, chance=tolerance / 8)
    circle = Circle(ranges.widest)
    negligible = negligible_for(tolerance, circle.period)

    frequencies = circle.frequencies[1:]
    opening_low, opening_pmf = times.series[0][0]
    opening = circle.transform(opening_pmf, frequencies)
    pieces: list[list[Spectrum]] = [[] for _ in steps]
    for chunk in in_chunks(len(frequencies), steps):
        recursion = Recursion(circle, runner, negligible, frequencies[chunk], opening[chunk, None])
        traced = yield from _trace(recursion, times, steps)
        for own, piece in zip(pieces, traced, strict=False):
            own.append(piece)

    starts = {0: (opening_low, [Spectrum(frequencies, opening)])}
    for step, own in zip(steps, pieces, strict=True):
        starts[step.end] = starts[step.start][0] + step.shift, own
    return _finishes(times, starts, ranges, circle, negligible)


def _trace(recursion: Recursion, times: Times, steps: list[Step]) -> Parts[list[Spectrum]]:
    """`second_start` after each step, for as long as a frequency is left."""
    traced = []
    for is_long, run in groupby(steps, key=lambda step: step.end - step.start >= _MANY_JOBS):
        if not is_long:
            traced += yield from recursion.advance(list(run), is_traced=True)
            continue
        for step in run:
            pairs, frequencies = range(step.start, step.end), recursion.frequencies
            matters = yield from outlast_pairs(
                times, pairs, recursion.circle, frequencies, recursion.sizes(), recursion.runner
            )
            recursion.keep(matters)
            traced += yield from recursion.advance([step], is_traced=True)
    return traced


def _finishes(
    times: Times, starts: dict[int, tuple[int, list[Spectrum]]], ranges: Ranges, circle: Circle, negligible: float
) -> Iterator[Series]:
    """`starts` has the start on machine 2 of each position with a step: a shift, and the transform of the rest."""
    for position, (low, high) in enumerate(zip(ranges.low.tolist(), ranges.high.tolist(), strict=True)):
        if position in starts:
            shift, pieces = starts[position]
            frequencies, values = Spectrum.joined(pieces)
        second_low, second = times.series[position][1]
        shift += second_low
        values = values * circle.transform(second, frequencies)
        matters = np.abs(values) > negligible
        frequencies, values = frequencies[matters], values[matters]
        yield low, circle.inverse(frequencies, values * circle.powers(frequencies, shift - low))[: high - low + 1]
