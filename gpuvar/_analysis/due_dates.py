"""Which due dates an order misses, from a simulation that is far quicker than its schedule."""

import numpy as np

from gpuvar._analysis.sampling import cells_of, scenario_count, simulated_finishes, times_at
from gpuvar._model.question import Question
from gpuvar._support.arrays import Floats, Orders

# These give a chance a standard error of at most 1.1 points; the least of them, of 3.5 points.
_SCENARIOS, _LEAST_SCENARIOS, _MOST_TIMES = 2_000, 200, 2_000_000


def late_chances(question: Question, order: Orders) -> Floats:
    """For each position of the order, an estimate of the chance that its job passes its due date."""
    grid = question.instance._grid
    assert grid.due is not None
    scenarios = scenario_count(question, usual=_SCENARIOS, least=_LEAST_SCENARIOS, most_times=_MOST_TIMES)
    times = cells_of(question).grid
    random = np.random.default_rng(question.options.seed)

    def draw(count: int) -> Floats:
        return times_at(times, random.random((times.mean.size, count)))

    late = np.zeros(len(order))
    for finishes in simulated_finishes(question, order, draw, scenarios):
        late += (finishes > grid.due[order, None]).sum(axis=1)
    return late / scenarios
