"""Frequencies on their way through an order's steps.

No step makes the sum of a state's absolute values larger, and that sum bounds the transform of every later finish. So a
frequency is dropped as soon as its sum is negligible.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gpuvar._model.fourier.steps import Step, StepRunner, Work
from gpuvar._model.fourier.transforms import RootsOfUnity, second_start, take_step
from gpuvar._support.arrays import Complexes, Flags, Floats, Ints


class Spectrum(NamedTuple):
    """A transform at the frequencies that matter."""

    frequencies: Ints
    values: Complexes

    @classmethod
    def joined(cls, pieces: Sequence["Spectrum"]) -> "Spectrum":
        frequencies, values = zip(cls(np.zeros(0, np.int64), np.zeros(0, complex)), *pieces, strict=True)
        return cls(np.concatenate(frequencies), np.concatenate(values))


@dataclass
class Recursion:
    """Some frequencies and their state, (frequencies, waits). It starts with no wait, from a given transform."""

    roots: RootsOfUnity
    runner: StepRunner
    negligible: float
    frequencies: Ints
    state: Complexes

    def sizes(self) -> Floats:
        """A bound on each frequency from here on, as a multiple of what is negligible."""
        return np.abs(self.state).sum(axis=1) / self.negligible

    def keep(self, matters: Flags) -> None:
        if not matters.all():
            self.frequencies, self.state = self.frequencies[matters], self.state.T.compress(matters, axis=1).T

    def second_start(self) -> Spectrum:
        """E[z^(C1 + W)], less the steps' shifts."""
        return Spectrum(self.frequencies, second_start(self.roots, self.frequencies, self.state))

    def advance(self, steps: Sequence[Step], *, is_traced: bool = False) -> Work[list[Spectrum]]:
        """Take the steps. If traced, returns `second_start` after each one, for as long as a frequency is left."""
        starts = []
        done = 0
        while done < len(steps) and len(self.frequencies):
            if run := self.runner.next_run(steps, done, len(self.frequencies)):
                self.state, traced = yield from self.runner.take_steps(
                    self.roots.period, self.frequencies, self.state, run, is_traced=is_traced
                )
                starts += [Spectrum(self.frequencies, values) for values in traced]
            else:
                self.state = take_step(self.roots, self.frequencies, self.state, steps[done])
                starts += [self.second_start()] if is_traced else []
                yield from self.runner.pause()
            done += max(len(run), 1)
            self.keep(self.sizes() > 1)
        return starts
