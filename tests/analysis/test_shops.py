"""Evaluations, comparisons and schedules of shops that need scenarios, against the slow evaluator."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

import gpuvar
from gpuvar._analysis import outcomes
from gpuvar._model.cdf import LEVELS
from tests import shop_oracle as oracle
from tests.support import EXAMPLE, ROOT

SHOPS = ROOT / "tests" / "shops"
LISTED = [
    ("tiny/5x3-0.csv", "makespan", None),
    ("scenarios/8x5-2.csv", "makespan", [9, 0, 200, 0, 4]),
    ("dated/6x1-5.csv", "lateness", [7]),
    ("dated/6x2-4.csv", "makespan", [18, 12]),
    ("dated/5x4-6.csv", "lateness", [0, 50, 0, 3]),
]


def names(instance):
    return [job.name for job in instance.jobs]


def truth(file):
    """The instance, the oracle's shop, its times and weights, and an order that is not the file's."""
    shop = oracle.read(SHOPS / file)
    times, weights, _ = oracle.scenarios(shop)
    return gpuvar.read(SHOPS / file), shop, times, weights, shop.jobs[::-1]


@pytest.mark.parametrize(("file", "measure", "ready"), LISTED)
def test_a_listed_evaluation_is_exact_and_the_simulation_agrees(file, measure, ready):
    instance, shop, times, weights, order = truth(file)
    values = oracle.outcomes(shop, order, times, measure, ready)
    deadline = oracle.var(values, weights, 0.4)
    found = gpuvar.evaluate(instance, order, risk=0.1, deadline=deadline, measure=measure, ready=ready, simulate=50_000)
    assert found.var == found.upper_bound == oracle.var(values, weights, 0.1)
    expected = [oracle.cvar(values, weights, 0.1), oracle.mean(values, weights), oracle.late(values, weights, deadline)]
    assert [found.cvar, found.mean, found.late] == pytest.approx(expected, abs=1e-9)
    assert found.safe_dates == {level: oracle.var(values, weights, 1 - level / 100) for level in LEVELS}
    assert (found.method, found.scenarios, found.var_path_lower, found.format_version) == ("exact", None, None, 2)
    assert found.simulation.var_low <= found.var <= found.simulation.var_high
    assert found.simulation.mean == pytest.approx(found.mean, abs=4 * values.std() / 50_000**0.5)


@pytest.mark.parametrize(("file", "measure", "ready"), LISTED)
def test_a_listed_schedule_is_exact_in_however_many_pieces(file, measure, ready, monkeypatch):
    monkeypatch.setattr(outcomes, "_LISTED_TIMES_AT_ONCE", 5000)
    instance, shop, times, weights, order = truth(file)
    plan = gpuvar.schedule(instance, order, measure=measure, ready=ready)
    free = ready or [0] * times.shape[1]
    for row, job in zip(plan.rows, map(shop.jobs.index, order), strict=True):
        free = oracle.append_job(free, times[job], shop.release[job])
        for machine, finish in enumerate(free):
            means = [weights @ (finish - times[job, machine]), weights @ finish]
            assert [row[f"m{machine + 1}_start"], row[f"m{machine + 1}_finish"]] == pytest.approx(means, abs=0.0051)
        assert [row[f"done_{p}"] for p in LEVELS] == [oracle.var(free[-1], weights, 1 - p / 100) for p in LEVELS]
        late = oracle.late(free[-1], weights, shop.due[job]) if "dated" in file else None
        assert row.get("late") == pytest.approx(late, abs=1e-9)


def critical_work(times, release, delivery, ready):
    """The work on each machine along the longest of all paths, found by trying each. Ties must not occur."""
    jobs, machines = times.shape
    paths = []
    for first in range(machines):
        for turns in itertools.combinations_with_replacement(range(jobs), machines - first + 1):
            work = [0] * first + [
                times[a : b + 1, m].sum() for m, (a, b) in enumerate(itertools.pairwise(turns), first)
            ]
            starts = [ready[first]] * (turns[0] == 0) + [release[turns[0]]] * (first == 0)
            paths += [(start + sum(work) + delivery[turns[-1]], work) for start in starts]
    return max(paths)[1]


@pytest.mark.parametrize("measure", ["makespan", "lateness"])
def test_the_bottleneck_is_where_the_longest_of_all_paths_spends_most_time(measure):
    random = np.random.default_rng(1)
    times = random.integers(1, 1500, (30, 4, 3))
    release, due, ready = [0, 900, 2500, 100], [3000, 4700, 5100, 5900], [10, 0, 3100]
    built = gpuvar.build(scenarios=times, resolution=1)
    jobs = [
        gpuvar.Job(job.name, job.times, release=r, due=d) for job, r, d in zip(built.jobs, release, due, strict=True)
    ]
    instance = gpuvar.Instance(jobs, resolution=1)
    delivery = -np.array(due) * (measure == "lateness")
    winners = [np.argmax(critical_work(scenario, release, delivery, ready)) for scenario in times]
    shares = gpuvar.schedule(instance, names(instance), ready=ready, measure=measure).bottleneck
    assert len(set(winners)) == 3
    assert list(shares.values()) == pytest.approx(np.bincount(winners) / 30)


def test_machines_that_tie_share_the_bottleneck():
    for machines in (2, 3):
        instance = gpuvar.build([[4] * machines] * 3)
        shares = list(gpuvar.schedule(instance, names(instance)).bottleneck.values())
        assert shares == shares[::-1] and sum(shares) == 1
    assert gpuvar.schedule(gpuvar.build([[4, 1, 4]]), ["1"]).bottleneck == {"m1": 0.5, "m2": 0, "m3": 0.5}


def test_convolved_shops_show_only_their_own_machines_and_each_chance_of_being_late():
    coin = gpuvar.Tabulated([1, 5], [0.75, 0.25])
    instance = gpuvar.Instance([gpuvar.Job("A", [coin]), gpuvar.Job("B", [coin], due=6.5)])
    plan = gpuvar.schedule(instance, ["A", "B"])
    assert [key for key in plan.rows[0] if key.startswith("m")] == ["m1_start", "m1_finish"]
    assert [(row["m1_start"], row["m1_finish"], row["due"]) for row in plan.rows] == [(0, 2, None), (2, 4, 6.5)]
    assert [row["late"] for row in plan.rows] == [None, pytest.approx(1 / 16)]
    assert plan.bottleneck == {"m1": 1} and "estimated" not in str(plan)
    assert gpuvar.evaluate(instance, ["A", "B"]).var_path_upper is None
    two = gpuvar.read(EXAMPLE)
    assert "estimated from 10,000" in str(gpuvar.schedule(two, names(two)))


@pytest.mark.native
@pytest.mark.parametrize(
    "question",
    [{}, {"objective": "cvar", "risk": 0.005}, {"measure": "lateness"}, {"objective": "late", "deadline": 165}],
)
def test_a_sampled_result_its_evaluation_comparison_and_schedule_agree(question):
    instance = gpuvar.read(ROOT / "examples" / "five-stages-dated.csv")
    shared = {"seed": 7, "confidence": 0.99, "ready": [0, 9, 0, 0, 0], "measure": question.get("measure", "makespan")}
    result = gpuvar.solve(instance, time_limit=0.1, **shared | question)
    found = gpuvar.evaluate(instance, result.sequence, risk=result.risk, deadline=result.deadline, **shared)
    comparison = gpuvar.compare(instance, result)
    assert getattr(found, result.objective) == getattr(comparison["best"], result.objective) == result.value
    assert (found.method, found.scenarios, found.seed, found.confidence) == ("sampled", result.scenarios, 7, 0.99)
    assert ("by due date" in comparison) == (result.measure == "lateness")
    assert all(f"{result.scenarios:,} scenarios with seed 7" in str(item) for item in (found, comparison))
    if not question:
        plan = gpuvar.schedule(instance, result.sequence, **shared)
        assert {level: plan.rows[-1][f"done_{level}"] for level in LEVELS} == found.safe_dates
        assert "Estimated from" in str(plan)
        assert found.upper_bound == found.safe_dates[95] <= result.upper_bound
        later = gpuvar.compare(instance, replace(result, upper_bound=999))["best"]
        assert (later.upper_bound, later.safe_dates[95], later.safe_dates[90]) == (999, 999, found.safe_dates[90])


@pytest.mark.native
def test_sampled_safe_dates_hold_with_their_confidence_where_the_estimate_does_not():
    instance = gpuvar.read(EXAMPLE, resolution=0.05)
    exact = gpuvar.evaluate(instance, names(instance))
    found = [
        gpuvar.evaluate(instance, names(instance), method="sampled", simulate=300, confidence=0.6, seed=seed)
        for seed in range(100)
    ]
    assert {evaluation.scenarios for evaluation in found} == {300}
    assert np.mean([evaluation.var >= exact.var for evaluation in found]) < 0.6
    for level in LEVELS:
        assert np.mean([evaluation.safe_dates[level] >= exact.safe_dates[level] for evaluation in found]) > 0.8


def test_an_extreme_risk_needs_enough_scenarios():
    instance = gpuvar.read(SHOPS / "spread" / "10x5-0.csv")
    with pytest.raises(gpuvar.InputError, match="--simulate 20000000 or more"):
        gpuvar.evaluate(instance, names(instance), risk=1e-6)
    few = gpuvar.evaluate(instance, names(instance), risk=1e-6, simulate=100)
    assert few.upper_bound > few.distribution["times"].max()


@pytest.mark.parametrize(("file", "measure", "ready"), LISTED)
def test_neh_is_what_trying_every_insertion_gives(file, measure, ready):
    instance, shop, times, weights, _ = truth(file)
    means = (times @ weights)[:, :, None]
    order = shop.jobs[:1]
    for job in sorted(shop.jobs[1:], key=lambda job: -means[shop.jobs.index(job)].sum()):
        tries = [[*order[:at], job, *order[at:]] for at in range(1, len(order) + 1)]
        order = min(tries, key=lambda tried: round(oracle.outcomes(shop, tried, means, measure, ready)[0], 6))
    result = gpuvar.solve(instance, measure=measure, ready=ready, first=shop.jobs[:1], time_limit=0)
    comparison = gpuvar.compare(instance, result)
    assert comparison["NEH on means"].sequence == order
    assert "Johnson on means" not in comparison
