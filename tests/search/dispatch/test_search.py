"""The whole dispatch search, against trying every list in the slow simulation."""

import math
from dataclasses import replace

import numpy as np
import pytest

import gpuvar
from gpuvar._backends.choose import open_evaluator
from gpuvar._model.options import Options
from gpuvar._model.question import pose
from gpuvar._model.shop import Period, Rework, Routing, Stage
from gpuvar._search.dispatch import search, values
from gpuvar._search.dispatch.model import DispatchModel
from gpuvar._search.driver import Driver
from gpuvar._search.engines import start_search
from gpuvar._search.scenarios import model
from gpuvar._search.scenarios.model_search import GOALS
from tests import dispatch_oracle, shop_oracle
from tests.dispatch_support import DISPATCH, merged, random_shop
from tests.search.dispatch.shops import MEASURES, all_outcomes, instance_of, question_of, value_of
from tests.support import random_instance

pytestmark = pytest.mark.native


def small_shop(seed):
    """One whose scenarios the slow simulation can list quickly."""
    while True:
        shop = random_shop(seed, jobs=4, stages=3, uncertain=3)
        _, chances, is_whole = dispatch_oracle.scenarios(shop, sample=1)
        if is_whole and len(chances) <= 100:
            return shop
        seed += 1000


def questions(outcomes):
    for measure in MEASURES:
        deadline = float(np.median(outcomes[measure]))
        for objective in ("var", "cvar", "mean", "late"):
            yield {"measure": measure, "objective": objective, "risk": 0.1, "deadline": deadline}


def values_of(outcomes, chances, asked):
    return np.array([value_of(row, chances, **asked) for row in outcomes[asked["measure"]]])


@pytest.mark.parametrize("seed", range(8))
def test_optimal_is_the_best_of_all_lists(seed):
    shop = small_shop(seed)
    outcomes, lists, chances = all_outcomes(shop)
    first = list(lists[-1][: seed % 2])
    is_allowed = np.array([list(names[: len(first)]) == first for names in lists])
    for asked in questions(outcomes):
        result = gpuvar.solve(instance_of(shop), rule="priority", first=first, **asked)
        truth = values_of(outcomes, chances, asked)
        assert (result.status, result.method, result.rule) == ("optimal", "exact", "priority")
        assert result.value == result.lower_bound == pytest.approx(truth[is_allowed].min(), abs=1e-9)
        assert truth[lists.index(tuple(result.sequence))] == pytest.approx(result.value, abs=1e-9)
    assert "under the priority rule" in " ".join(str(result).split())


@pytest.mark.parametrize("seed", range(3))
def test_annealing_and_the_bound_alone_enclose_the_optimum(seed, monkeypatch):
    monkeypatch.setattr(search, "_FEW_TIMES", 0)
    monkeypatch.setattr(search, "_LISTING_SHARE", 0)
    monkeypatch.setattr(search, "_SECONDS_BEFORE_THE_BOUND", 0)
    monkeypatch.setattr(search, "_FIRST_ROUND_SECONDS", 0.002)
    monkeypatch.setattr(search, "_THOROUGH_TRIES", 1)
    shop = small_shop(seed)
    outcomes, _, chances = all_outcomes(shop)
    for asked in questions(outcomes):
        result = gpuvar.solve(instance_of(shop), rule="priority", **asked)
        best = values_of(outcomes, chances, asked).min()
        assert result.lower_bound - 1e-6 <= best <= result.value + 1e-9
        assert (result.status == "optimal") == (result.lower_bound == result.value)


def test_annealing_beats_the_spreadsheets_sort_on_a_large_shop(monkeypatch):
    monkeypatch.setattr(search, "_SECONDS_BEFORE_THE_BOUND", 0)
    instance = gpuvar.read(DISPATCH / "large" / "parallel-20.csv", shop=DISPATCH / "large" / "parallel-20.toml")
    question = pose(instance, Options(time_limit=math.inf, threads=1))

    def stop_once_it_is_good(running):
        if (running.nodes and running.value < 700) or running.nodes > 1_000_000:
            running.budget.time_limit = 0

    _, result = next(Driver(open_evaluator("native", 1), stop_once_it_is_good).run([(0, start_search(question))]))
    assert 640 < result.lower_bound <= result.value <= result.upper_bound < 720  # the sort has 775, and the best 688


