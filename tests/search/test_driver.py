"""Time limits, Ctrl-C and shared batches. The clock is a fake that ticks with every look at it."""

import itertools
import re

import pytest

import gpuvar
from gpuvar._backends.compiled.native import NativeEvaluator
from gpuvar._bulk.items import Item
from gpuvar._bulk.work import solve_stream
from gpuvar._model.options import Options
from gpuvar._search import driver
from tests.support import CASES, EXAMPLE, answers, random_instance

pytestmark = pytest.mark.native
HARD = CASES / "matched" / "30-2.csv"


@pytest.fixture
def ticking(monkeypatch):
    ticks = itertools.count()
    monkeypatch.setattr(driver, "perf_counter", lambda: next(ticks) * 0.01)


@pytest.fixture
def batches(monkeypatch):
    """The instances in each batch. Setting `interrupt_at` raises Ctrl-C in that batch."""

    class Log(list):
        interrupt_at = None

    log, submit = Log(), NativeEvaluator.submit

    def logged(self, requests, *backlog):
        log.append({shop for shop, _ in requests})
        if len(log) == log.interrupt_at:
            raise KeyboardInterrupt
        return submit(self, requests, *backlog)

    monkeypatch.setattr(NativeEvaluator, "submit", logged)
    return log


@pytest.mark.parametrize(
    "asked",
    [
        {},
        {"method": "path-bound"},
        {"objective": "cvar"},
        {"objective": "mean"},
        {"objective": "late", "deadline": 180},
    ],
    ids=str,
)
def test_a_search_that_is_cut_short_gives_an_exact_value_and_a_valid_bound(ticking, asked):
    instance = gpuvar.read(CASES / "small" / "matched-7.csv")
    optimum = gpuvar.solve(instance, **asked | {"method": "exact"}, time_limit=None).value
    for limit in (0, 0.05, 0.15, 0.25):
        result = gpuvar.solve(instance, time_limit=limit, **asked)
        evaluation = gpuvar.evaluate(instance, result.sequence, deadline=result.deadline)
        assert result.status == "time_limit"
        assert limit <= result.seconds < limit + 0.1
        assert 0 < result.lower_bound <= optimum <= result.value + 1e-9
        assert result.value == pytest.approx(getattr(evaluation, result.objective), abs=1e-9)


def test_a_regret_search_that_is_cut_short_keeps_a_valid_bound(ticking):
    instance = gpuvar.read(CASES / "matched" / "12-0.csv")
    optimum = gpuvar.solve(instance, objective="regret", time_limit=None).value
    for limit in (0, 0.1, 0.27):
        result = gpuvar.solve(instance, objective="regret", time_limit=limit)
        assert result.lower_bound <= optimum <= result.value


@pytest.mark.parametrize("batch", [1, 2, 30])
def test_ctrl_c_returns_the_best_order_so_far(batches, batch):
    batches.interrupt_at = batch
    instance = gpuvar.read(HARD)
    result = gpuvar.solve(instance)
    assert result.status == "interrupted"
    assert 0.97 * result.value < result.lower_bound < result.value == gpuvar.evaluate(instance, result.sequence).var


def test_ctrl_c_in_solve_many_yields_what_there_is_and_is_raised_again(batches):
    batches.interrupt_at = 30
    results = gpuvar.solve_many([gpuvar.read(HARD), gpuvar.build([[1, 2]])])
    assert [next(results).status, next(results).status] == ["interrupted", "optimal"]
    with pytest.raises(KeyboardInterrupt):
        next(results)


def test_many_instances_share_batches_and_come_back_in_order(batches):
    cases = [answer for answer in answers("grid", "small", "blades") if answer["risk"] == 0.05]
    results = gpuvar.solve_many(gpuvar.read(CASES / answer["file"]) for answer in cases)
    assert [result.value for result in results] == [answer["value"] for answer in cases]
    batches.clear()
    instances = [random_instance(seed, "smooth", 4) for seed in range(20)]
    assert len(list(gpuvar.solve_many(instances, first=["1"]))) == 20  # pinned jobs keep them out of a group
    assert len(batches[0]) == 20


def test_an_endless_stream_is_read_lazily():
    instance = random_instance(0, "smooth", 4)
    assert len(list(itertools.islice(gpuvar.solve_many(itertools.repeat(instance)), 1000))) == 1000


def test_hard_instances_do_not_hold_up_easy_ones_or_spend_their_time(ticking):
    instances = [gpuvar.read(HARD)] * 2 + [gpuvar.build([[1, (2, 3, 9)], [4, 1]])] * 600
    outcomes = list(solve_stream(itertools.starmap(Item, enumerate(instances)), Options(time_limit=1, threads=1)))
    assert [outcome.key for outcome in outcomes[-2:]] in ([0, 1], [1, 0])
    assert [outcome.result.status for outcome in outcomes] == ["optimal"] * 600 + ["time_limit"] * 2


def test_a_bad_instance_raises_at_its_turn():
    results = gpuvar.solve_many([gpuvar.read(EXAMPLE), "blades.csv"])
    assert next(results).status == "optimal"
    with pytest.raises(gpuvar.InputError, match=r"instance 1: .*gpuvar\.read"):
        next(results)


def test_a_long_run_shows_incumbent_bound_and_gap(monkeypatch, capsys):
    monkeypatch.setattr("gpuvar._search.progress._DELAY_SECONDS", 0)
    gpuvar.solve(gpuvar.read(HARD), time_limit=0.5, progress=True)
    assert re.search(r"incumbent 72\d  bound \d+  gap \d+\.\d\d%", capsys.readouterr().err)
