"""An instance: the jobs and machines that a user gives, checked and put on a grid."""

from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field

from gpuvar._model.calendar import Clock, parse_date
from gpuvar._model.features import job_features
from gpuvar._model.grid import Accuracy, Grid, Gridded, Needs, Rounding, grid_of_jobs, put_on_grid, step_for_question
from gpuvar._model.job import Job
from gpuvar._model.shop import Routing, Shop, Stage, plain_routing
from gpuvar._model.shop_tables import jobs_table, routing_text, stage_facts
from gpuvar._model.steps import without_noise
from gpuvar._model.times import Joint, Time, Triangular, history_of
from gpuvar._support.errors import InputError
from gpuvar._support.limits import MAX_JOBS, MAX_MACHINES, MAX_OPERATIONS
from gpuvar._support.tables import Facts, escaped
from gpuvar._support.words import counted, listed, nearest

# The default of `machines`. It stands for m1, m2, m3, ... as far as the jobs have times.
_NUMBERED = ("m1", "m2")
# A note that starts like this is about something that gpuvar could not honour, and stands with the promise.
WARNING = "Warning: "
# One that starts like this is about weights or customers that could not be read. A measure that needs them is refused.
NO_WEIGHTED_SUMS = "A column was left out that only tardiness, tardy and flowtime need: "
# One that starts like this says why a column of due dates could not be read.
NO_DUE_DATES = "The due dates were left out: "
# In the note on an event log that was read without working hours. A question that has some warns of it.
ON_THE_CLOCK = " in minutes on the clock, breaks and nights included"
_NO_TIME = Triangular(0, 0, 0)
# Closed hours, changeovers and rework make a plan last longer than all its times together. An automatic step leaves
# room for this many times as long, which is one shift on two days a week.
_HEADROOM = 16


