"""An instance together with what is asked of it.

`pose` is the boundary: it checks what the caller gave and settles the grid. Nothing after it checks or grids again.
"""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np

from gpuvar._model.calendar import Clock
from gpuvar._model.grid import Grid, build_grid
from gpuvar._model.instance import NO_DUE_DATES, NO_WEIGHTED_SUMS, ON_THE_CLOCK, WARNING, Instance, repeated_names
from gpuvar._model.measures import MEASURES, Measure
from gpuvar._model.methods import Engine, choose_engine
from gpuvar._model.names import expanded
from gpuvar._model.options import RECORDED, Options
from gpuvar._model.shop import Shop, marks_of_the_calendar, past_periods
from gpuvar._model.steps import distance, first_step_from, last_step_by, most_moved, to_unit
from gpuvar._model.terms import Setting
from gpuvar._model.times import Triangular
from gpuvar._support.arrays import Ints, Orders
from gpuvar._support.errors import InputError
from gpuvar._support.limits import MAX_TOTAL
from gpuvar._support.words import counted, listed, number, printable

# The default gap of `sampled`. Sampling error alone leaves about half of it.
_SAMPLED_GAP = 0.005
# A date that the grid moves by less than this share of itself was moved by well under a second in a day.
_NEGLIGIBLE = 1e-6
# In grid steps: past every makespan, and still within the kernels' 32-bit integers. And past every weighted sum.
_LATEST_DEADLINE, _LARGEST_SUM = 2_000_000_000, 2**53
_NO_JOBS = np.zeros(0, np.int32)
_NO_TIME = Triangular(0, 0, 0)


