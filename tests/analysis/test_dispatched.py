"""Evaluations, comparisons and schedules of dispatched shops and of sums, against the slow simulation."""

import csv
import itertools
from collections import defaultdict
from functools import cache

import numpy as np
import openpyxl
import pytest

import gpuvar
from gpuvar import Instance, Job, Tabulated
from gpuvar._analysis import timetables
from gpuvar._model.cdf import LEVELS
from gpuvar._model.shop import Period, Routing, Stage
from tests import dispatch_oracle as oracle
from tests.dispatch_support import FEATURES, MEASURES, merged, random_shop
from tests.search.dispatch.shops import instance_of
from tests.shop_oracle import cvar, mean, var

pytestmark = pytest.mark.native

COIN = Tabulated([1, 5], [0.75, 0.25])


def is_small(shop):
    return oracle.scenarios(shop, sample=1)[2] and len(oracle.scenarios(shop)[0]) <= 600


@cache
def listed_case(number, features=None):
    """A random shop with few scenarios, a list, each scenario with its run, and their probabilities."""
    keywords = {} if features is None else {"features": features}
    shops = (random_shop(100 * number + seed, jobs=5, stages=3, uncertain=3, **keywords) for seed in range(100))
    shop = next(filter(is_small, shops))
    order = list(shop.jobs)[::-1]
    scenarios, chances, _ = oracle.scenarios(shop)
    return shop, order, [(case, *oracle.simulate(shop, order, case)) for case in scenarios], chances


def assert_groups_are_true(found, shop, runs, chances, risk):
    for group in found:
        jobs = [job for job in shop.jobs.values() if job.group == group["name"]]
        ends = np.array([max(done[job.name] for job in jobs) for _, done, _ in runs])
        due = min(job.due for job in jobs)
        assert (group["due"], group["promise"]) == (due, var(ends, chances, risk))
        assert group["late"] == pytest.approx(chances @ (ends > due), abs=1e-9)
    assert {group["name"] for group in found} == {job.group for job in shop.jobs.values()}


@pytest.mark.parametrize("measure", MEASURES)
@pytest.mark.parametrize("case", [(0,), (1,), (2,), (3,), (4, frozenset({"release", "groups"}))])
def test_a_listed_evaluation_is_exact_and_the_simulation_agrees(case, measure):
    shop, order, runs, chances = listed_case(*case)
    if len(case) > 1:  # a plain line, on which both rules agree once no job is released late
        shop = oracle.Shop(
            {name: oracle.Job(**vars(job) | {"release": 0}) for name, job in shop.jobs.items()}, shop.stages
        )
        runs = [(times, *oracle.simulate(shop, order, times)) for times, _, _ in runs]
    values = np.array([oracle.outcome(shop, done, measure) for _, done, _ in runs])
    deadline, rule = var(values, chances, 0.4), "auto" if len(case) > 1 else "priority"
    found = gpuvar.evaluate(
        instance_of(shop), order, risk=0.1, deadline=deadline, measure=measure, rule=rule, simulate=20_000
    )
    assert (found.method, found.rule == "in-order", found.format_version) == ("exact", len(case) > 1, 3)
    assert found.var == found.upper_bound == found.quantile(0.9) == var(values, chances, 0.1)
    expected = [cvar(values, chances, 0.1), mean(values, chances), chances @ (values > deadline)]
    assert [found.cvar, found.mean, found.late] == pytest.approx(expected, abs=1e-9)
    assert found.safe_dates == {level: var(values, chances, 1 - level / 100) for level in LEVELS}
    assert found.distribution["times"].tolist() == sorted(set(values))
    assert found.simulation.mean == pytest.approx(found.mean, abs=1e-9 + 4 * np.ptp(values) / 2 / 20_000**0.5)
    assert ("not the priority rule" in " ".join(str(found).split())) == (found.rule == "priority")
    assert_groups_are_true(found.groups, shop, runs, chances, 0.1)


def test_a_sum_has_its_own_step_and_a_count_has_no_unit():
    jobs = [Job("A", [COIN], due=0.5, weight=1.5), Job("B", [0.5], due=2, weight=2.25)]
    instance = Instance(jobs, unit="hours")
    tardy, tardiness = (gpuvar.evaluate(instance, ["A", "B"], measure=name, simulate=999) for name in MEASURES[3:1:-1])
    assert tardy.distribution["times"].tolist() == [1.5, 3.75]
    assert tardiness.distribution["times"].tolist() == [0.75, 1.5 * 4.5 + 2.25 * 3.5]
    assert (tardy.quantile(0.5), tardy.simulation.var, tardiness.simulation.var) == (1.5, 3.75, 14.625)
    assert "hours" in str(tardiness) and "hours" not in str(tardy)
    assert "hours" not in str(gpuvar.compare(instance, gpuvar.solve(instance, measure="tardy")))


