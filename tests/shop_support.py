"""Random shops of any number of machines, and answers by brute force that share no code with the package."""

import itertools
import json

import numpy as np

import gpuvar
from gpuvar._model.options import Options
from gpuvar._model.question import pose
from gpuvar._search.scenarios.model import ScenarioModel
from tests import shop_oracle
from tests.support import ROOT

SHOPS = ROOT / "tests" / "shops"


def shop_answers():
    return [json.loads(line) for line in (SHOPS / "answers.jsonl").read_text().splitlines()]


def random_shop(seed, jobs, machines, *, uncertain=8, dated=False, scale=1, twins=False):
    """An instance and the oracle's shop. `uncertain` of its times have two values, and some times are zero."""
    random = np.random.default_rng([seed, jobs, machines])
    base = scale * random.integers(0, 20, (jobs, machines))
    laws = [[(np.array([time]), np.ones(1)) for time in row] for row in base]
    for cell in random.permutation(jobs * machines)[:uncertain]:
        job, machine = divmod(cell, machines)
        chance = random.choice([0.05, 0.1, 0.3, 0.5])
        longer = base[job, machine] + random.integers(1, 30)
        laws[job][machine] = np.array([base[job, machine], longer]), np.array([1 - chance, chance])
    release = scale * random.integers(0, 30, jobs) * dated
    due = scale * random.integers(10, 20 * jobs, jobs) * dated
    if twins:
        laws[-1], release[-1], due[-1] = laws[1], release[1], due[1]
    names = [f"J{job}" for job in range(jobs)]
    made = []
    for job, name in enumerate(names):
        times = [gpuvar.Tabulated(tuple(values.tolist()), tuple(chances.tolist())) for values, chances in laws[job]]
        made.append(gpuvar.Job(name, times, release=int(release[job]), due=int(due[job]) if dated else None))
    return gpuvar.Instance(made, resolution=1), shop_oracle.Shop(names, release, due, laws)


def true_value(outcomes, weights, objective="var", risk=0.05, deadline=None):
    if objective in ("var", "cvar"):
        return getattr(shop_oracle, objective)(outcomes, weights, risk)
    if objective == "mean":
        return shop_oracle.mean(outcomes, weights)
    return shop_oracle.late(outcomes, weights, deadline)


def every_order(shop, measure="makespan", ready=None):
    """Each order's outcomes in all scenarios, and the scenarios' weights."""
    times, weights, is_whole = shop_oracle.scenarios(shop)
    assert is_whole
    orders = itertools.permutations(shop.jobs)
    return {order: shop_oracle.outcomes(shop, order, times, measure, ready) for order in orders}, weights


def model_of(instance, **options):
    return ScenarioModel(pose(instance, Options(**options)))


def answer(evaluator, request):
    evaluator.load([])
    return evaluator.answer([(0, request)])[0].values


def small_samples(monkeypatch, scenarios=512):
    """Make every sample of a search small, for slow backends and for tests that need sampling error to show."""
    folder = "gpuvar._search.scenarios"
    for name in (
        "model.MOST_ESTIMATE_SCENARIOS",
        "sampled.PILOT_SCENARIOS",
        "sampled.JUDGE_SCENARIOS",
    ):
        monkeypatch.setattr(f"{folder}.{name}", scenarios)
    monkeypatch.setattr(f"{folder}.evidence.LOOK_SIZES", (256, 512))
    monkeypatch.setattr(f"{folder}.search._PATIENT_EPOCHS", 1)
    monkeypatch.setattr(f"{folder}.improve._MOVES_PER_EPOCH", 10)