@pytest.mark.parametrize("every_list", [True, False])
def test_both_sampled_bounds_hold_with_their_confidence(every_list, monkeypatch):
    monkeypatch.setattr(model, "MOST_ESTIMATE_SCENARIOS", 512)
    monkeypatch.setattr(search, "_JUDGE_SCENARIOS", 256)
    monkeypatch.setattr(search, "_BOUND_SCENARIOS", 256)
    monkeypatch.setattr(search, "_LOOKS", (64, 256))
    if not every_list:
        monkeypatch.setattr(search.DispatchSearch, "_try_every_list", search.DispatchSearch._bound_any_schedule)
    shop = small_shop(2)
    outcomes, lists, chances = all_outcomes(shop)
    instance, misses, estimates_too_low, runs = instance_of(shop), 0, 0, 0
    for asked in questions(outcomes):
        truth = values_of(outcomes, chances, asked)
        for seed in range(6):
            result = gpuvar.solve(instance, rule="priority", method="sampled", confidence=0.9, seed=seed, **asked)
            own = truth[lists.index(tuple(result.sequence))]
            assert result.status != "optimal"
            misses += result.lower_bound > truth.min() + 1e-9 or result.upper_bound < own - 1e-9
            estimates_too_low += result.value < own - 1e-9
            runs += 1
    assert misses <= 0.1 * runs < estimates_too_low


@pytest.mark.parametrize("objective", ["var", "cvar", "mean", "late"])
def test_a_sampled_lower_bound_is_too_high_no_more_often_than_allowed(objective):
    """On a law with a long tail, where the sample's own value is too high about half of the time."""
    question = question_of(small_shop(0), objective=objective, risk=0.1, deadline=150)
    goal = GOALS[objective](question, DispatchModel(question))
    points = goal.model.floor + np.arange(0, 2000.0)
    chances = np.exp(-np.arange(2000) / 100)
    chances /= chances.sum()
    (truth,) = values.exact_values(goal, points[None], chances)
    samples = np.random.default_rng(0).choice(points, (8000, 500), p=chances)
    bounds = values.least_values(goal, samples, error=0.05)
    assert (bounds > truth).mean() <= 0.05 + 3 * math.sqrt(0.05 / len(samples))
    assert np.median(bounds) > 0.7 * truth
    assert (values.exact_values(goal, samples, np.full(500, 1 / 500)) > truth).mean() > 0.4


@pytest.mark.parametrize("method", ["exact", "sampled"])
def test_both_rules_agree_on_a_line_without_dates_or_zeros(method):
    random = np.random.default_rng(0)
    times = [[{int(time): 0.5, int(time) + 9: 0.5} for time in row] for row in random.integers(1, 20, (5, 3))]
    instance = gpuvar.build(times)
    names = ["3", "1", "5", "2", "4"]
    for measure in ("makespan", "flowtime"):
        by_rule = [
            gpuvar.evaluate(instance, names, rule=rule, method=method, measure=measure)
            for rule in ("in-order", "priority")
        ]
        assert by_rule[0].distribution["times"].tolist() == by_rule[1].distribution["times"].tolist()
        assert by_rule[0].mean == by_rule[1].mean
    if method == "exact":
        assert gpuvar.solve(instance, rule="priority").value == gpuvar.solve(instance).value


def test_the_rules_differ_where_a_release_date_lets_a_job_pass():
    instance = gpuvar.Instance([gpuvar.Job("late", [1, 1], release=5), gpuvar.Job("early", [2, 2])])
    assert gpuvar.evaluate(instance, ["late", "early"]).var == 10
    assert gpuvar.evaluate(instance, ["late", "early"], rule="priority").var == 7


