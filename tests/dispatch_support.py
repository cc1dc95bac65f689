"""The oracle's shops as a backend takes them, random shops, and their files. Nothing here uses the package's model."""

import csv
import itertools
import json
from functools import cache
from typing import NamedTuple

import numpy as np

from gpuvar._backends.requests.dispatch import NO_STAGE, UNLIMITED, Plant, Scoring
from gpuvar._backends.requests.scenarios import ALIAS_BITS, Laws, Sample
from tests import dispatch_oracle
from tests.dispatch_oracle import Job, Shop, Stage
from tests.support import ROOT

DISPATCH = ROOT / "tests" / "dispatch"
MEASURES = ("makespan", "lateness", "tardiness", "tardy", "flowtime")
FEATURES = frozenset(
    ("parallel", "unlimited", "batch", "changeover", "closed", "release", "routes", "zeros", "rework", "groups")
)
_CERTAIN = 1 << ALIAS_BITS


def dispatch_answers(folder):
    """The lines of the answers in `small` or `large`."""
    return [json.loads(line) for line in (DISPATCH / folder / "answers.jsonl").read_text().splitlines()]


# From the oracle's shop to a request's parts. Jobs and stages are numbered in the order of the shop's dicts.


class Operation(NamedTuple):
    stage: str
    times: list
    probabilities: list
    loop: tuple | None = None  # names the rework that it is part of
    chance: float = 1.0  # that it happens


def rework_loops(shop, route):
    """The first and the last place of each part of a route that may be repeated."""
    loops = []
    for last, (stage, _, _) in enumerate(route):
        rework = shop.stages[stage].rework
        back = [place for place in range(last + 1) if rework and route[place][0] == rework["back_to"]]
        if back:
            loops.append((back[-1], last))
    return loops


def unrolled(shop, job):
    """A job's operations, with every round of rework that it may have."""
    first_of_loop = {last: first for first, last in rework_loops(shop, job.route)}
    operations = []
    for place, step in enumerate(job.route):
        operations.append(Operation(*step))
        if place in first_of_loop:
            rework = shop.stages[step[0]].rework
            loop = job.route[first_of_loop[place] : place + 1]
            for count in range(1, rework.get("rounds", 3) + 1):
                operations += [Operation(*again, (job.name, place), rework["chance"] ** count) for again in loop]
    return operations


def plant_of(shop):
    jobs, stages = shop.jobs.values(), shop.stages.values()
    operations = [unrolled(shop, job) for job in jobs]
    routes = np.full((len(jobs), max(map(len, operations))), NO_STAGE)
    for route, own in zip(routes, operations, strict=True):
        route[: len(own)] = [list(shop.stages).index(operation.stage) for operation in own]
    families = list(dict.fromkeys(job.family for job in jobs))
    horizon = _horizon(shop, itertools.chain(*operations), families)

    def changeover(stage):
        if not isinstance(stage.changeover, dict):
            return stage.changeover
        return np.array([[stage.change(before, after) for after in families] for before in families])

    @cache
    def shared_array(periods):
        return np.array(periods, np.int64).reshape(-1, 2)

    def closed(stage):
        machines = stage.closed[:1] if stage.unlimited else stage.closed
        return tuple(shared_array(tuple((a, b) for a, b in periods if b <= 2 * horizon)) for periods in machines)

    return Plant(
        routes=routes,
        release=np.array([job.release for job in jobs]),
        family=np.array([families.index(job.family) for job in jobs]),
        machines=np.array([UNLIMITED if stage.unlimited else len(stage.closed) for stage in stages]),
        batch=np.array([stage.batch for stage in stages]),
        fill_wait=np.array([stage.fill_wait for stage in stages]),
        changeover=tuple(map(changeover, stages)),
        ahead=np.array([int(stage.changeover_ahead) for stage in stages]),
        closed=tuple(map(closed, stages)),
        ready=np.zeros(len(stages), np.int64),
        horizon=horizon,
    )


