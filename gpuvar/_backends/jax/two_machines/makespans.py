"""Exact distributions: carry E[z^C1; C2 - C1 = d] through every job, with Fourier transforms along d."""

from itertools import pairwise

import jax
import jax.numpy as jnp
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from gpuvar._backends.jax.two_machines.arrays import bucket, cdf_row, measures, padded
from gpuvar._backends.requests.two_machines import Makespans
from gpuvar._model.grid import Grid
from gpuvar._model.series import ZERO, Series, add, total, trimmed
from gpuvar._support.arrays import Floats, Ints

_FREQUENCIES_AT_ONCE = 32
Times = list[tuple[Series, Series]]


def makespans(grid: Grid, request: Makespans) -> Floats:
    rows = []
    for order in request.orders:
        times = [(grid.time(job, 0), grid.time(job, 1)) for job in order]
        series = _distribution(times, request.tolerance, grid.span)
        rows.append(cdf_row(series, grid.span) if request.whole else measures(series, request.risk, request.threshold))
    return np.array(rows)


def _distribution(times: Times, tolerance: float, span: int) -> Series:
    # Trimming loses up to 8 x drop for each job, which a partial Fourier sum magnifies at most 16 times.
    drop = tolerance / (256 * len(times))
    lags = _lags(times, drop)
    first_machine = total((first for first, _ in times), drop)
    low = first_machine[0] + lags[-1][0]  # C = C1 + (C2 - C1)
    size = len(first_machine[1]) + len(lags[-1][1]) - 1
    period = size | 1
    frequencies = _frequencies(times, period, tolerance / (4 * (1 + np.log(period))))

    rows = bucket(max(len(lag[1]) + len(a[1]) + len(b[1]) for lag, (a, b) in zip(lags, times, strict=False)))
    shift = (sum(first[0] for first, _ in times) - first_machine[0]) % period
    spectrum = np.zeros(period // 2 + 1, complex)
    for start in range(0, len(frequencies), _FREQUENCIES_AT_ONCE):
        group = np.resize(frequencies[start : start + _FREQUENCIES_AT_ONCE], _FREQUENCIES_AT_ONCE)
        powers = np.exp(-2j * np.pi / period * (np.outer(group, np.arange(rows)) % period))
        state = _run(times, lags, jax.device_put(powers, jax.devices("cpu")[0]))
        spectrum[group] = (state * powers).sum(axis=1) * np.exp(-2j * np.pi / period * (group * shift % period))
    pmf = np.fft.irfft(spectrum, period)[:size]
    # The period can be wider than any makespan's range. What lies beyond that is rounding noise.
    skip = int(np.clip(round(float(pmf @ np.arange(size))) - span // 2, 0, max(size - span, 0)))
    return low + skip, pmf[skip : skip + span]


def _lags(times: Times, drop: float) -> list[Series]:
    """The distribution of C2 - C1 at the start and after each job. It says where each state can be cut."""
    lags = [ZERO]
    for (first_low, first), second in times:
        low, pmf = add(lags[-1], (1 - first_low - len(first), first[::-1]), 0.0)
        if low < 0:
            low, pmf = 0, np.append(pmf[: 1 - low].sum(), pmf[1 - low :])
        lags.append(trimmed(add((low, pmf), second, 0.0), drop))
    return lags


def _frequencies(times: Times, period: int, negligible: float) -> Ints:
    """Given all A_(k+1) - B_k, C is a sum of independent terms. Their transforms bound that of C."""
    alive = np.arange(period // 2 + 1)
    bound = np.abs(np.fft.rfft(times[0][0][1], period) * np.fft.rfft(times[-1][1][1], period))
    if period <= max(len(time[1]) for job in times for time in job):  # those transforms were of cut distributions
        return alive
    circle = np.exp(-2j * np.pi / period * np.arange(period))
    for (_, (_, second)), ((_, first), _) in pairwise(times):
        if len(alive) <= _FREQUENCIES_AT_ONCE:
            break
        pairs = sliding_window_view(np.pad(first, len(second) - 1), len(second)) * second
        bound = bound * np.abs(pairs @ circle[np.outer(np.arange(len(second)), alive) % period]).sum(axis=0)
        alive, bound = alive[bound > negligible], bound[bound > negligible]
    return alive


def _run(times: Times, lags: list[Series], powers: jax.Array) -> np.ndarray:
    rows = powers.shape[1]
    state = jax.device_put(np.tile(np.eye(1, rows, dtype=complex), (len(powers), 1)), powers.device)
    for ((first_low, first), (second_low, second)), (before, after) in zip(times, pairwise(lags), strict=True):
        low = before[0] - first_low - len(first) + 1  # of C2 - C1 once machine 1 has the job
        zero = int(np.clip(-low, 0, len(before[1]) + len(first) - 2))
        skip = after[0] - (max(low + zero, 0) - zero + second_low)
        cuts = np.array([len(first) - 1, zero, skip, len(after[1])])
        state = _append_job(state, powers, padded(first, rows), padded(second, rows), cuts)
    return np.asarray(state)


@jax.jit
def _append_job(state: jax.Array, powers: jax.Array, first: jax.Array, second: jax.Array, cuts: jax.Array) -> jax.Array:
    """`state` and `powers` are (frequencies, lags)."""
    reach, zero, skip, size = cuts
    at = jnp.arange(state.shape[1])
    # An unscaled inverse transform is the transform of the reversed sequence, which subtracts A from the lag.
    subtract = jnp.fft.ifft(first * powers, norm="forward")
    state = jnp.roll(jnp.fft.ifft(jnp.fft.fft(state) * subtract), reach, axis=1)
    starved = jnp.where(at <= zero, state, 0).sum(axis=1, keepdims=True)
    state = jnp.where(at > zero, state, jnp.where(at == zero, starved, 0))
    state = jnp.fft.ifft(jnp.fft.fft(state) * jnp.fft.fft(second))
    return jnp.where(at < size, jnp.roll(state, -skip, axis=1), 0)