def test_customers_change_no_answer_of_a_line_and_get_their_exact_dates():
    plain = random_instance(0, "smooth", 4)
    jobs = [gpuvar.Job(job.name, job.times, group=f"C{n // 2}", due=40 + n) for n, job in enumerate(plain.jobs)]
    instance = gpuvar.Instance(jobs)
    assert pose(instance, Options()).engine is pose(plain, Options()).engine
    (in_bulk,) = {str(result.groups) for result in gpuvar.solve_many([instance] * 4)}
    result = gpuvar.solve(instance)
    assert (result.value, str(result.groups)) == (gpuvar.solve(plain).value, in_bulk)
    rows = gpuvar.schedule(instance, result.sequence).rows
    for number, group in enumerate(result.groups):
        members = [job.name for job in jobs if job.group == group["name"]]
        assert group["promise"] == max(row["done_95"] for row in rows if row["job"] in members)
        assert group["due"] == 40 + 2 * number


@pytest.mark.parametrize("weights", [(0.1, 0.25, 1 / 3), (12345.67, 1e9, 0.01), (math.pi, math.e, 0)])
def test_any_weights_give_the_true_sum(weights):
    times = [gpuvar.Tabulated([10**6, 10**6 + 7 + n], [0.5, 0.5]) for n in range(3)]
    jobs = [gpuvar.Job(str(n), [time], weight=weights[n]) for n, time in enumerate(times)]
    evaluation = gpuvar.evaluate(gpuvar.Instance(jobs), ["0", "1", "2"], measure="flowtime")
    ends = np.cumsum([10**6 + (7 + n) / 2 for n in range(3)])
    assert evaluation.mean == pytest.approx(ends @ weights, rel=1e-8)


def test_a_seed_gives_a_route_the_same_times_with_and_without_rework():
    jobs = [gpuvar.Job(str(n), [gpuvar.Triangular(1, 5, 30)] * 3) for n in range(4)]

    def picks(rework):
        stages = Routing([Stage("A"), Stage("B", machines=2, rework=rework), Stage("C")])
        plant_model = DispatchModel(pose(gpuvar.Instance(jobs, stages), Options()))
        return plant_model.drawn_laws.cells[:, 3], plant_model.shop.operations.round.ravel() == 0

    (plain, _), (with_rework, is_first_pass) = picks(None), picks(Rework(0.2, "A", 2))
    assert with_rework[is_first_pass].tolist() == plain.tolist()
    assert len(set(with_rework)) == len(with_rework)


def test_a_stage_that_is_not_ready_is_closed():
    shop = small_shop(1)
    ready = [7, 0, 11]
    stages = {
        name: replace(stage, closed=[merged([[0, time]] * bool(time) + periods) for periods in stage.closed])
        for (name, stage), time in zip(shop.stages.items(), ready, strict=True)
    }
    outcomes, _, chances = all_outcomes(replace(shop, stages=stages))
    result = gpuvar.solve(instance_of(shop), rule="priority", ready=ready, objective="mean")
    assert result.value == pytest.approx(min(shop_oracle.mean(row, chances) for row in outcomes["makespan"]))


def test_ctrl_c_returns_a_list_with_its_bounds_and_its_customers_dates():
    instance = instance_of(random_shop(0, jobs=12, stages=3))

    def interrupt(running):
        if running.nodes:
            raise KeyboardInterrupt

    question = pose(instance, Options(measure="flowtime", rule="priority"))
    _, result = next(Driver(open_evaluator("native", 1), interrupt).run([(0, start_search(question))]))
    assert result.status == "interrupted"
    assert result.lower_bound <= result.value <= result.upper_bound
    assert {group["name"] for group in result.groups} == {job.group for job in instance.jobs}


def test_a_plan_too_long_for_the_kernels_is_refused_with_a_step_that_fits():
    stages = Routing([Stage("Cut", down=[Period(0, 1e9)])])
    instance = gpuvar.Instance([gpuvar.Job("A", [3])], stages, resolution=1)
    with pytest.raises(gpuvar.InputError, match="resolution of 2 or more"):
        gpuvar.solve(instance)
    assert gpuvar.solve(instance, resolution=2).value == 1e9 + 4
