"""A few waves whose sum is nowhere under "on time", which make the bound of a front and a back cheap.

On one machine, let h repeat exp(d (x - t)) from t - period < x <= t. Then exp(-d (x - t)) h(x) is 1 on that range,
above 1 before it, and positive after it. So it is nowhere under [x <= t], and h's Fourier series makes it a sum of the
damped waves exp(-(d + 2 pi i f / period) x). Only the first few f are kept. The open jobs' times all but cancel the
others, and each of those is replaced by its modulus, which can only raise the sum. The only error is that of rounding.

A time of minus infinity is on time, which takes two more waves: the constant, less the one that is 1 for finite times.
"""

import math

import numpy as np
from numpy.typing import NDArray

from gpuvar._backends.requests.envelopes import GROUP_JOBS, SIDE_STEP, Basis
from gpuvar._model.grid import Grid
from gpuvar._search.two_machines.lattice.graph import members
from gpuvar._search.two_machines.lattice.windows import Windows
from gpuvar._support.arrays import SINGLE_ROUNDING, Floats, Ints, Singles

# The waves before the damped ones, and their coefficients.
_PLAIN = np.array([1.0, -1.0])
# A late time still counts as this much on time. Less would take more damping, which magnifies the rounding.
_LEAK = 2e-3
# The share of the cutoff that may be lost to times before the period, and to the waves that are left out.
_LOSS = 0.02
# The waves should serve down to this many open jobs. The sweep then lets those go in any order.
_FEW_OPEN = 4
# More waves would make a pair dearer than the tables that it saves.
_MOST_WAVES = 3 * SIDE_STEP
# Of a pair's term outside the long sums: in the laws, the basis, and a few single products.
_OTHER_ROUNDINGS = 32

Complexes = NDArray[np.complex128]


