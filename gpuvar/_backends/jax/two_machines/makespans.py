"""The exact distribution of an order's makespan, C = C1 + lag, where the lag is C2 - C1.

The state is E[z^C1; lag = d]: machine 1's finishing time in frequency, and the lag on the grid. A job changes the lag
to max(lag - A, 0) + B. Both sums are Fourier transforms along d.
"""

from itertools import pairwise

import jax
import jax.numpy as jnp
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from gpuvar._backends.jax.shapes import padded_size
from gpuvar._backends.jax.two_machines.arrays import cdf_row, measures, padded
from gpuvar._backends.requests.two_machines import EXACT, LATE, MEAN, VAR, Completions, Makespans
from gpuvar._model.grid import Grid
from gpuvar._model.series import ZERO, Series, add, total, trimmed
from gpuvar._support.arrays import Floats, Ints

# Frequencies in one call. A fixed number keeps the shapes few and the memory small.
_FREQUENCIES_AT_ONCE = 32
# Trimming loses up to this many times `drop` for each job.
_DROPS_PER_JOB = 8
# The most by which a partial Fourier sum magnifies that loss.
_FOURIER_MAGNIFICATION = 16

# Each job's times on the first and the second machine, in the order that they run.
JobTimes = list[tuple[Series, Series]]


def makespans(grid: Grid, request: Makespans) -> Floats:
    """The answer to `Makespans`."""
    rows = []
    for order in request.orders:
        times = [(grid.time(job, 0), grid.time(job, 1)) for job in order]
        series = _distribution(times, request.tolerance, grid.span)
        rows.append(cdf_row(series, grid.span) if request.whole else measures(series, request.risk, request.threshold))
    return np.array(rows)


def completions(grid: Grid, request: Completions) -> Floats:
    """The answer to `Completions`, from each start of an order on its own."""
    answer = np.empty((*request.orders.shape, 2 + len(request.risks)))
    for number, position in np.ndindex(request.orders.shape):
        times = [(grid.time(job, 0), grid.time(job, 1)) for job in request.orders[number, : position + 1]]
        series = _distribution(times, EXACT, grid.span)
        rows = [measures(series, risk, int(request.thresholds[number, position])) for risk in request.risks]
        answer[number, position] = rows[0][MEAN], rows[0][LATE], *(row[VAR] for row in rows)
    return answer


