"""A sampled result's two bounds hold as often as it says, and it is never called optimal."""

import itertools

import numpy as np
import pytest
from scipy import stats

import gpuvar
from gpuvar._backends.compiled.native import NativeEvaluator
from gpuvar._model.cdf import Cdf
from gpuvar._model.options import Options
from gpuvar._model.question import pose
from gpuvar._search import driver
from gpuvar._search.scenarios import confidence, evidence, improve, sampled, targets
from gpuvar._search.scenarios.goals import cvar, mean, var
from gpuvar._search.scenarios.model import ScenarioModel
from tests.shop_support import SHOPS, every_order, random_shop, shop_answers, small_samples, true_value
from tests.support import CASES

SEEDS = 60
QUESTIONS = [
    {"objective": "var", "risk": 0.2},
    {"objective": "cvar", "risk": 0.2},
    {"objective": "mean"},
    {"objective": "late"},
]


def failures(asked, seeds, confidence_level):
    """How often the lower and the upper bound fail on a shop whose truth is known."""
    instance, shop = random_shop(3, 4, 3, uncertain=12, dated=True)
    outcomes, weights = every_order(shop, "lateness")
    if asked["objective"] == "late":
        asked = asked | {"deadline": min(true_value(row, weights, risk=0.3) for row in outcomes.values())}
    values = {order: true_value(row, weights, **asked) for order, row in outcomes.items()}
    settings = {"method": "sampled", "measure": "lateness", "confidence": confidence_level, "gap": 0, "threads": 1}
    results = [gpuvar.solve(instance, seed=seed, **settings, **asked) for seed in range(seeds)]
    assert {result.status for result in results} <= {"approximate", "within_gap"}
    too_high = np.array([result.lower_bound > min(values.values()) + 1e-9 for result in results])
    too_low = np.array([result.upper_bound < values[tuple(result.sequence)] - 1e-9 for result in results])
    return too_high.sum(), too_low.sum()


@pytest.mark.native
@pytest.mark.parametrize("asked", QUESTIONS, ids=lambda asked: asked["objective"])
def test_each_bound_fails_no_more_often_than_its_share_of_a_low_confidence_allows(asked, monkeypatch):
    small_samples(monkeypatch)
    assert max(failures(asked, SEEDS, confidence_level=0.7)) <= stats.binom.ppf(0.99, SEEDS, 0.15)


@pytest.mark.native
def test_that_check_fails_without_the_margins(monkeypatch):
    small_samples(monkeypatch)
    monkeypatch.setattr(mean.MeanGoal, "margins", lambda *arguments: [0.0])
    monkeypatch.setattr(mean.MeanGoal, "upper_bound", lambda self, fresh, *others: fresh.mean)
    monkeypatch.setattr(sampled.SampledSearch, "_raise_bound_to", lambda self, gap: iter(()))
    assert failures(QUESTIONS[2], SEEDS, confidence_level=0.7)[1] > stats.binom.ppf(0.99, SEEDS, 0.15)


@pytest.mark.parametrize("goal_class", [var.VarGoal, cvar.CvarGoal, mean.MeanGoal])
def test_an_order_under_the_target_passes_a_look_as_often_as_is_stated(goal_class):
    """The result's lower bound is capped by its estimate, which would hide a wrong margin. This tests the margins."""

    instance, shop = random_shop(1, 4, 3, uncertain=12)
    question = pose(instance, Options(method="sampled", risk=0.1))
    goal = goal_class(question, ScenarioModel(question))
    outcomes, weights = every_order(shop)
    row = next(iter(outcomes.values()))
    truth = Cdf.from_weights(0, np.bincount(row, weights))
    goal.calibrate(truth)
    target = goal.value(truth) + (1 if goal_class is var.VarGoal else 1e-4)
    criterion = goal.sampled_criterion(target, truth)
    draws = np.random.default_rng(0).choice(row, (2000, 256), p=weights)
    heights = [np.where(draws > r.threshold, np.minimum(draws - r.base, r.cap), 0) for r in criterion.ramps]
    scores = np.array(criterion.offsets)[:, None] + criterion.scale * np.mean(heights, axis=2)
    margins = np.array(goal.margins(criterion, target, 256, error=0.1))[:, None]
    assert ((scores - margins).min(axis=0) > criterion.cutoff).mean() <= 0.1
    assert goal_class is var.VarGoal or (scores.min(axis=0) > criterion.cutoff).mean() > 0.15


