"""The frequencies that can matter, by the bounds of kernels/two_machines/spectrum.cuh."""

from bisect import bisect_left

import numpy as np

from gpuvar._model.fourier.steps import StepRunner, Work, in_chunks, pair_steps
from gpuvar._model.fourier.times import OrderTimes
from gpuvar._model.fourier.transforms import RootsOfUnity, pair_bounds
from gpuvar._support.arrays import Flags, Floats, Ints


def significant_after_pairs(
    times: OrderTimes, pairs: range, roots: RootsOfUnity, frequencies: Ints, sizes: Floats, runner: StepRunner
) -> Work[Flags]:
    """Whether each of the rising frequencies may still matter after the pairs that start at these positions.

    `sizes` bound their transforms before that, as multiples of what is negligible.
    """
    last = _first_negligible(times, pairs, roots, frequencies, float(sizes.max(initial=0)))
    candidates = np.flatnonzero(sizes[:last] > 1)
    steps = pair_steps(times, pairs.start, pairs.stop)
    matters = np.zeros(len(frequencies), bool)
    for chunk in in_chunks(len(candidates), steps, runner.group):
        left = candidates[chunk]
        bounds = sizes[left]
        done = 0
        # The first group is computed in any case, so that thinning it out would gain nothing.
        while done < len(steps) and len(left) > (0 if chunk.start else runner.group):
            if run := runner.next_run(steps, done, len(left)):
                bounds = bounds * (yield from runner.pair_bounds(roots.period, frequencies[left], run))
            else:
                bounds = bounds * pair_bounds(roots, frequencies[left], steps[done])
                yield from runner.pause()
            done += max(len(run), 1)
            left, bounds = left[bounds > 1], bounds[bounds > 1]
        matters[left] = True
    return matters


def _first_negligible(times: OrderTimes, pairs: range, roots: RootsOfUnity, frequencies: Ints, size: float) -> int:
    """The index from which the frequencies are negligible, going by the times' second differences alone."""
    second, first = (slice(pairs.start, pairs.stop), 1), (slice(pairs.start + 1, pairs.stop + 1), 0)
    cross_terms = 2 * times.first_differences[second] * times.first_differences[first]
    differences = times.second_differences[second] + cross_terms + times.second_differences[first]

    def is_negligible(frequency: int) -> bool:
        squared_distance = abs(1 - np.exp(2j * np.pi * frequency / roots.period)) ** 2
        return bool(size * (differences[differences < squared_distance] / squared_distance).prod() <= 1)

    return bisect_left(frequencies, True, key=is_negligible)
