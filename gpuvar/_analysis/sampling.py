"""The host's one sampler, for questions that change the times before they are added up, or need no backend.

Each time comes from a level: a number from 0 to 1 that says where in its distribution it falls. Times that share a
level move together. Arrays of levels and times are (cells, scenarios), where a cell is job x machines + machine.
"""

from collections.abc import Callable, Iterator

import numpy as np

from gpuvar._model.cdf import TIE
from gpuvar._model.grid import Grid
from gpuvar._model.question import Question
from gpuvar._support.arrays import Floats, Orders

# Gives so many scenarios of times in steps.
Draw = Callable[[int], Floats]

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


def simulated_finishes(question: Question, order: Orders, draw: Draw, scenarios: int) -> Iterator[Floats]:
    """When each job of the order is done, as (positions, scenarios) for a few of the scenarios at a time."""
    shop = question.shop
    at_once = min(_TIMES_AT_ONCE // question.grid.mean.size, _SCENARIOS_AT_ONCE)
    for done in range(0, scenarios, at_once):
        times = draw(min(at_once, scenarios - done)).reshape(question.grid.jobs, question.grid.machines, -1)
        # The grid of one machine has a second, which takes no time.
        yield shop.finish_times(order, times[order, : len(shop.stages)])[:, -1]


def simulate(question: Question, order: Orders, draw: Draw, scenarios: int) -> tuple[Floats, float]:
    """The question's measure in each scenario, ascending, and the mean makespan."""
    scoring = question.measure.scoring(question.shop)
    outcomes, makespans = [], []
    for finishes in simulated_finishes(question, order, draw, scenarios):
        outcomes.append(scoring.outcomes(order, finishes))
        makespans.append(finishes.max(axis=0))
    return np.sort(np.concatenate(outcomes)), float(np.concatenate(makespans).mean())


def times_at(grid: Grid, levels: Floats, cells: np.ndarray | slice = slice(None)) -> Floats:
    """The time of each of these cells at its level, and 0 for the others. They include all the dependent times.

    Of times that depend on one another, the level of the first chooses the case for all.
    """
    low, size, start = grid.times.reshape(-1, 3)[cells].T[:, :, None]
    cumulative = grid.pmf.cumsum()  # over all distributions, so that one search serves every cell
    places = cumulative.searchsorted(cumulative[start - 1] + levels[cells], "right") - start
    times = np.zeros(levels.shape)
    times[cells] = low + np.minimum(places, size - 1)
    for draw in grid.joint:
        cases = draw.chances[:-1].cumsum().searchsorted(levels[draw.cells[0]], "right")
        times[draw.cells] = draw.outcomes[:, cases]
    return times


def quantile(outcomes: Floats, level: float) -> float:
    """The least of some ascending outcomes that at least this share of them do not exceed."""
    return float(outcomes[max(int(np.ceil((level - TIE) * len(outcomes))) - 1, 0)])


def share_over(outcomes: Floats, threshold: float) -> float:
    """The share of some ascending outcomes that exceed the threshold."""
    return 1 - int(outcomes.searchsorted(threshold, "right")) / len(outcomes)