def _horizon(shop, operations, families):
    """After the last release, and while every machine is open, some work, changeover or wait for a batch goes on."""
    delays = {
        name: stage.fill_wait + max(itertools.starmap(stage.change, itertools.product(families, repeat=2)))
        for name, stage in shop.stages.items()
    }
    work = sum(int(max(operation.times)) + delays[operation.stage] for operation in operations)
    closed = merged(period for stage in shop.stages.values() for periods in stage.closed for period in periods)
    return dispatch_oracle.after_work(closed, max(job.release for job in shop.jobs.values()), work)


def merged(periods):
    """The same time, as ascending periods that do not touch."""
    found = []
    for begin, end in sorted(map(tuple, periods)):
        if found and begin <= found[-1][1]:
            found[-1][1] = max(found[-1][1], end)
        else:
            found.append([begin, end])
    return found


def drawn_sample(shop, scenarios, key=(1, 2), stream=0):
    """The scenarios numbered from 0. Each loop of rework has a pick of its own, after those of the cells."""
    plant = plant_of(shop)
    count = plant.routes.size
    cells, gates = np.zeros((count, 4), np.int32), np.full((count, 2), (-1, 0), np.int32)
    cells[:, 2], cells[:, 3] = 1, np.arange(count)
    entries, loop_picks = [(_CERTAIN, 0, 0)], {}  # the first entry is for the cells after a route's end
    for number, job in enumerate(shop.jobs.values()):
        for cell, operation in enumerate(unrolled(shop, job), number * plant.columns):
            low = min(operation.times)
            cells[cell, :3] = low, len(entries), len(operation.times)
            entries += _alias_table([time - low for time in operation.times], operation.probabilities)
            if operation.loop:
                pick = loop_picks.setdefault(operation.loop, count + len(loop_picks))
                gates[cell] = pick, round(operation.chance * _CERTAIN)
    laws = Laws(cells, np.array(entries, np.int32), listed=False, gates=gates if loop_picks else None)
    return Sample(plant, laws, np.arange(scenarios, dtype=np.uint32), key, stream)


def _alias_table(offsets, probabilities):
    """Vose's method: (threshold, own offset, alias's offset) for each offset."""
    masses = [probability * len(offsets) for probability in probabilities]
    table = [(_CERTAIN, offset, offset) for offset in offsets]
    light = [entry for entry, mass in enumerate(masses) if mass < 1]
    heavy = [entry for entry, mass in enumerate(masses) if mass >= 1]
    while light and heavy:
        entry, alias = light.pop(), heavy[-1]
        table[entry] = round(masses[entry] * _CERTAIN), offsets[entry], offsets[alias]
        masses[alias] -= 1 - masses[entry]
        if masses[alias] < 1:
            light.append(heavy.pop())
    return table


def listed_sample(plant, times):
    """A sample with just these times, (jobs, columns, scenarios)."""
    scenarios = times.shape[2]
    cells = np.array([(0, cell * scenarios, scenarios, 1) for cell in range(plant.routes.size)], np.int32)
    entries = np.zeros((times.size, 3), np.int32)
    entries[:, 1] = times.ravel()
    return Sample(plant, Laws(cells, entries, listed=True), np.arange(scenarios, dtype=np.uint32))


def scoring_of(shop, measure):
    jobs = list(shop.jobs.values())
    if measure == "makespan":
        return Scoring(np.zeros(len(jobs), np.int64), np.zeros(1))
    if measure == "lateness":
        return Scoring(np.arange(len(jobs)), np.array([job.due for job in jobs], float))
    names = list(dict.fromkeys(job.group for job in jobs))
    groups = [[job for job in jobs if job.group == name] for name in names]
    dates = [min(job.release if measure == "flowtime" else job.due for job in group) for group in groups]
    return Scoring(
        group=np.array([names.index(job.group) for job in jobs]),
        date=np.array(dates, float),
        weights=np.array([group[0].weight for group in groups], float),
        cap=1.0 if measure == "tardy" else np.inf,
    )


# From a sample's times to the oracle's answers.


