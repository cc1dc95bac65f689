"""The part of a law's mean that lies in its far tail."""

import numpy as np

from gpuvar._model.times.families import Law

# Distances beyond a time, as multiples of its own distance from the law's low end. They are evenly spaced in their
# logarithm, where the trapezoid rule is good to under 1% for a smooth tail, be it light or heavy.
_DISTANCES = np.exp(np.arange(-9.0, 15.0))
# Under this, a survival function that is computed as 1 - CDF gives only noise.
_NOISE = 1e-14
# SciPy gets the tail of some discrete laws by adding up every value before it, in memory. They are followed this far.
_FURTHEST_DISCRETE = 1e6


def mean_excess(law: Law, time: float) -> float:
    """E max(X - time, 0): by how much the mean falls if the law is cut at this time."""
    distances = (time - law.outline.low) * _DISTANCES
    if law.is_discrete:
        distances = distances[(distances <= _FURTHEST_DISCRETE) | (_DISTANCES <= 1)]
    chances = np.minimum.accumulate(np.nan_to_num(law.survival(time + distances)))
    return float(distances @ np.where(chances > _NOISE, chances, 0))