@dataclass(frozen=True, init=False, repr=False)
class Instance:
    """Jobs x machines, on a grid whose step is `resolution` (chosen from the times when left out).

    `machines` names the 1 to 20 stages in routing order. Those of another instance bring its shop along. `notes` says
    what a reader of the results should know about the input, such as that times were rounded. `unit` is the unit of the
    times, such as "hours", if it is known.
    """

    jobs: tuple[Job, ...]
    machines: tuple[str, ...]
    resolution: float
    unit: str | None = field(compare=False)
    _stages: tuple[Stage, ...]
    _routing: Routing = field(compare=False)
    _doubts: tuple[str, ...] = field(compare=False)  # what the description of the stages leaves open
    _names: tuple[str, ...] = field(compare=False)  # of the jobs
    _remarks: tuple[str, ...] = field(compare=False)  # the notes that do not depend on the grid
    _is_automatic: bool = field(compare=False)  # whether the step was left to gpuvar, so that a question may change it
    _rounding: Rounding = field(compare=False)  # what the grid does to the stated times
    _accuracy: Accuracy | None = field(compare=False)  # what it does to the laws, if there are any
    _is_from_history: bool = field(compare=False)  # whether any time is
    _grid: Grid = field(compare=False)
    _shop: Shop = field(compare=False)  # as it is without a question, whose options can add to it

    def __init__(
        self,
        jobs: Iterable[Job],
        machines: Sequence[str] = _NUMBERED,
        *,
        resolution: float | None = None,
        notes: Iterable[str] = (),
        unit: str | None = None,
    ) -> None:
        jobs = tuple(jobs)
        names = _checked_names(jobs)
        routing = _routing_of(jobs, machines)
        _check_machines(jobs, routing)
        needs = _needs(jobs, routing)
        step, padded, rounding, accuracy = put_on_grid(_padded(jobs, needs), resolution, needs)
        grid = grid_of_jobs(padded, step, needs.features)
        jobs = _unpadded(padded, jobs) if "route" in needs.features else padded
        shop = Shop(jobs, routing.stages, grid, without_noise(step), needs.features, Shop.usual_rule(needs.features))
        object.__setattr__(self, "jobs", jobs)
        object.__setattr__(self, "machines", routing if routing.features else tuple(routing))
        object.__setattr__(self, "_routing", routing)
        object.__setattr__(self, "_stages", routing.stages)
        object.__setattr__(self, "_doubts", tuple(shop.warnings()))
        object.__setattr__(self, "resolution", without_noise(step))
        object.__setattr__(self, "unit", unit)
        object.__setattr__(self, "_names", names)
        object.__setattr__(self, "_remarks", tuple(notes))
        object.__setattr__(self, "_is_automatic", resolution is None)
        object.__setattr__(self, "_rounding", rounding)
        object.__setattr__(self, "_accuracy", accuracy)
        object.__setattr__(self, "_is_from_history", _has_observed_times(jobs))
        object.__setattr__(self, "_grid", grid)
        object.__setattr__(self, "_shop", shop)

    @property
    def notes(self) -> tuple[str, ...]:
        notes = [*self._remarks, *(WARNING + doubt for doubt in self._doubts)]
        if self._accuracy:
            notes += self._accuracy.notes(on_a_line=self._shop.is_plain_line)
            notes += [WARNING + warning for warning in self._accuracy.warnings()]
        if self._rounding.times or self._rounding.dues:
            notes += self._rounding.notes()
            notes += [WARNING + warning for warning in self._rounding.warnings()]
        return tuple(notes)

    def __repr__(self) -> str:
        routing = routing_text(self._shop) if "route" in self._shop.features else " -> ".join(self.machines)
        return f"Instance({len(self.jobs)} jobs, {routing}, resolution {self.resolution:g})"

    def _repr_html_(self) -> str:
        lines = "".join(f"<p>{escaped(line)}</p>" for line in (self._summary(), *self.notes))
        stages = stage_facts(self._stages)
        return lines + (Facts(stages).html() if stages else "") + jobs_table(self._shop).html()

    def _at_resolution(self, resolution: float | None) -> "Instance":
        """The same times on another grid, or this instance when no other is asked for."""
        if resolution is None or resolution == self.resolution:
            return self
        return Instance(self.jobs, self.machines, resolution=resolution, notes=self._remarks, unit=self.unit)

    def _clock_under(self, clock: Clock) -> Clock:
        """A later clock, filled in from the one that a shop with hours or dates of its own was read with."""
        read_with = self._routing.clock
        if read_with is None:
            return clock
        has_dates = not self._shop.features.isdisjoint(("release", "due"))
        if has_dates and clock.start and read_with.start and parse_date(clock.start) != parse_date(read_with.start):
            raise InputError(
                f"the jobs' dates count from a start at {read_with.start}, not {clock.start}; "
                "leave the start out, or read their table again with that one"
            )
        return clock.over(read_with)

    def _for_question(self, risk: float, dates: Sequence[float], marks: Collection[float]) -> "Instance":
        """The instance on the step that this risk, these dates and a calendar's marks need, if that was left open."""
        if not self._is_automatic or not (self._accuracy or dates or marks):
            return self
        needs = _needs(self.jobs, self._routing)
        gridded = Gridded(self.resolution, _padded(self.jobs, needs), self._rounding, self._accuracy)
        return self._at_resolution(step_for_question(gridded, needs, risk, dates, marks))

    def _with_rounding(self, rounding: Rounding) -> "Instance":
        """A copy that stands for another instance in a bulk run, whose times the grid moves by other amounts."""
        other = object.__new__(Instance)
        vars(other).update(vars(self), _rounding=rounding)
        return other

    def _summary(self) -> str:
        """One line with the size, the routing and the step."""
        return f"{counted(len(self.jobs), 'job')}, {routing_text(self._shop)}, in steps of {self.resolution:g}"


def numbered_machines(count: int) -> tuple[str, ...]:
    """The names m1, m2, ... for machines that have none."""
    return tuple(f"m{machine}" for machine in range(1, count + 1))