def test_upper_bounds_hold_as_often_as_is_stated_and_not_much_more():
    random = np.random.default_rng(0)
    law = stats.poisson(400)
    samples = [Cdf.from_weights(0, np.bincount(law.rvs(300, random))) for _ in range(1000)]
    var_misses = np.mean([confidence.var_upper_bound(cdf, 300, 0.1, 0.2, 9999) < law.ppf(0.9) for cdf in samples])
    late_misses = np.mean([confidence.chance_upper_bound(cdf.tail(420), 300, 0.2) < law.sf(420) for cdf in samples])
    mean_misses = np.mean([confidence.excess_upper_bound(cdf, 300, 0, 0.2, 600) < 400 for cdf in samples])
    assert 0.05 < var_misses <= 0.2
    assert 0.1 < late_misses <= 0.22
    assert mean_misses <= 0.2
    assert confidence.var_upper_bound(samples[0], 300, 0.001, 0.01, 9999) == 9999  # too few scenarios to tell


def test_the_error_is_shared_between_all_looks_and_all_estimates():

    search = sampled.SampledSearch(pose(random_shop(0, 3, 3)[0], Options(method="sampled", confidence=0.9)))
    spent = len(evidence.LOOK_SIZES) * search._evidence._error_of_a_look
    for search._estimates._taken in range(1000):
        spent += search._estimates._next_error()
    assert 0.099 < spent <= 0.1


@pytest.mark.native
@pytest.mark.parametrize("objective", ["var", "cvar", "mean", "late"])
def test_on_two_machines_it_encloses_the_exact_engines_optimum(objective):
    instance = gpuvar.read(CASES / "rework" / "8-1.csv")
    asked = {"objective": objective, "deadline": gpuvar.solve(instance, risk=0.1).value}
    optimum = gpuvar.solve(instance, **asked)
    result = gpuvar.solve(instance, method="sampled", gap=0.2 if objective == "late" else 0.03, threads=1, **asked)
    own = getattr(gpuvar.evaluate(instance, result.sequence, deadline=result.deadline), objective)
    assert (optimum.method, result.method, result.status) == ("exact", "sampled", "within_gap")
    assert result.lower_bound <= optimum.value <= own + 1e-6 <= result.upper_bound + 2e-6
    assert own <= optimum.value * (1.05 if objective == "late" else 1.005)


@pytest.mark.native
@pytest.mark.parametrize("file", ["spread/10x5-0.csv", "spread/20x3-1.csv"])
def test_the_best_known_value_is_reached_within_the_default_gap(file):
    (line,) = [line for line in shop_answers() if line["file"] == file]
    result = gpuvar.solve(gpuvar.read(SHOPS / file), threads=1, time_limit=None)
    assert (result.status, result.confidence, result.seed, result.gap <= 0.005) == ("within_gap", 0.999, 0, True)
    assert result.lower_bound <= line["value"] >= result.value / 1.002
    assert "estimate" in str(result)
    assert "optimal" not in str(result)


def test_every_backend_gives_an_order_the_same_estimate(backend, monkeypatch):
    small_samples(monkeypatch)
    monkeypatch.setattr("gpuvar._search.scenarios.improve._MOST_CHAINS", 2)
    instance = random_shop(0, 4, 3, uncertain=12)[0]
    result = gpuvar.solve(instance, method="sampled", objective="mean", backend=backend, seed=7, gap=0.2)
    again = gpuvar.evaluate(instance, result.sequence, method="sampled", seed=7, backend="jax")
    assert (result.value, result.scenarios) == (again.mean, 512)
    assert result.lower_bound < result.value < result.upper_bound


