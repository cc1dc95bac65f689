"""Random instances, and answers by brute force that share no code with the package."""

import dataclasses
import itertools
import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import gpuvar
from tests import oracle

ROOT = Path(__file__).parents[1]
CASES = ROOT / "tests" / "cases"
EXAMPLE = ROOT / "examples" / "blades.csv"
HEADER = "job,m1_min,m1_mode,m1_max,m2_min,m2_mode,m2_max\n"
KINDS = ("smooth", "balanced", "lumpy", "ties", "rework", "mixed", "scaled")


def instruction_sets():
    try:
        import _gpuvar_native
    except ImportError:
        return []
    return _gpuvar_native.instruction_sets()


def real_cupy():
    """CI installs it, so there a missing CuPy is a failure and not a skip."""
    if os.environ.get("GPUVAR_REQUIRE_CUPY"):
        return __import__("cupy")
    return pytest.importorskip("cupy", reason="CuPy is not installed; the nvrtc extra brings it")


def answers(*families, objectives=("var",)):
    lines = map(json.loads, (CASES / "answers.jsonl").read_text().splitlines())
    return [line for line in lines if line["file"].split("/")[0] in families and line["objective"] in objectives]


def question(answer):
    return {key: answer[key] for key in ("objective", "risk", "deadline") if key in answer}


def command(*arguments):
    return [sys.executable, "-m", "gpuvar", *map(str, arguments)]


def run(*arguments, **settings):
    return subprocess.run(command(*arguments), capture_output=True, text=True, timeout=300, **settings)


def python(code, *arguments, **settings):
    line = [sys.executable, "-c", code, *map(str, arguments)]
    return subprocess.run(line, capture_output=True, text=True, timeout=300, **settings)


def random_time(random, kind):
    if kind == "mixed":
        kind = random.choice(["smooth", "lumpy", "fixed", "zero", "giant", "rework"])
    if kind == "smooth":
        return tuple(sorted(random.integers(0, 16, 3).tolist()))
    if kind == "balanced":
        mode, reach = random.integers(9, 13), random.integers(1, 7)
        return mode - reach, mode, mode + reach
    if kind == "scaled":  # one family of shapes, so that many pairs dominate
        mode = random.integers(2, 9)
        return mode, 2 * mode, 3 * mode
    if kind == "lumpy":
        return dict(zip((5 * random.choice(7, 3, replace=False)).tolist(), random.dirichlet([1] * 3), strict=True))
    if kind == "ties":  # tails that are exactly 0.05, 0.1 or 0.25
        chance = random.choice([0.05, 0.1, 0.5])
        return {random.integers(0, 4): 1 - chance, random.integers(4, 9): chance}
    if kind == "rework":
        base, chance = random.integers(2, 8), random.choice([1e-7, 0.05, 0.3])
        return {base: (1 - chance) / 2, base + 1: (1 - chance) / 2, base + random.integers(5, 20): chance}
    if kind == "giant":
        return tuple(sorted((300 + random.integers(0, 9, 3)).tolist()))
    return 0 if kind == "zero" else int(random.integers(1, 20))


def random_instance(seed, kind, jobs):
    random = np.random.default_rng([seed, jobs])
    rows = [[random_time(random, kind) for _ in range(2)] for _ in range(jobs)]
    if seed % 3 == 2 and jobs > 2:
        rows[-1] = rows[0]
    return gpuvar.build(rows, resolution=1)


def oracle_times(instance):
    def convert(time):
        if isinstance(time, gpuvar.Triangular):
            return oracle.triangular(int(time.min), int(time.mode), int(time.max))
        return oracle.tabulated(dict(zip(map(int, time.times), time.probabilities, strict=True)))

    return [tuple(map(convert, job.times)) for job in instance.jobs]


def scenarios(instance):
    """All of them: times as (jobs, machines, scenarios), and their probabilities."""
    flat = [time for job in oracle_times(instance) for time in job]
    choices = np.array(list(itertools.product(*(np.flatnonzero(pmf) for _, pmf in flat)))).T
    times = np.array([low + choice for (low, _), choice in zip(flat, choices, strict=True)])
    chances = np.prod([pmf[choice] for (_, pmf), choice in zip(flat, choices, strict=True)], axis=0)
    return times.reshape(len(instance.jobs), 2, -1), chances


def makespan(times, order):
    first = second = 0
    for job in order:
        first = first + times[job][0]
        second = np.maximum(first, second) + times[job][1]
    return second


def all_orders(instance):
    """The makespan distribution of every order."""
    times, found = oracle_times(instance), {}

    def extend(order, state):
        if len(order) == len(times):
            found[order] = state[1], state[2].sum(0)
        for job in set(range(len(times))) - set(order):
            extend((*order, job), oracle.append_job(state, *times[job]))

    extend((), oracle.EMPTY)
    return found


def measure(distribution, objective="var", risk=0.05, deadline=None):
    if objective in ("var", "cvar"):
        return getattr(oracle, objective)(distribution, risk)
    return oracle.mean(distribution) if objective == "mean" else oracle.late(distribution, deadline)


def order_of(instance, sequence):
    names = [job.name for job in instance.jobs]
    return tuple(map(names.index, sequence))


def ask(evaluator, instance, request):
    evaluator.load([instance._grid])
    return evaluator.answer([(0, request)])[0].values


def orders(*rows):
    return np.array(rows, np.int32)


@dataclasses.dataclass(frozen=True, init=False)
class PaintedJob(gpuvar.Job):
    """A job with a field that no engine knows."""

    colour: str | None = None


def painted(instance, colour="red"):
    """The instance with an unknown feature, unless the colour is None."""
    jobs = [PaintedJob(job.name, job.times, release=job.release, due=job.due) for job in instance.jobs]
    for job in jobs:
        object.__setattr__(job, "colour", colour)
    return gpuvar.Instance(jobs, instance.machines)
