"""A stand-in for a time that is not chosen yet, for the bounds that follow single paths."""

import numpy as np

from gpuvar._model.grid import Grid
from gpuvar._model.series import Series

# The mass that a sum along a path may drop. That only lowers a bound, and this little stays within what `optimal`
# allows.
DROP = 1e-18


def envelope(options: list[Series]) -> Series:
    """The longest time that is stochastically at most each option. Its CDF is the largest of theirs."""
    low = min(start for start, _ in options)
    size = min(start + len(pmf) for start, pmf in options) - low
    cdf = np.zeros(size)
    for start, pmf in options:
        offset = start - low
        if offset < size:
            np.maximum(cdf[offset:], pmf[: size - offset].cumsum(), out=cdf[offset:])
    masses = cdf.copy()
    masses[1:] -= cdf[:-1]
    return low, masses


def job_envelope(grid: Grid, job: int) -> Series:
    """The envelope of a job's two times. Every path holds at least one of them."""
    return envelope([grid.time(job, 0), grid.time(job, 1)])