@pytest.mark.native
def test_fixed_times_are_not_called_optimal_when_they_are_sampled():
    result = gpuvar.solve(gpuvar.build([[1, 2, 3], [3, 2, 1]]), method="sampled", first=["2"])
    assert (result.status, result.sequence, result.lower_bound, result.upper_bound) == (
        "within_gap",
        ["2", "1"],
        10,
        10,
    )


@pytest.mark.native
@pytest.mark.parametrize("method", ["exact", "sampled"])
def test_a_search_that_is_cut_short_at_any_point_has_valid_bounds(method, monkeypatch):
    small_samples(monkeypatch, 4096)
    instance, shop = random_shop(2, 6, 4, uncertain=9, dated=True)
    outcomes, weights = every_order(shop, "lateness")
    values = {order: true_value(row, weights, "mean") for order, row in outcomes.items()}
    ticks, real_submit = itertools.count(), NativeEvaluator.submit
    monkeypatch.setattr(driver, "perf_counter", lambda: next(ticks) * 0.01)
    asked = {"method": method, "measure": "lateness", "objective": "mean", "gap": 0}
    results = [gpuvar.solve(instance, time_limit=limit, **asked) for limit in (0, 0.03, 0.07, 0.12)]
    for batch in (0, 1, 3, 6, 9):
        batches = itertools.count()

        def interrupted(self, *arguments, batch=batch, batches=batches):
            if next(batches) == batch:
                raise KeyboardInterrupt
            return real_submit(self, *arguments)

        monkeypatch.setattr(NativeEvaluator, "submit", interrupted)
        results.append(gpuvar.solve(instance, time_limit=None, **asked))
    assert [result.status for result in results] == ["time_limit"] * 4 + ["interrupted"] * 5
    for result in results:
        assert result.lower_bound <= min(values.values()) <= values[tuple(result.sequence)] <= result.upper_bound + 1e-9
        assert result.gap == (result.upper_bound - result.lower_bound) / result.mean_makespan


@pytest.mark.native
def test_shops_of_both_engines_share_batches_and_come_back_in_order(monkeypatch):
    small_samples(monkeypatch)
    instances = [random_shop(0, 5, 4, uncertain=20)[0], gpuvar.read(CASES / "grid" / "10-00.csv")]
    instances += [random_shop(0, 5, 3)[0], gpuvar.build([[(1, 2, 9)], [4]])]
    results = list(gpuvar.solve_many(instances * 2))
    assert [result.method for result in results] == ["sampled", "exact", "exact", "exact"] * 2
    assert [result.value for result in results[1:4]] == [gpuvar.solve(instance).value for instance in instances[1:]]


@pytest.mark.native
@pytest.mark.parametrize("objective", ["var", "cvar", "mean"])
def test_lowering_a_trees_target_drops_no_node_that_was_not_ruled_out(objective, monkeypatch):
    """With no local search the incumbent is poor, so a tree that lost its nodes would prove too much."""
    small_samples(monkeypatch)
    monkeypatch.setattr(targets, "_PATIENCE", 0)
    monkeypatch.setattr(targets, "_LOWERED_SHARE", 0.9)
    monkeypatch.setattr(improve.Improver, "start", lambda self: iter(()))
    monkeypatch.setattr(sampled.ScenarioSearch, "improve_if_due", lambda self: iter(()))
    monkeypatch.setattr(sampled.SampledSearch, "improving_is_stale", True)
    for seed in range(4):
        instance = random_shop(seed, 8, 10, uncertain=4, scale=20)[0]
        optimum = gpuvar.solve(instance, objective=objective).value
        assert gpuvar.solve(instance, objective=objective, method="sampled", gap=0.01).lower_bound <= optimum + 1e-6


@pytest.mark.native
def test_it_ends_when_only_the_fresh_scenarios_show_a_gap():
    instance = gpuvar.build({"A": [{4: 0.951, 15: 0.049}, 3, 2], "B": [5, 1, 1]})
    results = [gpuvar.solve(instance, method="sampled", seed=seed, threads=1) for seed in range(3)]
    assert "approximate" in {result.status for result in results}
    assert all(result.lower_bound <= 11 <= result.upper_bound for result in results)
