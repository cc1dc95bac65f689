"""Padded arrays, and answers from distributions."""

import numpy as np

from gpuvar._model.cdf import TIE
from gpuvar._model.series import Series
from gpuvar._support.arrays import Floats

# A tail of 1 must count as over the risk, however near to 1 the risk is.
_JUST_UNDER_ONE = 1 - 1e-16


def padded(values: Floats, *shape: int) -> Floats:
    """`values` with zeros after them along each axis, up to `shape`."""
    result = np.zeros(shape)
    result[tuple(map(slice, values.shape))] = values
    return result


def measures(series: Series, risk: float, threshold: int) -> list[float]:
    """A row of the answer to `Makespans`, from the distribution of the makespan C."""
    low, pmf = series
    tail = np.append(pmf[:0:-1].cumsum()[::-1], 0.0)  # P(C > low + i)
    tail_below = np.append(1.0, tail)  # P(C > low + i - 1)
    over_risk = tail_below > min(risk + TIE, _JUST_UNDER_ONE)
    var_index = int(np.flatnonzero(over_risk)[-1])
    var = low + var_index
    cvar = var + max(tail[var_index:].sum(), 0) / risk
    mean = low + tail.sum()
    late = 1.0 if threshold < low else float(tail[min(threshold - low, len(tail) - 1)].clip(0, 1))
    return [var, cvar, mean, late, tail[var_index], tail_below[var_index]]


def cdf_row(series: Series, width: int) -> Floats:
    """A row of a `whole` answer: the first time, then `width` values of the CDF from there."""
    low, pmf = series
    row = np.ones(1 + width)
    row[0] = low
    row[1 : len(pmf)] = pmf[:-1].cumsum()
    return row