def test_a_sum_over_trillions_of_steps_is_evaluated_checked_and_drawn():
    from matplotlib.figure import Figure

    jobs = [Job("A", [Tabulated([1, 1500], [0.5, 0.5])], due=0, weight=10**9), Job("B", [1], due=0)]
    found = gpuvar.evaluate(Instance(jobs, resolution=1), ["A", "B"], measure="tardiness", simulate=1000)
    assert found.var == found.simulation.var == 1500 * 10**9 + 1501
    assert len(gpuvar.plot.distribution(found, Figure().subplots()).lines[0].get_xdata()) < 400


@pytest.mark.parametrize("number", range(10))
def test_a_listed_schedule_is_exact_job_by_job(number, monkeypatch):
    monkeypatch.setattr(timetables, "_TIMETABLE_TIMES_AT_ONCE", 500)
    monkeypatch.setattr(timetables, "_TIMES_AT_ONCE", 700)
    shop, order, runs, chances = listed_case(number)
    plan = gpuvar.schedule(instance_of(shop), order, rule="priority")
    assert ([row["job"] for row in plan.rows], plan.rule, plan.method) == (order, "priority", "exact")
    for row in plan.rows:
        name = row["job"]
        ends = np.array([done[name] for _, done, _ in runs])
        assert [row[f"done_{p}"] for p in LEVELS] == [var(ends, chances, 1 - p / 100) for p in LEVELS]
        assert row["late"] == pytest.approx(chances @ (ends > shop.jobs[name].due), abs=1e-9)
        for column, stage in enumerate(shop.stages, 1):
            visits = [
                [booking for (job, at), booking in table.items() if job == name and times[job][at][0] == stage]
                for times, _, table in runs
            ]
            spans = [(min(own)[0], max(own)[1]) for own in visits if own]
            found = [row[f"m{column}_start"], row[f"m{column}_finish"]]
            if spans:
                weights = chances[list(map(bool, visits))]
                assert found == pytest.approx(np.average(spans, axis=0, weights=weights), abs=0.0051)
            else:
                assert found == [None, None]


def open_steps(closed, start, end):
    return sum(not any(begin <= step < until for begin, until in closed) for step in range(start, end))


@pytest.mark.parametrize("number", range(6))
def test_the_bottleneck_is_the_stage_that_is_held_for_most_of_its_open_time(number):
    shop, order, runs, chances = listed_case(number)
    loads = np.zeros((len(runs), len(shop.stages)))
    for own, (times, done, table) in zip(loads, runs, strict=True):
        for (job, at), (start, end, machine) in table.items():
            stage = shop.stages[times[job][at][0]]
            if not stage.unlimited:
                available = stage.batch * sum(open_steps(closed, 0, max(done.values())) for closed in stage.closed)
                own[list(shop.stages).index(times[job][at][0])] += (
                    open_steps(stage.closed[machine], start, end) / available
                )
    is_highest = np.isclose(loads, loads.max(axis=1, keepdims=True))
    plan = gpuvar.schedule(instance_of(shop), order, rule="priority")
    assert plan._loads == pytest.approx(chances @ loads)
    assert list(plan.bottleneck.values()) == pytest.approx(chances @ (is_highest / is_highest.sum(axis=1)[:, None]))


@pytest.mark.parametrize("seed", range(25))
def test_the_charted_scenario_has_each_operation_on_its_machine_after_its_changeover(seed):
    shop = random_shop(seed, uncertain=0)
    for stage in shop.stages.values():
        stage.rework = stage.rework and stage.rework | {"chance": 1}
    names, (times,) = list(shop.jobs), oracle.scenarios(shop)[0]
    expected = defaultdict(list)
    for (job, at), (start, end, machine) in oracle.simulate(shop, names, times)[1].items():
        expected[times[job][at][0], machine].append((start, end, job, times[job][at][1]))
    for log in gpuvar.schedule(instance_of(shop), names, rule="priority")._typical.machines:
        name, stage = list(shop.stages.items())[log.stage]
        truth, closed = sorted(expected.pop((name, log.machine), [])), stage.closed[log.machine]
        assert sorted((names[each.job], each.end) for each in log.bookings) == sorted((j, e) for _, e, j, _ in truth)
        if stage.batch == 1 and not stage.unlimited:
            assert [open_steps(closed, each.start, each.end) for each in log.bookings] == [own[3] for own in truth]
            changes = [stage.change(*pair) for pair in itertools.pairwise(shop.jobs[own[2]].family for own in truth)]
            assert [open_steps(closed, *period) for period in log.changeovers] == list(filter(None, changes))
    assert not expected


def test_the_charted_scenario_is_the_one_nearest_to_the_medians():
    instance = Instance([Job("A", [Tabulated([1, 4, 9], [0.3, 0.3, 0.4])])], Routing([Stage("Cut", machines=2)]))
    assert gpuvar.schedule(instance, ["A"])._typical.machines[0].bookings[0].end == 4