def _distribution(times: JobTimes, tolerance: float, span: int) -> Series:
    """The makespan's distribution on at most `span` times.

    Half of the tolerance goes to trimming, and a quarter to the frequencies that are left out.
    """
    drop = tolerance / (2 * _DROPS_PER_JOB * _FOURIER_MAGNIFICATION * len(times))
    lags = _lags(times, drop)
    first_machine_low, first_machine = total((first for first, _ in times), drop)
    last_lag_low, last_lag = lags[-1]
    low = first_machine_low + last_lag_low
    size = len(first_machine) + len(last_lag) - 1
    period = size | 1  # made odd
    frequencies = _frequencies(times, period, negligible=tolerance / (4 * (1 + np.log(period))))

    rows = _state_size(times, lags)
    # The state counts C1 from its least value, and `low` from the least that is left after trimming.
    untrimmed_low = sum(first_low for (first_low, _), _ in times)
    shift = (untrimmed_low - first_machine_low) % period
    spectrum = np.zeros(period // 2 + 1, complex)
    for start in range(0, len(frequencies), _FREQUENCIES_AT_ONCE):
        group = np.resize(frequencies[start : start + _FREQUENCIES_AT_ONCE], _FREQUENCIES_AT_ONCE)
        powers = _roots_of_unity(np.outer(group, np.arange(rows)), period)
        state = _final_state(times, lags, jax.device_put(powers, jax.devices("cpu")[0]))
        spectrum[group] = (state * powers).sum(axis=1) * _roots_of_unity(group * shift, period)
    pmf = np.fft.irfft(spectrum, period)[:size]

    # The period can be wider than any makespan's range. What lies beyond that is rounding noise.
    middle = round(float(pmf @ np.arange(size)))
    skip = int(np.clip(middle - span // 2, 0, max(size - span, 0)))
    return low + skip, pmf[skip : skip + span]


def _roots_of_unity(exponents: Ints, period: int) -> np.ndarray:
    """exp(-2 pi i k / period) for each exponent k."""
    return np.exp(-2j * np.pi / period * (exponents % period))


def _state_size(times: JobTimes, lags: list[Series]) -> int:
    """The number of lags that a state needs room for, so that no job's sums wrap around."""
    sizes = [
        len(lag) + len(first) + len(second) for (_, lag), ((_, first), (_, second)) in zip(lags, times, strict=False)
    ]
    return padded_size(max(sizes))


def _lags(times: JobTimes, drop: float) -> list[Series]:
    """The distribution of the lag at the start and after each job. It says where each state can be cut."""
    lags = [ZERO]
    for (first_low, first), second in times:
        minus_first = (1 - first_low - len(first), first[::-1])
        wait_low, wait = add(lags[-1], minus_first, drop=0.0)
        if wait_low < 0:  # a negative wait is no wait
            positive = 1 - wait_low
            wait_low, wait = 0, np.append(wait[:positive].sum(), wait[positive:])
        lag = add((wait_low, wait), second, drop=0.0)
        lags.append(trimmed(lag, drop))
    return lags


def _frequencies(times: JobTimes, period: int, negligible: float) -> Ints:
    """The frequencies at which |E[z^C]| may be over `negligible`.

    Given all A_(k+1) - B_k, C is a sum of independent terms. Their transforms bound that of C.
    """
    candidates = np.arange(period // 2 + 1)
    (_, opening), _ = times[0]  # A_1 and B_n are on every path
    _, (_, closing) = times[-1]
    bound = np.abs(np.fft.rfft(opening, period) * np.fft.rfft(closing, period))
    widest = max(len(pmf) for job in times for _, pmf in job)
    if period <= widest:  # those transforms were of cut distributions
        return candidates
    circle = _roots_of_unity(np.arange(period), period)
    for job, next_job in pairwise(times):
        if len(candidates) <= _FREQUENCIES_AT_ONCE:
            break
        _, second = job[1]
        _, first = next_job[0]
        # joint[x, b] = P(A_(k+1) - B_k = x, B_k = b)
        joint = sliding_window_view(np.pad(first, len(second) - 1), len(second)) * second
        powers = circle[np.outer(np.arange(len(second)), candidates) % period]
        bound = bound * np.abs(joint @ powers).sum(axis=0)
        matters = bound > negligible
        candidates, bound = candidates[matters], bound[matters]
    return candidates


def _final_state(times: JobTimes, lags: list[Series], powers: jax.Array) -> np.ndarray:
    """The state after the last job. It and `powers` are (frequencies, lags)."""
    frequencies, rows = powers.shape
    no_lag = np.eye(1, rows, dtype=complex)
    state = jax.device_put(np.tile(no_lag, (frequencies, 1)), powers.device)
    for job, (lag_before, lag_after) in zip(times, pairwise(lags), strict=True):
        (first_low, first), (second_low, second) = job
        (before_low, before), (after_low, after) = lag_before, lag_after
        wait_low = before_low - first_low - len(first) + 1  # of lag - A
        zero = int(np.clip(-wait_low, 0, len(before) + len(first) - 2))
        untrimmed_low = max(wait_low + zero, 0) - zero + second_low  # the new lag in cell 0
        cuts = np.array([len(first) - 1, zero, after_low - untrimmed_low, len(after)])
        state = _append_job(state, powers, padded(first, rows), padded(second, rows), cuts)
    return np.asarray(state)


@jax.jit
def _append_job(state: jax.Array, powers: jax.Array, first: jax.Array, second: jax.Array, cuts: jax.Array) -> jax.Array:
    """The state after one more job. `state` and `powers` are (frequencies, lags).

    `cuts` holds the width of A's range, the cell that takes all waits of zero or less, and the first cell and number
    of cells to keep. They come as one array, which is one transfer to JAX.
    """
    first_range, zero, skip, size = cuts
    cell = jnp.arange(state.shape[1])
    # An unscaled inverse transform is the transform of the reversed sequence, which subtracts A from the lag.
    minus_first = jnp.fft.ifft(first * powers, norm="forward")
    state = jnp.fft.ifft(jnp.fft.fft(state) * minus_first)
    state = jnp.roll(state, first_range, axis=1)
    # A negative wait is no wait.
    no_wait = jnp.where(cell <= zero, state, 0).sum(axis=1, keepdims=True)
    state = jnp.where(cell > zero, state, jnp.where(cell == zero, no_wait, 0))
    # Add B, and trim.
    state = jnp.fft.ifft(jnp.fft.fft(state) * jnp.fft.fft(second))
    return jnp.where(cell < size, jnp.roll(state, -skip, axis=1), 0)
