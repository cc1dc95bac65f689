"""Questions for the dispatch kernel, about a small plant with every feature, which is run here step by step."""

from dataclasses import dataclass, replace
from itertools import count

import numpy as np

from gpuvar._backends.known_answers.draws import drawn_times, laws_from
from gpuvar._backends.known_answers.question import KnownAnswer
from gpuvar._backends.requests.dispatch import UNLIMITED, Finishes, ListOutcomes, Plant, Scoring, Timetable
from gpuvar._backends.requests.scenarios import ALIAS_BITS, Sample
from gpuvar._support.arrays import Ints

_JOBS = 10
_CUT, _WELD, _CHECK, _OVEN, _CURE, _PACK = range(6)
# Half of the jobs are welded and checked again.
_ROUTE, _REPEATED = [_CUT, _WELD, _CHECK, _WELD, _CHECK, _OVEN, _CURE, _PACK], slice(3, 5)
_ORDER = [4, 9, 1, 7, 0, 2, 8, 5, 3, 6]
# More than a vector has, and not a whole number of them. Only a few are worked out here, since that is slow.
_SCENARIOS, _CHECKED = 21, [0, 9, 20]


def dispatch_questions() -> list[KnownAnswer]:
    """One of each kind by the priority rule, and one about a line in order."""
    random = np.random.default_rng(3)
    plant = _plant(random)
    gates = np.full((*plant.routes.shape, 2), -1)
    gates[:, _REPEATED, 0] = plant.routes.size + np.arange(_JOBS)[:, None]
    gates[:, _REPEATED, 1] = 1 << (ALIAS_BITS - 1)
    laws = laws_from(random.integers(0, 9, plant.routes.size), gates.reshape(-1, 2))
    sample = Sample(plant, laws, np.arange(_SCENARIOS, dtype=np.uint32), key=(33, 44), stream=2)
    times = drawn_times(sample)
    starts, finishes = np.full(times.shape, np.nan), np.full((_JOBS, _SCENARIOS), np.nan)
    for scenario in _CHECKED:
        starts[..., scenario], finishes[:, scenario] = _run(plant, times[..., scenario])

    orders = np.array([_ORDER], np.int32)
    dates, weights = np.array([90.0, 150, 120, 400, 60]), np.array([3.0, 1, 2, 5, 4])
    past = finishes.reshape(len(dates), -1, _SCENARIOS).max(axis=1) - dates[:, None]
    latest = Scoring(np.arange(_JOBS) // 2, dates)
    summed = replace(latest, weights=weights, cap=100.0)
    return [
        KnownAnswer(Timetable(sample, orders), starts),
        KnownAnswer(Finishes(sample, orders), finishes[0]),
        KnownAnswer(ListOutcomes(sample, orders, summed, 0, _SCENARIOS), weights @ past.clip(0, summed.cap)),
        KnownAnswer(ListOutcomes(sample, orders.repeat(3, axis=0), latest, 0, 1), past.max(axis=0)[:1]),
        _in_order_question(sample),
    ]


def _plant(random: np.random.Generator) -> Plant:
    nights = np.array([(30, 40)]) + 40 * np.arange(8)[:, None]
    down, never = np.array([(12, 50)]), np.zeros((0, 2), np.int64)
    return Plant(
        routes=np.tile(_ROUTE, (_JOBS, 1)),
        release=random.integers(0, 70, _JOBS),
        family=np.arange(_JOBS) % 3,
        machines=np.array([2, 2, 1, 1, UNLIMITED, 2]),
        batch=np.array([1, 1, 2, 3, 1, 1]),
        fill_wait=np.array([0, 0, 3, 12, 0, 0]),
        changeover=(np.array([[0, 4, 7], [2, 0, 5], [6, 3, 0]]), 3, 0, 0, 0, 0),
        ahead=np.array([1, 0, 0, 0, 0, 0]),
        closed=((nights, down), (nights, nights), (never,), (nights,), (nights,), (never, never)),
        ready=np.zeros(6, np.int64),
        horizon=10_000,
    )


def _in_order_question(sample: Sample[Plant]) -> KnownAnswer:
    """The makespan of a plain line of the same six stages."""
    stages = len(sample.shop.machines)
    ones, never = np.ones(stages, np.int64), np.zeros((0, 2), np.int64)
    plant = replace(
        sample.shop,
        routes=np.tile(np.arange(stages), (_JOBS, 1)),
        machines=ones,
        batch=ones,
        changeover=(0,) * stages,
        closed=((never,),) * stages,
        ready=np.array([0, 80, 0, 130, 0, 0]),
        in_order=True,
    )
    sample = replace(sample, shop=plant, laws=laws_from(np.arange(plant.routes.size) % 7))
    times, free = drawn_times(sample), list(plant.ready)
    for job in _ORDER:
        finish = plant.release[job]
        for stage in range(stages):
            free[stage] = finish = np.maximum(finish, free[stage]) + times[job, stage]
    makespan = Scoring(np.zeros(_JOBS, np.int64), np.zeros(1))
    return KnownAnswer(ListOutcomes(sample, np.array([_ORDER], np.int32), makespan, 0, _SCENARIOS), free[-1] * 1.0)


@dataclass
class _Machine:
    closed: set[int]  # the steps in which it does not work
    end: int = 0
    family: int | None = None

    def after(self, start: int, work: int) -> int:
        while work:
            work -= start not in self.closed
            start += 1
        return start

    def changeover(self, times: int | Ints, family: int) -> int:
        if self.family is None or self.family == family:
            return 0
        return times if isinstance(times, int) else int(times[self.family, family])


def _run(plant: Plant, times: Ints) -> tuple[Ints, list[int]]:
    """Each operation's start and each job's finish, for the times of one scenario."""
    machines = [
        [_Machine({step for period in periods for step in range(*period)}) for periods in closed]
        for closed in plant.closed
    ]
    machines[_CURE] = [replace(machines[_CURE][0]) for _ in range(_JOBS)]
    left = [np.flatnonzero(own).tolist() for own in times]
    starts, arrivals = np.full(times.shape, -1), plant.release.tolist()
    patience: dict[int, int] = {}
    for now in count():
        if not any(left):
            break
        arrived = [job for job in _ORDER if left[job] and arrivals[job] <= now]
        for stage in {_ROUTE[left[job][0]] for job in arrived}:
            waiting = [job for job in arrived if arrivals[job] <= now and _ROUTE[left[job][0]] == stage]
            size, changeovers = plant.batch[stage], plant.changeover[stage]
            while waiting and (free := [own for own in machines[stage] if own.end <= now and now not in own.closed]):
                if now < patience.setdefault(stage, now + plant.fill_wait[stage]) and len(waiting) < size:
                    break
                del patience[stage]
                load, waiting = waiting[:size], waiting[size:]
                columns, family = [left[job].pop(0) for job in load], int(plant.family[load[0]])
                changes = [own.changeover(changeovers, family) for own in free]
                machine = free[changes.index(min(changes))]
                changed = machine.after(machine.end if plant.ahead[stage] else now, min(changes))
                machine.end, machine.family = machine.after(max(now, changed), times[load, columns].max()), family
                starts[load, columns] = now
                for job in load:
                    arrivals[job] = machine.end
    return starts, arrivals