def check_job_count(count: int) -> None:
    if count > MAX_JOBS:
        raise InputError(f"there are {count:,} jobs, over the limit of {MAX_JOBS:,}; split the instance")


def check_machine_count(count: int) -> None:
    if count > MAX_MACHINES:
        raise InputError(
            f"there are {count:,} machines, over the limit of {MAX_MACHINES}; join or leave out the quickest stages"
        )
    if not count:
        raise InputError("there are no machines; give each job at least one time")


def repeated_names(names: Iterable[str]) -> list[str]:
    return [name for name, count in Counter(names).items() if count > 1]


def _checked_names(jobs: tuple[Job, ...]) -> tuple[str, ...]:
    """Check the jobs, and return their names."""
    if not jobs:
        raise InputError("there are no jobs; give at least one")
    check_job_count(len(jobs))
    for job in jobs:
        if not isinstance(job, Job):
            raise InputError(f"{job!r:.40} is not a Job; use gpuvar.build for arrays, dicts and data frames")
    names = tuple([job.name for job in jobs])
    if len(set(names)) < len(names):
        raise InputError(f"the job name {listed(repeated_names(names))} is repeated; give each job its own name")
    return names


def _routing_of(jobs: tuple[Job, ...], machines: Sequence[str]) -> Routing:
    if isinstance(machines, Routing):
        return machines
    if machines is _NUMBERED:
        visited = dict.fromkeys(stage for job in jobs for stage in job.route or ())
        machines = tuple(visited) or numbered_machines(len(jobs[0].times))
    check_machine_count(len(machines := tuple(map(str, machines))))
    return plain_routing(machines)


def _needs(jobs: tuple[Job, ...], routing: Routing) -> Needs:
    features = job_features(jobs) | routing.features
    if "route" in features and all(job.route in (None, routing) for job in jobs):
        features -= {"route"}
    if not routing.features:
        return Needs(features)
    times = frozenset().union(*(stage.stated_times for stage in routing.stages))
    return Needs(features, times, _HEADROOM)


def _padded(jobs: tuple[Job, ...], needs: Needs) -> tuple[Job, ...]:
    """The jobs with equally many times, by zeros after the shorter routes."""
    if "route" not in needs.features:
        return jobs
    columns = max(len(job.times) for job in jobs)
    return tuple(job._with_times(job.times + (_NO_TIME,) * (columns - len(job.times))) for job in jobs)


def _unpadded(padded: tuple[Job, ...], given: tuple[Job, ...]) -> tuple[Job, ...]:
    return tuple(job._with_times(job.times[: len(own.times)]) for job, own in zip(padded, given, strict=True))


def _check_route(job: Job, route: tuple[str, ...], machines: tuple[str, ...]) -> None:
    if len(route) > MAX_OPERATIONS:
        raise InputError(
            f"job {job.name!r} has {len(route):,} operations, over the limit of {MAX_OPERATIONS}; join some"
        )
    for stage in route:
        if stage not in machines:
            raise InputError(f"job {job.name!r} visits {stage!r:.40}, which is no stage; {nearest(stage, machines)}")


def _check_machines(jobs: tuple[Job, ...], machines: tuple[str, ...]) -> None:
    check_machine_count(len(machines))
    if len(set(machines)) < len(machines):
        raise InputError(f"the machine name {listed(repeated_names(machines))} is repeated; give each its own name")
    for job in jobs:
        if job.route is not None:
            _check_route(job, job.route, machines)
        elif len(job.times) != len(machines):
            raise InputError(
                f"job {job.name!r} has {counted(len(job.times), 'time')}; give one for each of {listed(machines)}"
            )


def _has_observed_times(jobs: tuple[Job, ...]) -> bool:
    # Plain triangles are passed over first, since a bulk run makes millions.
    return any(_is_observed(time) for job in jobs for time in job.times if type(time) is not Triangular)


def _is_observed(time: Time) -> bool:
    """Whether a time comes from a history, alone or together with the other times of a past piece."""
    return time.scope == "job" if isinstance(time, Joint) else history_of(time) is not None
