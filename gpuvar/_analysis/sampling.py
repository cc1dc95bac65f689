"""Outcomes of one order on the host, for questions that change the times before they are added up.

Each time comes from a level: a number from 0 to 1 that says where in its distribution it falls. Times that share a
level move together. Arrays of levels and times are (cells, scenarios), where a cell is job x machines + machine.
"""

from collections.abc import Callable

import numpy as np

from gpuvar._analysis.flow import finish_times
from gpuvar._model.cdf import TIE
from gpuvar._model.grid import Grid
from gpuvar._model.question import Question
from gpuvar._support.arrays import Floats, Orders

# The times that are held at once, at 8 bytes each and in a few arrays.
_TIMES_AT_ONCE = 1 << 21
# More scenarios at once would leave the processor's cache, and ask the system for fresh memory at every step.
_SCENARIOS_AT_ONCE = 512
# A quantile or a probability is not estimated from fewer outcomes beyond it than this.
LEAST_TAIL = 20


def scenario_count(question: Question, *, usual: int, least: int, most_times: int) -> int:
    """The `usual` number, or more for a small risk, as far as `most_times` allows; but never under `least`."""
    risk = min(question.options.risk, 1 - question.options.risk)
    wanted = max(usual, 10 * LEAST_TAIL / risk)
    return int(max(min(wanted, most_times / question.grid.mean.size), least))


def simulate(question: Question, order: Orders, draw: Callable[[int], Floats], scenarios: int) -> tuple[Floats, float]:
    """The question's measure in each scenario, ascending, and the mean makespan. `draw(count)` gives times in steps."""
    at_once = min(_TIMES_AT_ONCE // question.grid.mean.size, _SCENARIOS_AT_ONCE)
    counts = [min(at_once, scenarios - done) for done in range(0, scenarios, at_once)]
    outcomes, makespans = np.concatenate([_run(question, order, draw(count)) for count in counts], axis=1)
    return np.sort(outcomes), float(makespans.mean())


def times_at(grid: Grid, levels: Floats, cells: np.ndarray | slice = slice(None)) -> Floats:
    """The times of these cells on the grid, each by its own distribution. `levels` has a row for each of them."""
    low, size, start = grid.times.reshape(-1, 3)[cells].T[:, :, None]
    cumulative = grid.pmf.cumsum()  # over all distributions, so that one search serves every cell
    places = cumulative.searchsorted(cumulative[start - 1] + levels, "right") - start
    return (low + np.minimum(places, size - 1)).astype(np.float64)


def set_joint_times(grid: Grid, levels: Floats, times: Floats) -> None:
    """Replace the times that depend on one another. The level of the first of them chooses the case for all."""
    for draw in grid.joint:
        cases = draw.chances[:-1].cumsum().searchsorted(levels[draw.cells[0]], "right")
        times[draw.cells] = draw.outcomes[:, cases]


def quantile(outcomes: Floats, level: float) -> float:
    """The least of some ascending outcomes that at least this share of them do not exceed."""
    return float(outcomes[max(int(np.ceil((level - TIE) * len(outcomes))) - 1, 0)])


def share_over(outcomes: Floats, threshold: float) -> float:
    """The share of some ascending outcomes that exceed the threshold."""
    return 1 - int(outcomes.searchsorted(threshold, "right")) / len(outcomes)


def finishes(question: Question, order: Orders, times: Floats) -> Floats:
    """(positions, scenarios): when each job leaves the last machine."""
    grid = question.grid
    return finish_times(
        times.reshape(grid.jobs, grid.machines, -1)[order],
        release=np.zeros(grid.jobs) if grid.release is None else grid.release[order],
        ready=np.array(question.ready or [0] * grid.machines),
    )[:, -1]


def _run(question: Question, order: Orders, times: Floats) -> Floats:
    """(2, scenarios): the measure and the makespan."""
    grid, finish = question.grid, finishes(question, order, times)
    if grid.due is not None and question.options.measure == "lateness":
        return np.array([(finish - grid.due[order, None]).max(axis=0), finish[-1]])
    return finish[[-1, -1]]