@dataclass(eq=False, slots=True)  # not frozen, which would triple the cost of making one in a bulk run
class Question:
    """A checked instance on its final grid, with its options."""

    instance: Instance
    options: Options
    grid: Grid  # the instance's; where one machine is solved by convolution, with a second that takes no time
    first: Orders  # the numbers of the pinned jobs
    shop: Shop
    measure: Measure
    method: str  # "exact", "sampled" or "path-bound"
    engine: Engine
    outcome_step: float  # what an outcome of 1 is to the user: for a time, the resolution
    clock: Clock
    deadline_date: str | None = None  # the deadline as it was typed, if that was a calendar date

    @property
    def by_scenarios(self) -> bool:
        """Whether its figures come from scenarios, be they listed or drawn, and not from convolution."""
        return self.engine is not Engine.TWO_MACHINES

    @property
    def target_gap(self) -> float:
        """The gap at which the search may stop."""
        if self.options.gap is not None:
            return self.options.gap
        return _SAMPLED_GAP if self.method == "sampled" else 0.0

    @property
    def deadline_steps(self) -> int:
        """The greatest outcome that is within the deadline. One is late exactly when it is past this."""
        latest = (_LATEST_DEADLINE if self.measure.is_longest_path else _LARGEST_SUM) * self.outcome_step
        return last_step_by(max(-latest, min(self.options.deadline or 0, latest)), self.outcome_step)

    def twins(self) -> Ints:
        """(jobs, any): rows that are equal only for jobs that can swap places without changing any outcome's law."""
        return self.shop.twins(by_groups=self.measure.uses_groups)

    def record(self) -> dict[str, Any]:
        """The options that a result holds, as they were settled."""
        options = self.options
        return {name: getattr(options, name) for name in RECORDED} | {
            "resolution": self.instance.resolution,
            "method": self.method,
            "rule": self.shop.rule,
            "first": list(options.first),
            "ready": list(options.ready) or None,
        }

    def notes(self) -> list[str]:
        """What a reader should know of the input and the calendar, but for the warnings."""
        notes = [note for note in self.instance.notes if not note.startswith(WARNING)]
        return notes + self.clock.notes()

    def setting(self, values: Mapping[str, float | None] | None = None) -> Setting:
        """What a reader needs beside the figures. The grid may serve these `values`, by objective, less well."""
        instance = self.instance
        from_history = instance._is_from_history
        has_caveats = instance._remarks or instance._accuracy or instance._rounding.times or instance._rounding.dues
        if not (has_caveats or from_history or self.by_scenarios or instance._rounding.error or self.options.ready):
            return _plain_setting(self.clock, self.grid.is_fixed)
        warnings = [note.removeprefix(WARNING) for note in instance.notes if note.startswith(WARNING)]
        if instance._accuracy or instance._rounding.error:
            warnings += self._value_warnings(values or {})
        if self.options.ready or self.measure.uses_due_dates:
            warnings += self._date_warnings()
        warnings += self.measure.warnings(self.shop) + self._calendar_warnings()
        if self.clock.calendar and any(ON_THE_CLOCK in note for note in instance.notes):
            warnings.append("the log's nights and weekends count as work. Read the log with this calendar too.")
        return Setting(
            clock=self.clock,
            warnings=tuple(warnings),
            from_history=from_history,
            is_certain=self.shop.is_fixed and not from_history and not instance._accuracy,
            least_risk=instance._accuracy.least_risk if instance._accuracy else 0.0,
        )

    def _value_warnings(self, values: Mapping[str, float | None]) -> list[str]:
        instance, options, warnings = self.instance, self.options, []
        for objective, value in values.items():
            if value is None:
                continue
            if instance._accuracy:
                warnings.append(instance._accuracy.warning_for(objective, options.risk, value))
            elif objective == "var" and self.measure.is_date:
                warnings.append(instance._rounding.warning_for(value))
        return [warning for warning in dict.fromkeys(warnings) if warning]

    def _calendar_warnings(self) -> list[str]:
        """Where machines close, any rounding of a stated time can decide whether work fits a shift."""
        instance, step = self.instance, self.instance.resolution
        marks = _marks(instance, self.clock)
        if not marks:
            return []
        warnings = past_periods(instance._routing.stages, self.clock)
        if moved := max(most_moved(marks, step), instance._rounding.times):
            warnings.append(
                f"times or working hours were rounded to multiples of {step:g}, by up to {moved:.3g}. Where work just "
                "fits a shift, or just does not, that moves a date by a whole closed period. Give the times in whole "
                "minutes to avoid it."
            )
        return warnings

    def _date_warnings(self) -> list[str]:
        """Where the grid moves the dates that this question depends on."""
        step, warnings = self.instance.resolution, []
        pairs = zip(self.options.ready, self.shop.ready_times, strict=True)
        if any(distance(time, point, step) > _NEGLIGIBLE * time for time, point in pairs):
            rounded = ", ".join(number(to_unit(point, step)) for point in self.shop.ready_times)
            warnings.append(
                f"the ready times were rounded up to multiples of {step:g}: {rounded}. So a date may be later than it "
                "need be; a finer resolution reduces that."
            )
        if self.measure.uses_due_dates and (moved := self.instance._rounding.dues):
            latest = max(abs(job.due or 0) for job in self.instance.jobs)
            # With laws, the note on accuracy counts the due dates. The chance of passing them is not changed at all.
            is_counted = self.instance._accuracy and self.grid.machines > 2
            is_exact = (self.options.objective == "late" and not self.options.deadline) or not self.measure.is_time
            if moved > _NEGLIGIBLE * latest and not is_counted and not is_exact:
                warnings.append(
                    f"the due dates were rounded down to multiples of {step:g}, so a lateness may be too high by up "
                    f"to {moved:.3g}. A finer resolution reduces that."
                )
        return warnings

    def in_unit(self, value: float) -> float:
        """A value of the objective as the user sees it: grid steps become a time, and a probability stays."""
        if self.options.objective == "late":
            return float(value)
        return to_unit(value, self.outcome_step)

    def order_of(self, names: Iterable[str], what: str) -> Orders:
        """The job numbers of a sequence that must name every job once. `what` names the argument in errors."""
        order = _job_numbers(self.instance, names, what)
        if len(order) < len(self.instance.jobs):
            given = set(order.tolist())
            missing = [job.name for number, job in enumerate(self.instance.jobs) if number not in given]
            raise InputError(f"{what} leaves out {listed(missing)}; name every job once")
        return order

    def names_of(self, order: Iterable[int]) -> list[str]:
        names = self.instance._names
        return [names[number] for number in order]


@lru_cache(maxsize=16)
def _plain_setting(clock: Clock, is_certain: bool) -> Setting:
    """The setting of a question with nothing to warn of, as most in a bulk run are."""
    return Setting(clock=clock, warnings=(), from_history=False, is_certain=is_certain, least_risk=0.0)


