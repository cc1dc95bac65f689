"""The date to promise when the times are known only from a short history.

A plan's dates take the history as the truth. But 24 observations give a class's mean only roughly, and all 150 copies
of that class share the error. So each scenario here has its own truth, one that the history could have come from:

- Copies draw from Polya's urn. With n observations, the copy after i others repeats one of those with the chance
  i / (n + i). That is the Bayesian bootstrap, without its weights ever being made.
- Distances from the mean are stretched until a sum of c copies has the variance s^2 (c + c^2 / n) of a prediction.
- s^2 is itself an estimate, so a scenario stretches all distances once more, as in Student's t.
"""

import math
from dataclasses import dataclass, field

import numpy as np

from gpuvar._analysis.sampling import (
    LEAST_TAIL,
    Cells,
    cells_of,
    quantile,
    scenario_count,
    share_over,
    simulate,
    times_at,
)
from gpuvar._model.grid import Grid
from gpuvar._model.question import Question
from gpuvar._model.shop import Shop
from gpuvar._model.steps import last_step_by, to_unit
from gpuvar._model.times import Joint, Time, history_of
from gpuvar._support.arrays import Floats, Orders

# With these, a probability of 95% has a standard error of 0.15 points; with the least of them, of 0.7 points.
_SCENARIOS, _LEAST_SCENARIOS, _MOST_TIMES = 20_000, 1_000, 10_000_000
# Degrees of freedom with which Student's t is as good as normal.
_NO_DOUBT = 1e9
# With fewer than two, as from two observations, its tail is so heavy that a safe date is many times any total.
_LEAST_FREEDOM = 2 - 1e-9
# In steps: a time that is next to nothing, but still takes its turn on a machine.
_BRIEFEST = 1e-3


@dataclass(frozen=True, kw_only=True)
class HistoryAllowance:
    """An order's dates and chances when its history is not taken as the truth. Times are in the user's unit."""

    date: float  # holds with the probability 1 - risk; never before `plain_date`
    risk: float  # the one that was asked for, unless that is too small to simulate
    plain_date: float
    plain_holds: float  # the probability with which `plain_date` holds
    late: float | None  # the chance of missing the deadline, if there is one
    fewest: int  # observations behind any time
    is_too_short: bool  # to promise from, so that the other figures mean little
    _outcomes: Floats = field(repr=False, compare=False)  # ascending, in whole steps
    _step: float = field(repr=False)

    def date_at(self, level: float) -> float:
        """The date that holds with this probability, such as 0.9."""
        return to_unit(quantile(self._outcomes, level), self._step)

    @property
    def scenarios(self) -> int:
        return len(self._outcomes)


@dataclass
class _Source:
    """One history, and the times that come from it."""

    size: int  # its observations
    variances: list[float]  # their sample variance for each of its times, in steps
    # For each draw from it, by a job or by a round of its rework: the cells, each with the number of its time.
    copies: list[dict[int, int]]


def allow_for_history(question: Question, order: Orders, plain_date: float) -> HistoryAllowance | None:
    """The allowance for this order, or None if no time comes from a history.

    `plain_date` is the order's VaR of the question's measure at the question's risk, as a result or evaluation has it.
    """
    cells = cells_of(question)
    sources = _sources(question, cells)
    if not sources:
        return None
    options, step = question.options, question.outcome_step
    scenarios = scenario_count(question, usual=_SCENARIOS, least=_LEAST_SCENARIOS, most_times=_MOST_TIMES)
    resampler = _Resampler(question, cells, sources)
    outcomes, _ = simulate(question, order, resampler.draw, scenarios)
    outcomes = outcomes.round()
    risk = max(options.risk, float(f"{LEAST_TAIL / scenarios:.1g}"))
    return HistoryAllowance(
        date=max(to_unit(quantile(outcomes, 1 - risk), step), plain_date),
        risk=risk,
        plain_date=plain_date,
        plain_holds=1 - share_over(outcomes, last_step_by(plain_date, step)),
        late=None if options.deadline is None else share_over(outcomes, question.deadline_steps),
        fewest=min(source.size for source in sources),
        is_too_short=resampler.freedom < _LEAST_FREEDOM or max(source.size for source in sources) <= 2,
        _outcomes=outcomes,
        _step=step,
    )


def _sources(question: Question, cells: Cells) -> list[_Source]:
    """The histories. Jobs with the same observations at a stage are copies, whatever their names."""
    step = question.instance.resolution
    sources: dict[object, _Source] = {}
    by_identity: dict[object, _Source] = {}  # spares hashing a long history for each copy
    for number_of_job, job in enumerate(question.instance.jobs):
        places, laps = cells.place[number_of_job].tolist(), cells.lap[number_of_job].tolist()
        for group in _drawn_together(job.times):
            times = [job.times[place] for place in group]
            stages = [int(cells.stage[number_of_job, places.index(place)]) for place in group]
            identity = (*stages, *map(id, times))
            if identity not in by_identity:
                observations = (*stages, *(history_of(time) or time for time in times))
                sizes, variances = zip(*map(_size_and_variance, times), strict=True)
                source = _Source(size=sizes[0], variances=[variance / step**2 for variance in variances], copies=[])
                by_identity[identity] = sources.setdefault(observations, source)
            by_lap: dict[int, dict[int, int]] = {}
            for column, place in enumerate(places):
                if place in group:
                    by_lap.setdefault(laps[column], {})[number_of_job * len(places) + column] = group.index(place)
            by_identity[identity].copies += by_lap.values()
    return list(sources.values())