@pytest.mark.parametrize("asked", [{}, {"measure": "tardiness", "objective": "mean"}])
def test_a_sampled_result_agrees_with_all_that_is_said_of_it_after_saving(asked, tmp_path):
    instance = instance_of(random_shop(3, jobs=14, scale=5))
    shared = {"seed": 7, "ready": [0, 9, 0, 0], "measure": asked.get("measure", "makespan")}
    gpuvar.save(gpuvar.solve(instance, time_limit=0.05, first=["J5", "J2"], **shared | asked), tmp_path / "r.json")
    result = gpuvar.load(tmp_path / "r.json")
    found, comparison = gpuvar.evaluate(instance, result.sequence, **shared), gpuvar.compare(instance, result)
    assert getattr(found, result.objective) == getattr(comparison["best"], result.objective) == result.value
    assert (found.method, found.scenarios, found.groups) == ("sampled", result.scenarios, result.groups)
    for rival in comparison.values():
        assert rival.sequence[:2] == ["J5", "J2"]
    assert (
        comparison["file order"].groups == gpuvar.evaluate(instance, comparison["file order"].sequence, **shared).groups
    )
    alone = {
        job.name: job.group for job in instance.jobs if [other.group for other in instance.jobs].count(job.group) == 1
    }
    promises = {group["name"]: (group["promise"], group["late"]) for group in result.groups}
    rows = [row for row in gpuvar.schedule(instance, result.sequence, **shared).rows if row["job"] in alone]
    assert rows and all((row["done_95"], row["late"]) == promises[alone[row["job"]]] for row in rows)


@pytest.mark.parametrize(
    ("stage", "dues", "measure", "rivals"),
    [
        ({"machines": 2}, None, "makespan", {"longest first": "BCA"}),
        ({"changeover": 1}, None, "makespan", {"by family, longest first": "CAB"}),
        ({"changeover": 1}, (5, 5, 5), "tardiness", {"by due date and family": "ACB"}),
        ({"machines": 2}, (9, 5, 7), "lateness", {"by due date": "BCA"}),
        ({}, (9, 7, 5), "flowtime", {"by due date": "CBA", "shortest first": "BAC"}),
    ],
)
def test_the_rivals_are_the_sorts_that_suit_the_shop(stage, dues, measure, rivals):
    details = zip("ABC", (1, 3, 2), "xyx", (1, 6, 1), dues or [None] * 3, strict=True)
    jobs = [Job(name, [time], family=family, weight=weight, due=due) for name, time, family, weight, due in details]
    instance = Instance(jobs, Routing([Stage("Cut", **stage)]))
    comparison = gpuvar.compare(instance, gpuvar.solve(instance, measure=measure))
    found = {label: "".join(each.sequence) for label, each in comparison.items() if label != "best"}
    assert found == {"file order": "ABC", **rivals}


def test_a_sum_changes_nothing_in_the_schedule_of_a_plain_line():
    instance = Instance([Job(name, [COIN, 2, COIN], due=9) for name in "ABC"])
    plain, summed = (gpuvar.schedule(instance, list("CAB"), measure=name) for name in ("makespan", "tardiness"))
    assert (summed.rows, summed.bottleneck) == (plain.rows, plain.bottleneck)


def test_files_have_dates_gaps_for_skipped_stages_and_the_customers_but_no_runs(tmp_path):
    stages = [Stage("Cut", machines=2, calendar="Mon-Fri 06:00-14:00"), Stage("Weld", down=(Period(0, 30),))]
    jobs = [Job(f"blade#{copy}", [1], route=["Cut"], group="=Acme", due=40) for copy in range(1, 41)]
    instance = Instance([Job("slow", [9, 2]), *jobs], Routing(stages), unit="hours")
    plan = gpuvar.schedule(instance, ["slow", "blade"], start="2027-03-01 06:00")
    plan.save(tmp_path / "plan.csv")
    plan.save(tmp_path / "plan.xlsx")
    first, second, *_ = csv.DictReader((tmp_path / "plan.csv").read_text().splitlines())
    assert (first["Cut mean finish date"], first["done 95% date"]) == ("2027-03-02 07:00:00", "2027-03-02 14:00:00")
    assert (second["Weld mean start"], second["Weld mean start date"], second["done 50%"]) == ("", "", "1")
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert book.sheetnames == ["Schedule", "Summary", "Customers"]
    assert [cell.value for cell in book["Customers"][2]][:4] == ["=Acme", 40, 73, 1]
    summary = dict(book["Summary"].values)
    assert "priority list" in summary["Rule"] and summary["Stage Cut"] == "2 machines; works Mon-Fri 06:00-14:00"
    assert "clock time" in summary["Note"] and "blade#40" in str(plan)


@pytest.mark.parametrize("seed", range(5))
def test_a_stage_that_is_not_ready_is_closed(seed):
    shop = random_shop(seed, uncertain=0, features=FEATURES - {"rework"})
    names, ready = list(shop.jobs), [3 * (number + seed) for number in range(len(shop.stages))][::-1]
    rows = gpuvar.schedule(instance_of(shop), names, ready=ready, rule="priority").rows
    for stage, time in zip(shop.stages.values(), ready, strict=True):
        stage.closed = [merged([[0, time], *closed]) for closed in stage.closed]
    assert {row["job"]: row["done_50"] for row in rows} == oracle.finishes(shop, names, *oracle.scenarios(shop)[0])