def scenarios_of(shop, times):
    """The oracle's scenarios for times (jobs, columns, scenarios). An operation's index in one is its column."""
    routes = {name: [operation.stage for operation in unrolled(shop, job)] for name, job in shop.jobs.items()}
    return [
        {name: list(zip(route, row, strict=False)) for (name, route), row in zip(routes.items(), rows, strict=True)}
        for rows in np.moveaxis(times, 2, 0).astype(np.int64).tolist()
    ]


def oracle_run(shop, order, times):
    """What `Finishes` and `Timetable` must answer for a list of job numbers."""
    names = list(shop.jobs)
    sequence = [names[job] for job in order]
    finishes, timetable = np.zeros((len(names), times.shape[2])), np.full((3, *times.shape), -1.0)
    for number, scenario in enumerate(scenarios_of(shop, times)):
        done, operations = dispatch_oracle.simulate(shop, sequence, scenario)
        finishes[:, number] = [done[name] for name in names]
        for (name, column), booking in operations.items():
            timetable[:, names.index(name), column, number] = booking
    return finishes, timetable


def oracle_outcomes(shop, finishes, measure):
    """The outcome in each scenario, for finishes (jobs, scenarios)."""
    scenarios = finishes.T.astype(np.int64).tolist()
    return [dispatch_oracle.outcome(shop, dict(zip(shop.jobs, done, strict=True)), measure) for done in scenarios]


# Random shops.


def random_shop(seed, jobs=7, stages=4, *, features=FEATURES, uncertain=None, scale=1, writable=True):
    """A shop in which each of `features` has a fair chance to appear. With none it is a plain line.

    Times are a few multiples of `scale`, so that ties are everywhere. `uncertain` operations have several times: all,
    unless it is given. In a `writable` shop a machine is closed whenever an earlier one of its stage is, as `down` has
    it. A stage that no job visits is left out.
    """
    dice = _Dice(np.random.default_rng([seed, jobs, stages]), features, scale)
    names = [f"S{stage + 1}" for stage in range(stages)]
    routes = [_random_route(dice, names) for _ in range(jobs)]
    operations = sum(map(len, routes))
    varies = iter(dice.random.permutation(operations) < (operations if uncertain is None else uncertain))
    weights = {}
    shop = Shop({}, {})
    for number, route in enumerate(routes, 1):
        name = f"J{number}"
        group = f"C{dice.between(1, 1 + jobs // 3)}" if dice.has("groups", 0.7) else name
        shop.jobs[name] = Job(
            name=name,
            route=[(stage, *_random_law(dice, next(varies))) for stage in route],
            release=dice.time(0, 2 * jobs) if dice.has("release", 0.5) else 0,
            due=dice.time(1, 4 * (jobs + stages)),
            weight=weights.setdefault(group, dice.between(1, 5) if dice.has("groups", 1) else 1),
            family=f"F{dice.between(1, 3)}",
            group=group,
        )
    visited = [name for name in names if any(name in route for route in routes)]
    families = sorted({job.family for job in shop.jobs.values()})
    shop.stages = {name: _random_stage(dice, jobs, families, writable) for name in visited}
    _add_rework(dice, shop)
    return shop


class _Dice(NamedTuple):
    random: np.random.Generator
    features: frozenset
    scale: int

    def has(self, feature, chance):
        return feature in self.features and bool(self.random.random() < chance)

    def between(self, least, most):
        return int(self.random.integers(least, most + 1))

    def time(self, least, most):
        return self.scale * self.between(least, most)


def _random_route(dice, stages):
    route = [stage for stage in stages if not dice.has("routes", 0.2)] or stages[:1]
    if dice.has("routes", 0.3):
        route = dice.random.permutation(route).tolist()
    if dice.has("routes", 0.3):
        route.insert(dice.between(0, len(route)), route[dice.between(0, len(route) - 1)])
    return route