class Waves:
    """The waves for one shop and one date. Times are counted from the sum of their jobs' rounded means."""

    def __init__(self, grid: Grid, windows: Windows, date: int, cutoff: float) -> None:
        self._centres = grid.mean.round().astype(np.int64)
        self._side = windows.side
        earliest = min(loads.least_total(_LOSS * cutoff * _LEAK) for loads in windows.loads)
        period = max(math.ceil(date - earliest), 2 * _MOST_WAVES) | 1  # odd, so that every f but 0 has a mirror image
        self._rates = (-math.log(_LEAK) + 2j * np.pi * np.arange(period // 2 + 1)) / period
        weights = self._weights(period, date - self._centres.sum(axis=0))
        means = self._job_means(grid)
        self.count, self.least_open = _wave_count(weights, means, allowed=_LOSS * cutoff)
        band_weights, band_moduli = _bands(weights, means, self.count)
        kept = self.count - len(_PLAIN)
        self.factors = _factors(weights[:, :kept], means[:, :, :kept], band_weights, band_moduli)
        # By the number of open jobs less one, and by machine: the most that the damped coefficients' moduli add up to.
        self._damped_sums = _largest_sums(weights[:, :kept], means[:, :, :kept]) + _largest_sums(
            band_weights, band_moduli
        )

    def _weights(self, period: int, dates: Ints) -> Complexes:
        """(machines, f): the coefficient of each damped wave, with that of its mirror image."""
        series = (1 - _LEAK) / (period * (1 - np.exp(-self._rates)))
        series[1:] *= 2
        return series * np.exp(self._rates * dates[:, None])

    def _job_means(self, grid: Grid) -> Complexes:
        """(jobs, machines, f): the mean of each damped wave of each time."""
        means = np.empty((grid.jobs, 2, len(self._rates)), complex)
        for job, machine in np.ndindex(grid.jobs, 2):
            low, pmf = grid.time(job, machine)
            times = low - self._centres[job, machine] + np.arange(len(pmf))
            means[job, machine] = (pmf[:, None] * np.exp(-self._rates * times[:, None])).sum(axis=0)
        return means

    def basis(self, end: int, sets: Ints, origins: Ints) -> Basis:
        """The waves over the tables of these sets."""
        centres = members(sets, len(self._centres)) @ self._centres[:, [end, 1 - end]]
        starts = origins - centres
        times = np.arange(starts.min(), starts.max() + self._side)
        values = np.ones((len(times), self.count), complex)
        values[:, len(_PLAIN) :] = np.exp(-self._rates[: self.count - len(_PLAIN)] * times[:, None])
        return Basis(np.stack([values.real, values.imag], axis=1).astype(np.float32), starts - starts.min())

    def empty_spectrum(self) -> Singles:
        """(1, size): that of no jobs, whose times are zero."""
        spectrum = np.zeros((self.count, 2, 2 * self.count), np.float32)
        spectrum[:, 0] = 1
        return spectrum.reshape(1, -1)

    def rounding(self, first: Singles, second: Singles, open_count: int) -> float:
        """The most by which float32 can misstate the chance of any pair of these spectra, with this many jobs open.

        Each term of the chance is off by at most a share of its modulus: one rounding for each addition that it goes
        through, times 1.5 in a sum of complex products. No wave's modulus is above that of the first damped one.
        """
        in_a_product = SIDE_STEP + self._side // SIDE_STEP  # `product_in_runs` of kernels/envelopes/pairs.cuh
        in_spectra = 2 * (1 + 1.5) * in_a_product  # each end has a real product and a complex one
        in_coefficients = 2 * 3.5 * len(self.factors)  # on each machine, a group's row is rounded and multiplied in
        in_sums = (1.5 + 2 + 1) * self.count  # over machine 1's waves, over both halves of 2's, and over the bands
        roundings = in_spectra + in_coefficients + in_sums + _OTHER_ROUNDINGS
        sums = np.array([[abs(_PLAIN).sum(), damped] for damped in self._damped_sums[open_count - 1]])
        moduli = np.outer(sums[0], sums[1]) * self._largest(first) * self._largest(second)
        return roundings * SINGLE_ROUNDING * float(moduli.sum())

    def _largest(self, spectra: Singles) -> Floats:
        """(2, 2): the largest mean of a plain or a damped wave on machine 1, times either on machine 2."""
        kinds = slice(0, len(_PLAIN) + 1, len(_PLAIN))
        real_parts = spectra.reshape(len(spectra), self.count, -1)[:, kinds, kinds]
        return real_parts.max(axis=0).astype(float)


def _wave_count(weights: Complexes, means: Complexes, allowed: float) -> tuple[int, int]:
    """The number of waves to keep, and the fewest open jobs with which the others usually sum to under `allowed`."""
    jobs = len(means)
    open_counts = np.arange(1, jobs + 1)
    usual_moduli = abs(means).prod(axis=0) ** (open_counts[:, None, None] / jobs)
    terms = abs(weights) * usual_moduli
    terms /= terms[:, :, :1]  # the first is about 1, once both ends have damped it too
    for count in range(SIDE_STEP, _MOST_WAVES + 1, SIDE_STEP):
        left_out = terms[:, :, count - len(_PLAIN) :].sum(axis=(1, 2))
        least_open = 1 + int(np.count_nonzero(left_out > allowed))
        if least_open <= _FEW_OPEN:
            break
    return count, least_open


def _bands(weights: Complexes, means: Complexes, count: int) -> tuple[Floats, Floats]:
    """The waves that are left out, in `count` bands: their summed weights, and each job's largest modulus in each."""
    bands = np.array_split(np.arange(count - len(_PLAIN), means.shape[2]), count)
    band_weights = np.stack([abs(weights[:, band]).sum(axis=1) for band in bands], axis=-1)
    band_moduli = np.stack([abs(means[:, :, band]).max(axis=2, initial=0) for band in bands], axis=-1)
    return band_weights, band_moduli


def _largest_sums(weights: Complexes | Floats, means: Complexes | Floats) -> Floats:
    """(jobs, machines): the most that the moduli of weight x the means of so many jobs add up to."""
    largest_first = np.sort(abs(means), axis=0)[::-1]
    sums: Floats = (abs(weights) * largest_first.cumprod(axis=0)).sum(axis=2)
    return sums


def _factors(weights: Complexes, means: Complexes, band_weights: Floats, band_moduli: Floats) -> Singles:
    """`PairChances.factors`, from the waves that are kept and the bands. The first group's rows include the weights."""
    jobs, _, count = band_moduli.shape
    job_waves = np.concatenate([np.ones((jobs, 2, len(_PLAIN))), means], axis=2)
    by_job = np.stack([job_waves, band_moduli], axis=1)

    rows = np.ones((math.ceil(jobs / GROUP_JOBS), 1 << GROUP_JOBS, 2, 2, count), complex)
    rows[0] = np.hstack([np.tile(_PLAIN, (2, 1)), weights]), band_weights
    has_job = members(np.arange(1 << GROUP_JOBS), GROUP_JOBS)
    for job in range(jobs):
        group, place = divmod(job, GROUP_JOBS)
        rows[group, has_job[:, place]] *= by_job[job]
    waves, moduli = rows[:, :, 0], rows[:, :, 1]
    return np.stack([waves.real, waves.imag, moduli.real], axis=2).astype(np.float32)
