"""Fourier transforms: of single times, back to distributions, and through steps that are too wide for the kernels.

As in the kernels, z = exp(2 pi i f / period) for frequency f.
"""

import math

import numpy as np

from gpuvar._model.fourier.steps import Step
from gpuvar._support.arrays import Complexes, Floats, Ints

# Above the rounding error of one value of a fast Fourier transform of probabilities.
ROUNDING = 1e-15


def fast_size(size: int) -> int:
    """The least size from this one on that is 4, 5 or 6 times a power of two. Transforms are quick at those."""
    return min(factor << ((size - 1) // factor).bit_length() for factor in (4, 5, 6))


def negligible_for(tolerance: float, period: int) -> float:
    """The size under which a transform may be left out, so that all of those use a quarter of the tolerance.

    Frequency f moves a CDF by at most its transform's size / f.
    """
    return tolerance / (4 * (1 + math.log(period)))


class RootsOfUnity:
    """The roots of unity of a period, which is at least `size`."""

    def __init__(self, size: int) -> None:
        self.period = fast_size(size)
        self.frequencies = np.arange(self.period // 2 + 1)  # the others are their mirror images
        self._roots = np.exp(2j * np.pi / self.period * np.arange(self.period))

    def powers(self, frequencies: Ints, exponents: Ints | int) -> Complexes:
        """z^exponent, with an axis for the frequencies and then any for the exponents."""
        indices = np.multiply.outer(frequencies, exponents % self.period)
        indices -= indices // self.period * self.period  # NumPy vectorises a division, and not a remainder
        return self._roots.take(indices)

    def transform(self, pmfs: Floats, frequencies: Ints) -> Complexes:
        """E[z^X] for the probabilities of X = 0, 1, ... along the last axis, which the frequencies replace."""
        size = pmfs.shape[-1]
        if size * len(frequencies) <= max(self.period, pmfs.size // size * self.period // 2):
            # A matrix product would wake BLAS's threads, which costs more than a product this small.
            return np.einsum("...x,fx->...f", pmfs, self.powers(frequencies, np.arange(size)))
        periods = -(-size // self.period)  # a time that is longer than the period wraps around
        return np.fft.rfft(pmfs, periods * self.period)[..., periods * frequencies].conj()

    def inverse(self, frequencies: Ints, transforms: Complexes) -> Floats:
        """The probabilities of 0 to period - 1, from transforms along the last axis. That of frequency 0 is 1."""
        spectrum = np.zeros((*transforms.shape[:-1], len(self.frequencies)), complex)
        spectrum[..., 0] = 1
        spectrum[..., frequencies] = transforms.conj()
        return np.fft.irfft(spectrum, self.period)


def take_step(roots: RootsOfUnity, frequencies: Ints, state: Complexes, step: Step) -> Complexes:
    """`take_step` of kernels/two_machines/steps.cuh, for a state of (frequencies, waits)."""
    (second_low, second), (first_low, first) = step.second, step.first
    gap, size = first_low - second_low, fast_size(step.length)
    spectrum = np.fft.fft(np.ascontiguousarray(state), size)
    spectrum *= np.fft.fft(second, size)
    spectrum *= _subtracting(roots, frequencies, first, exponent=min(gap, 0), size=size)
    by_wait = np.fft.ifft(spectrum)[:, : state.shape[1] + len(second) + len(first) - 2]

    no_wait = len(first) - 1 + gap  # its column, which may lie outside
    if no_wait < 0:
        by_wait, no_wait = np.pad(by_wait, ((0, 0), (-no_wait, 0))), 0
    top = no_wait + step.rows - 1
    after = np.zeros((len(frequencies), step.rows), complex)
    after[:, 0] = by_wait[:, : no_wait + 1].sum(axis=1)
    if step.rows > 1:
        after[:, 1:-1] = by_wait[:, no_wait + 1 : top]
        after[:, -1] = second_start(roots, frequencies, by_wait[:, top:])
    return after


def second_start(roots: RootsOfUnity, frequencies: Ints, state: Complexes) -> Complexes:
    """E[z^(C1 + W)], from a state of (frequencies, waits)."""
    return np.einsum("fw,fw->f", state, roots.powers(frequencies, np.arange(state.shape[1])))


def pair_bounds(roots: RootsOfUnity, frequencies: Ints, pair: Step) -> Floats:
    """g of kernels/two_machines/spectrum.cuh, for each frequency."""
    size = fast_size(pair.length)
    spectrum = _subtracting(roots, frequencies, pair.first[1], exponent=0, size=size)
    spectrum *= np.fft.fft(pair.second[1], size)
    return np.abs(np.fft.ifft(spectrum)).sum(axis=1) + ROUNDING * math.sqrt(size)


def _subtracting(roots: RootsOfUnity, frequencies: Ints, first: Floats, exponent: int, size: int) -> Complexes:
    """(frequencies, size): the filter that takes A from the wait, and adds it and `exponent` to the exponent."""
    taps = first * roots.powers(frequencies, exponent + np.arange(len(first)))
    return np.fft.fft(taps[:, ::-1], size)
