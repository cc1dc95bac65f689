"""The host's one sampler, for questions that change the times before they are added up, or need no backend.

Each time comes from a level: a number from 0 to 1 that says where in its distribution it falls. Times that share a
level move together. Arrays of levels and times are (cells, scenarios), where a cell is job x columns + column.
On a plain line a column is a machine. Elsewhere it is one of a job's operations, and rework has columns of its own.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gpuvar._model.cdf import TIE
from gpuvar._model.grid import Grid
from gpuvar._model.question import Question
from gpuvar._model.shop import Shop
from gpuvar._support.arrays import Floats, Ints, Orders

# Gives so many scenarios of times in steps.
Draw = Callable[[int], Floats]

# The times that are held at once, at 8 bytes each and in a few arrays.
_TIMES_AT_ONCE = 1 << 21
# More scenarios at once would leave the processor's cache, and ask the system for fresh memory at every step.
_SCENARIOS_AT_ONCE = 512
# A quantile or a probability is not estimated from fewer outcomes beyond it than this.
LEAST_TAIL = 20


class Cells(NamedTuple):
    """The times that a scenario has. The arrays are (jobs, columns), and -1 where a job has no such operation."""

    grid: Grid
    place: Ints  # in the job's `times`
    stage: Ints
    # 0 on the route itself. Each round of rework has a number of its own, and draws anew.
    lap: Ints


def cells_of(question: Question) -> Cells:
    shop, grid = question.shop, question.grid
    if shop.is_plain_line:
        columns = np.arange(grid.machines)  # the grid of one machine has a second, which takes no time
        place = np.tile(np.where(columns < len(shop.stages), columns, -1), (grid.jobs, 1))
        return Cells(grid, place, stage=place, lap=np.zeros_like(place))
    place, lap = shop.operations.origin, np.zeros_like(shop.operations.origin)
    rounds = ((loop.job, columns) for loop in shop.operations.loops for columns in loop.columns)
    for number, (job, columns) in enumerate(rounds, 1):
        lap[job, columns] = number
    return Cells(_unrolled_grid(shop, lap), place, shop.operations.stage, lap)


def _unrolled_grid(shop: Shop, lap: Ints) -> Grid:
    """A grid with a column for each operation. Times that depend on one another do so again in each lap."""
    grid, place = shop.grid, shop.operations.origin
    jobs = np.arange(grid.jobs)[:, None]
    times = grid.times[jobs, place]
    times[place < 0, :2] = 0, 1
    origin = np.where(place < 0, -1, jobs * grid.machines + place).ravel()
    by_origin = origin.argsort()
    firsts = origin[by_origin].searchsorted(np.arange(grid.mean.size + 1))
    joint = []
    for draw in grid.joint:
        cells = np.sort(np.concatenate([by_origin[firsts[cell] : firsts[cell + 1]] for cell in draw.cells]))
        for number in np.unique(lap.flat[cells]):
            own = cells[lap.flat[cells] == number]
            joint.append(draw._replace(cells=own, outcomes=draw.outcomes[draw.cells.searchsorted(origin[own])]))
    return replace(grid, times=times, mean=shop.unrolled(grid.mean), joint=tuple(joint))


def scenario_count(question: Question, *, usual: int, least: int, most_times: int) -> int:
    """The `usual` number, or more for a small risk, as far as `most_times` allows; but never under `least`."""
    risk = min(question.options.risk, 1 - question.options.risk)
    wanted = max(usual, 10 * LEAST_TAIL / risk)
    return int(max(min(wanted, most_times / _cell_count(question)), least))


def _cell_count(question: Question) -> int:
    return question.grid.mean.size if question.shop.is_plain_line else question.shop.operations.stage.size


def simulated_finishes(question: Question, order: Orders, draw: Draw, scenarios: int) -> Iterator[Floats]:
    """When each job of the order is done, as (positions, scenarios) for a few of the scenarios at a time."""
    shop, jobs = question.shop, question.grid.jobs
    at_once = min(_TIMES_AT_ONCE // _cell_count(question), _SCENARIOS_AT_ONCE)
    counts = (min(at_once, scenarios - done) for done in range(0, scenarios, at_once))
    pieces = (draw(count).reshape(jobs, -1, count) for count in counts)
    if shop.is_plain_line:
        return (shop.finish_times(order, times[order, : len(shop.stages)])[:, -1] for times in pieces)
    return _dispatched_finishes(question, order, pieces)


def _dispatched_finishes(question: Question, order: Orders, pieces: Iterator[Floats]) -> Iterator[Floats]:
    """The times of each round of rework are drawn, and here become zero unless it happens."""
    from gpuvar._analysis.dispatching import Dispatcher

    dispatcher, operations = Dispatcher(question, order), question.shop.operations
    random = np.random.default_rng([question.options.seed, 1])  # apart from the levels of the times
    for times in pieces:
        times[operations.origin < 0] = 0
        for loop in operations.loops:
            level = random.random(times.shape[2])
            for number, columns in enumerate(loop.columns, 1):
                times[loop.job, columns] *= level < loop.chance**number
        yield dispatcher.fine_finishes(times)[order]


def simulate(question: Question, order: Orders, draw: Draw, scenarios: int) -> tuple[Floats, float]:
    """The question's measure in each scenario, ascending and in its `outcome_step`, and the mean makespan in steps."""
    scoring = question.measure.scoring(question.shop)
    outcomes, makespans = [], []
    for finishes in simulated_finishes(question, order, draw, scenarios):
        # In a count, late by part of a step is wholly late.
        outcomes.append(scoring.outcomes(order, finishes if question.measure.is_time else np.ceil(finishes)))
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
