"""The frequencies that can matter, by the bounds of kernels/two_machines/spectrum.cuh."""

from bisect import bisect_left

import numpy as np

from gpuvar._backends.compiled.batch import Runner
from gpuvar._backends.compiled.long_orders import fourier
from gpuvar._backends.compiled.long_orders.fourier import Circle
from gpuvar._backends.compiled.long_orders.parts import Output, Part, Parts, in_chunks, next_run
from gpuvar._backends.compiled.long_orders.steps import GROUP, pair_steps
from gpuvar._backends.compiled.long_orders.times import Times
from gpuvar._support.arrays import Flags, Floats, Ints


def outlast_pairs(
    times: Times, pairs: range, circle: Circle, frequencies: Ints, sizes: Floats, runner: Runner
) -> Parts[Flags]:
    """Whether each of the rising frequencies may still matter after the pairs that start at these positions.

    `sizes` bound their transforms before that, as multiples of what is negligible.
    """
    last = _first_cleared(times, pairs, circle, frequencies, float(sizes.max(initial=0)))
    candidates = np.flatnonzero(sizes[:last] > 1)
    steps = pair_steps(times, pairs.start, pairs.stop)
    matters = np.zeros(len(frequencies), bool)
    for chunk in in_chunks(len(candidates), steps):
        left = candidates[chunk]
        bounds = sizes[left]
        done = 0
        # The first group is computed in any case, so that thinning it out would gain nothing.
        while done < len(steps) and len(left) > (0 if chunk.start else GROUP):
            if run := next_run(steps, done, len(left), runner):
                no_state = np.zeros((len(left), 0), complex)
                output = yield Part(Output.PAIR_BOUNDS, circle.period, frequencies[left], no_state, run)
                bounds = bounds * output[:, 0].real
            else:
                bounds = bounds * fourier.pair_bounds(circle, frequencies[left], steps[done])
                yield None
            done += max(len(run), 1)
            left, bounds = left[bounds > 1], bounds[bounds > 1]
        matters[left] = True
    return matters


def _first_cleared(times: Times, pairs: range, circle: Circle, frequencies: Ints, size: float) -> int:
    """The index from which the frequencies are cleared by the times' second differences alone."""
    second, first = (slice(pairs.start, pairs.stop), 1), (slice(pairs.start + 1, pairs.stop + 1), 0)
    bends = times.bend[second] + 2 * times.slope[second] * times.slope[first] + times.bend[first]

    def is_cleared(frequency: int) -> bool:
        squared_distance = abs(1 - np.exp(2j * np.pi * frequency / circle.period)) ** 2
        return bool(size * (bends[bends < squared_distance] / squared_distance).prod() <= 1)

    return bisect_left(frequencies, True, key=is_cleared)