def pose(instance: Instance, options: Options) -> Question:
    """Check the instance and the pinned jobs, and put the times on the grid that the options ask for."""
    if not isinstance(instance, Instance):
        raise InputError(f"{instance!r:.60} is not an Instance; make one with gpuvar.read or gpuvar.build")
    instance = instance._at_resolution(options.resolution)
    clock = _clock(instance, options)
    deadline_date = options.deadline if isinstance(options.deadline, str) else None
    if clock.dates:
        options = _in_working_time(options, clock)
    measure = MEASURES[options.measure]
    if options.resolution is None:
        due_dates = [job.due for job in instance.jobs if job.due] if measure.uses_due_dates else []
        instance = instance._for_question(options.risk, [*options.ready, *due_dates], _marks(instance, clock))
    first = _NO_JOBS
    if options.first:
        first = _job_numbers(instance, options.first, "first")
        if (first_names := tuple(instance.jobs[number].name for number in first)) != options.first:
            options = replace(options, first=first_names)
    shop, grid = instance._shop, instance._grid
    if options.ready or options.rule != "auto" or instance._routing.features:
        shop = shop.as_asked(options.rule, _ready_steps(instance, options.ready) if options.ready else (), clock)
    if measure.uses_due_dates and grid.due is None:
        remedy = _why_left_out(instance, NO_DUE_DATES) or "add a 'due' column, or give Job(due=)"
        raise InputError(f"the measure {measure.name!r} needs due dates; {remedy}")
    if measure.uses_groups and (cause := _why_left_out(instance, NO_WEIGHTED_SUMS)):
        raise InputError(f"the measure {measure.name!r} needs the weights and the customers, but in {cause}")
    method, engine = choose_engine(shop, measure, options)
    if grid.machines == 1 and engine is Engine.TWO_MACHINES:
        grid = build_grid([(*job.times, _NO_TIME) for job in instance.jobs], instance.resolution)
    return Question(
        instance=instance,
        options=options,
        grid=grid,
        first=first,
        shop=shop,
        measure=measure,
        method=method,
        engine=engine,
        outcome_step=measure.outcome_step(shop),
        clock=clock,
        deadline_date=deadline_date,
    )


def _clock(instance: Instance, options: Options) -> Clock:
    clock = instance._clock_under(options.clock(_unit(instance, options)))
    return replace(clock, is_wall_clock=True) if instance._routing.counts_clock_time else clock


def _why_left_out(instance: Instance, opening: str) -> str | None:
    """The reader's reason for leaving a column out, from its note that starts with these words."""
    notes = (note for note in instance._remarks if note.startswith(opening))
    return next((note.removeprefix(opening).removesuffix(".") for note in notes), None)


def _marks(instance: Instance, clock: Clock) -> Collection[float]:
    """The times at which its machines open and close."""
    routing = instance._routing
    return marks_of_the_calendar(routing.stages, clock) if routing.features else ()


def _unit(instance: Instance, options: Options) -> str | None:
    if instance.unit and options.unit not in (None, instance.unit):
        raise InputError(f"the instance's times are in {instance.unit}, not {options.unit}; leave the unit out")
    return instance.unit or options.unit


def _in_working_time(options: Options, clock: Clock) -> Options:
    """The options with numbers for dates. A day alone is its end as a deadline, and its start as a ready time."""
    deadline = options.deadline
    if isinstance(deadline, str):
        deadline = clock.working_time(deadline, "the deadline", end_of_day=True)
        if deadline < 0:
            raise InputError(f"the deadline {options.deadline!r} is before the start of the plan; check both dates")
    ready = [
        max(clock.working_time(time, "the ready time", end_of_day=False), 0) if isinstance(time, str) else time
        for time in options.ready
    ]
    return replace(options, deadline=deadline, ready=ready)


def _ready_steps(instance: Instance, ready: Sequence[float]) -> tuple[int, ...]:
    resolution = instance.resolution
    if len(ready) != len(instance.machines):
        raise InputError(
            f"ready has {counted(len(ready), 'time')}; give one for each of {listed(instance.machines)}, in that order"
        )
    if max(ready) / resolution > MAX_TOTAL:
        raise InputError(f"the ready time {max(ready):g} is too far off; count from the start of the plan")
    return tuple(first_step_from(time, resolution) for time in ready)  # no machine is taken to be free too early


def _job_numbers(instance: Instance, names: Iterable[str], what: str) -> Orders:
    if isinstance(names, str) or not isinstance(names, Iterable):
        raise InputError(f"{what} is {names!r:.40}; give a list of job names")
    numbers = {job.name: number for number, job in enumerate(instance.jobs)}
    names = [str(name) for name in names]
    if not numbers.keys() >= set(names):
        by_print = {printable(name): name for name in numbers}  # an order prints a line break as an escape
        names = expanded([name if name in numbers else by_print.get(name, name) for name in names], numbers)
    if unknown := [name for name in names if name not in numbers]:
        raise InputError(f"{what} names {listed(unknown)}, which is no job here; choose from {listed(list(numbers))}")
    if repeated := repeated_names(names):
        raise InputError(f"{what} repeats {listed(repeated)}; name each job once")
    return np.array([numbers[name] for name in names], dtype=np.int32)
