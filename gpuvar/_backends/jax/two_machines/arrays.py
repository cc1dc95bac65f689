"""Shapes that JAX compiles for, and answers from distributions."""

import numpy as np

from gpuvar._backends.protocol import TIE
from gpuvar._model.series import Series
from gpuvar._support.arrays import Floats


def bucket(size: int, least: int = 64) -> int:
    """A power of two, since every new shape costs a compilation."""
    return max(least, 1 << (int(size) - 1).bit_length())


def padded(values: Floats, *shape: int) -> Floats:
    result = np.zeros(shape)
    result[tuple(map(slice, values.shape))] = values
    return result


def measures(series: Series, risk: float, threshold: int) -> list[float]:
    """A row of the answer to `Makespans`."""
    low, pmf = series
    tail = np.append(pmf[:0:-1].cumsum()[::-1], 0.0)  # P(C > low + i)
    at = int(np.flatnonzero(np.append(1.0, tail) > min(risk + TIE, 1 - 1e-16))[-1])
    late = 1.0 if threshold < low else float(tail[min(threshold - low, len(tail) - 1)].clip(0, 1))
    excess = max(tail[at:].sum(), 0)
    return [low + at, low + at + excess / risk, low + tail.sum(), late, tail[at], tail[at - 1] if at else 1.0]


def cdf_row(series: Series, width: int) -> Floats:
    """A `whole` row."""
    row = np.ones(1 + width)
    row[0] = series[0]
    row[1 : len(series[1])] = series[1][:-1].cumsum()
    return row