def _drawn_together(times: tuple[Time, ...]) -> list[list[int]]:
    """Each of a job's histories, as places in its route: one alone, or all at which its past pieces were seen."""
    groups = [[place] for place, time in enumerate(times) if history_of(time)]
    pieces = [place for place, time in enumerate(times) if isinstance(time, Joint) and time.scope == "job"]
    return [*groups, pieces] if pieces else groups


def _size_and_variance(time: Time) -> tuple[int, float]:
    if isinstance(time, Joint):
        size = len(time.outcomes)
        return size, time.variance * size / max(size - 1, 1)
    history = history_of(time)
    assert history is not None
    return history.size, history.sd**2


class _Resampler:
    """Draws times as the module describes."""

    def __init__(self, question: Question, cells: Cells, sources: list[_Source]) -> None:
        self._grid = grid = cells.grid
        self._skips_zeros = not question.shop.is_plain_line
        # The leading cell of every copy, source by source, and where each source's copies begin among them.
        self._copies = np.array([min(copy) for source in sources for copy in source.copies])
        self._counts = np.array([len(source.copies) for source in sources])
        self._starts = self._counts.cumsum() - self._counts
        self._sizes = np.array([source.size for source in sources])
        self._random = np.random.default_rng(question.options.seed)
        self.freedom = _degrees_of_freedom(question.shop, cells, sources)
        self._mean = grid.mean.reshape(-1, 1)
        self._stretch = np.zeros_like(self._mean)  # 0 marks a time that has no history
        for source in sources:
            for number, variance in enumerate(source.variances):
                own = [cell for copy in source.copies for cell, time in copy.items() if time == number]
                self._stretch[own] = _stretch(grid, own[0], source.size, variance)

    def draw(self, count: int) -> Floats:
        levels = self._random.random((len(self._mean), count))
        self._repeat_levels(levels)
        times = times_at(self._grid, levels)
        doubt = np.sqrt(self.freedom / self._random.chisquare(self.freedom, count))
        distances = times - self._mean
        distances *= self._stretch
        distances *= doubt
        stretched = np.where(self._stretch > 0, self._mean + distances, times)
        if self._skips_zeros:  # stretching must neither skip an operation nor bring one in
            return np.where(times > 0, stretched.clip(_BRIEFEST), 0)
        return np.maximum(stretched, 0, out=stretched)

    def _repeat_levels(self, levels: Floats) -> None:
        """Polya's urn of every source, in place: each copy keeps its own level, or takes that of an earlier one."""
        scenarios = np.arange(levels.shape[1])
        for earlier in range(1, self._counts.max()):
            has_more = self._counts > earlier
            starts, sizes = self._starts[has_more], self._sizes[has_more]
            balls = self._random.random((len(starts), len(scenarios))) * (sizes[:, None] + earlier)
            models = np.minimum(balls.astype(np.int64), earlier)  # the other balls are its own level
            levels[self._copies[starts + earlier]] = levels[self._copies[starts[:, None] + models], scenarios]


def _stretch(grid: Grid, cell: int, size: int, sample_variance: float) -> float:
    """The factor on a time's distances from its mean. A fitted time that is narrower than its history is widened."""
    _, pmf = grid.time(*divmod(cell, grid.machines))
    offsets = np.arange(len(pmf))
    variance = float(pmf @ (offsets - pmf @ offsets) ** 2)
    return math.sqrt((size + 1) / size * max(sample_variance / variance, 1)) if variance else 1.0


def _degrees_of_freedom(shop: Shop, cells: Cells, sources: list[_Source]) -> float:
    """Welch's, for the total of the busiest stage whose histories vary. Most of a makespan is that total.

    Rework is left out of it.
    """
    variances, squares = np.zeros((2, len(shop.stages)))
    for source in sources:
        on_routes = [copy for copy in source.copies if not cells.lap.flat[min(copy)]]
        copies = len(on_routes)
        for cell, number in on_routes[0].items():
            share = source.variances[number] * (copies + copies**2 / source.size)
            variances[cells.stage.flat[cell]] += share
            squares[cells.stage.flat[cell]] += share**2 / max(source.size - 1, 1)
    on_a_route = (cells.stage >= 0) & (cells.lap == 0)
    work = np.bincount(cells.stage[on_a_route], cells.grid.mean[on_a_route], len(shop.stages))
    places = [len(shop.jobs) if stage.is_unlimited else stage.machine_count * stage.batch for stage in shop.stages]
    busiest = np.where(squares > 0, work / places, -1).argmax()
    return float(variances[busiest] ** 2 / squares[busiest]) if squares[busiest] else _NO_DOUBT