def _random_law(dice, varies):
    probabilities = [[0.5, 0.5], [0.75, 0.25], [0.25, 0.625, 0.125]][dice.between(0, 2)] if varies else [1.0]
    times = sorted(dice.random.choice(range(1, 7), len(probabilities), replace=False).tolist())
    if dice.has("zeros", 0.15):
        times[0] = 0
    return [dice.scale * time for time in times], probabilities


def _random_stage(dice, jobs, families, writable):
    if dice.has("unlimited", 0.15):
        return Stage([_random_periods(dice, jobs)] * jobs, unlimited=True)
    closed = [_random_periods(dice, jobs)]
    for _ in range(dice.between(1, 2) if dice.has("parallel", 0.6) else 0):
        closed.append(merged(_random_periods(dice, jobs) + (closed[-1] if writable else [])))
    stage = Stage(closed)
    if dice.has("batch", 0.3):
        stage.batch, stage.fill_wait = dice.between(2, 4), dice.time(0, 5)
    elif dice.has("changeover", 0.7):
        table = {before: {after: dice.time(0, 4) for after in families if after != before} for before in families}
        stage.changeover = table if len(families) > 1 and dice.has("changeover", 0.6) else dice.time(1, 4)
        stage.changeover_ahead = dice.has("changeover", 0.5)
    return stage


def _random_periods(dice, jobs):
    begins = [dice.time(0, 5 * jobs) for _ in range(dice.between(1, jobs) if dice.has("closed", 0.5) else 0)]
    return merged((begin, begin + dice.time(1, 6)) for begin in begins)


def _add_rework(dice, shop):
    """Loops of up to two stages. One that would overlap another in some route is taken back."""
    names = list(shop.stages)
    for number, stage in enumerate(shop.stages.values()):
        if dice.has("rework", 0.3):
            back_to = names[dice.between(max(number - 1, 0), number)]
            stage.rework = {"chance": dice.between(1, 2) / 4, "back_to": back_to, "rounds": dice.between(1, 2)}
            pairs = (pair for job in shop.jobs.values() for pair in itertools.pairwise(rework_loops(shop, job.route)))
            if any(first <= last for (_, last), (first, _) in pairs):
                stage.rework = None


# A shop as a user would give it.


def write_shop(shop, path):
    """Write the jobs to the CSV `path`, and the stages to a TOML file beside it. Returns that file's path."""
    with open(path, "w", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(
            ["job", "step", "machine", "time", "probability", "release", "due", "weight", "family", "customer"]
        )
        for job in shop.jobs.values():
            details = job.release, job.due, job.weight, job.family, job.group
            for step, (stage, times, probabilities) in enumerate(job.route, 1):
                for time, probability in zip(times, probabilities, strict=True):
                    writer.writerow([job.name, 10 * step, stage, time, probability, *details])
    lines = [
        f"{name}.{key} = {_toml(value)}\n"
        for name, stage in shop.stages.items()
        for key, value in settings_of(stage).items()
    ]
    path.with_suffix(".toml").write_text("".join(lines))
    return path.with_suffix(".toml")


def settings_of(stage):
    """A stage's keys in a shop file: `machines`, and the others unless they have their defaults."""
    down, earlier = [], []
    for number, periods in enumerate(stage.closed):
        assert merged(earlier + periods) == periods, "`down` cannot close a machine and leave a later one open"
        only_last = {"machines": len(stage.closed) - number} if number else {}
        down += [{"from": begin, "to": end, **only_last} for begin, end in periods if [begin, end] not in earlier]
        earlier = periods
    settings = {
        "machines": "unlimited" if stage.unlimited else len(stage.closed),
        "batch": stage.batch if stage.batch > 1 else None,
        "fill_wait": stage.fill_wait,
        "changeover": stage.changeover,
        "changeover_ahead": stage.changeover_ahead,
        "down": down,
        "rework": stage.rework,
    }
    return {key: value for key, value in settings.items() if value}


def _toml(value):
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {_toml(item)}" for key, item in value.items()) + " }"
    if isinstance(value, list):
        return "[" + ", ".join(map(_toml, value)) + "]"
    return json.dumps(value)
