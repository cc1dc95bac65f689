"""Which due dates an order misses, from a simulation that is far quicker than its schedule."""

import numpy as np

from gpuvar._analysis.sampling import finishes, scenario_count, set_joint_times, times_at
from gpuvar._model.question import Question
from gpuvar._support.arrays import Floats, Orders

# These give a chance a standard error of at most 1.1 points; the least of them, of 3.5 points.
_SCENARIOS, _LEAST_SCENARIOS, _MOST_TIMES = 2_000, 200, 2_000_000
# Scenarios that are held at once. The largest shop then takes 20 MB an array.
_AT_ONCE = 25


def late_chances(question: Question, order: Orders) -> Floats:
    """For each position of the order, an estimate of the chance that its job passes its due date."""
    grid = question.instance._grid
    assert grid.due is not None
    scenarios = scenario_count(question, usual=_SCENARIOS, least=_LEAST_SCENARIOS, most_times=_MOST_TIMES)
    random = np.random.default_rng(question.options.seed)
    at_once = max(min(_MOST_TIMES // question.grid.mean.size, _SCENARIOS), _AT_ONCE)
    shares = []
    for _ in range(0, scenarios, at_once):
        levels = random.random((question.grid.mean.size, at_once))
        times = times_at(question.grid, levels)
        set_joint_times(question.grid, levels, times)
        shares.append((finishes(question, order, times) > grid.due[order, None]).mean(axis=1))
    return np.mean(shares, axis=0)
