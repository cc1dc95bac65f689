"""Questions for the kernel of `Brackets`, answered by plain enumeration."""

import numpy as np

from gpuvar._backends.known_answers.question import KnownAnswer
from gpuvar._backends.requests.brackets import Brackets
from gpuvar._backends.requests.two_machines import EXACT, MEAN
from gpuvar._model.grid import Grid, build_grid
from gpuvar._model.times import Tabulated

# By job and machine, two times that are equally likely. Their sums are wider than a block of lanes. The second job's
# path is the longest, and the other two are surely quicker on one machine each. So that path is also the floor.
_TIMES = np.array([[(3, 40), (50, 95)], [(90, 170), (100, 230)], [(60, 75), (2, 55)]])
_RISK = 0.1


def bracket_questions() -> tuple[Grid, list[KnownAnswer]]:
    """An instance, and questions about its jobs in the order of the grid."""
    grid = build_grid([[Tabulated(tuple(pair), (0.5, 0.5)) for pair in job] for job in _TIMES.tolist()], 1)
    choices = np.indices((2,) * 6).reshape(3, 2, -1)
    times = np.take_along_axis(_TIMES, choices, axis=2)  # (jobs, machines, outcomes)
    paths = times[:, 0].cumsum(axis=0) + times[::-1, 1].cumsum(axis=0)[::-1]
    var = np.quantile(paths[1], 1 - _RISK, method="inverted_cdf")
    is_past = paths > var
    most_tail = is_past[0].mean() + (is_past[1:] & ~is_past[:-1]).mean(axis=1).sum()
    order = np.arange(3, dtype=np.int32)[None]
    return grid, [
        KnownAnswer(Brackets(order, _RISK, EXACT, of_order=True), np.array([var, var, most_tail])),
        KnownAnswer(Brackets(order, _RISK, EXACT, measure=MEAN), np.array([paths[1].mean(), 0, 1])),
    ]
