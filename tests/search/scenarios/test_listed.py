"""`optimal` against every order, and against the stored answers."""

import numpy as np
import pytest

import gpuvar
from gpuvar._search.scenarios import improve, search, targets
from tests import shop_oracle
from tests.shop_support import SHOPS, every_order, random_shop, shop_answers, true_value

SLACK = {"var": 0, "cvar": 1e-6, "mean": 1e-6, "late": 1e-9}


@pytest.fixture
def trees_alone(monkeypatch):
    """No local search, so that the trees must find the best order as well as prove it."""
    monkeypatch.setattr(improve.Improver, "start", lambda self: iter(()))
    monkeypatch.setattr(search.ScenarioSearch, "improve_if_due", lambda self: iter(()))


def questions(outcomes, weights):
    deadline = min(true_value(row, weights, risk=0.2) for row in outcomes.values())
    return [
        {"risk": 0.05},
        {"risk": 0.5},
        {"objective": "cvar", "risk": 0.1},
        {"objective": "mean"},
        {"objective": "late", "deadline": deadline},
        {"objective": "late", "deadline": deadline - 1},
    ]


def assert_best(instance, shop, backend="auto", measure="makespan", ready=None, first=()):
    outcomes, weights = every_order(shop, measure, ready)
    outcomes = {order: row for order, row in outcomes.items() if order[: len(first)] == first}
    for asked in questions(outcomes, weights):
        values = {order: true_value(row, weights, **asked) for order, row in outcomes.items()}
        result = gpuvar.solve(instance, backend=backend, measure=measure, ready=ready, first=first, **asked)
        best = pytest.approx(min(values.values()), abs=SLACK[result.objective], rel=0)
        assert (result.status, result.method, result.confidence) == ("optimal", "exact", None)
        assert result.lower_bound == result.upper_bound == result.value == best
        assert values[tuple(result.sequence)] == best


@pytest.mark.native
def test_every_exact_answer_is_reached_and_proved():
    exact = [line for line in shop_answers() if line["proved"]]
    assert len(exact) == 90
    for line in exact:
        asked = {key: line[key] for key in ("measure", "objective", "risk", "deadline", "ready") if key in line}
        result = gpuvar.solve(gpuvar.read(SHOPS / line["file"]), threads=1, **asked)
        assert (result.status, result.value) == ("optimal", pytest.approx(line["value"], abs=1e-6, rel=0)), line


@pytest.mark.parametrize("uncertain", [0, 4])
def test_every_backend_finds_the_best_of_all_orders(backend, uncertain, monkeypatch):
    monkeypatch.setattr(improve, "_MOVES_PER_EPOCH", 1)
    monkeypatch.setattr(improve, "_MOST_CHAINS", 2)
    instance, shop = random_shop(0, 4, 3, uncertain=uncertain, dated=True)
    outcomes, weights = every_order(shop, "lateness")
    result = gpuvar.solve(instance, backend=backend, measure="lateness", objective="cvar")
    best = min(true_value(row, weights, "cvar") for row in outcomes.values())
    assert (result.status, result.value) == ("optimal", pytest.approx(best, abs=1e-6))


@pytest.mark.native
@pytest.mark.parametrize("uncertain", [0, 8])
@pytest.mark.parametrize("machines", [1, 2, 3, 7, 20])
def test_the_trees_find_the_best_of_all_orders(trees_alone, machines, uncertain):
    for seed, jobs in enumerate([1, 2, 5, 5]):
        instance, shop = random_shop(seed, jobs, machines, uncertain=uncertain, dated=True, twins=seed == 3)
        ready = np.random.default_rng(seed).integers(0, 40, machines).tolist()
        assert_best(instance, shop, ready=ready)
        assert_best(instance, shop, measure="lateness", first=("J1",) if seed % 2 else ())
    if machines > 2:
        assert_best(*random_shop(0, 6, machines, uncertain=uncertain, twins=True))


@pytest.mark.native
def test_a_proof_holds_when_slow_trees_have_their_targets_lowered(trees_alone, monkeypatch):
    monkeypatch.setattr(targets, "_PATIENCE", 0)
    for seed in range(2):
        assert_best(*random_shop(seed, 6, 4, uncertain=6 * seed))


@pytest.mark.native
def test_a_tiny_risk_is_proved_too():
    instance, shop = random_shop(0, 5, 4)
    outcomes, weights = every_order(shop)
    for asked in ({"risk": 1e-9}, {"objective": "cvar", "risk": 1e-6}):
        best = min(true_value(row, weights, **asked) for row in outcomes.values())
        result = gpuvar.solve(instance, **asked)
        assert (result.status, result.value) == ("optimal", pytest.approx(best, abs=1e-4))


@pytest.mark.native
def test_all_jobs_may_be_pinned():
    assert_best(*random_shop(0, 3, 3), first=("J2", "J0", "J1"))


@pytest.mark.native
def test_a_scenario_table_keeps_its_dependence(trees_alone):
    for seed in range(3):
        random = np.random.default_rng(seed)
        table = random.integers(1, 12, (40, 5, 3)) * random.integers(1, 4, (40, 1, 3))
        table[:, 4] = table[::-1, 0]  # the same laws, and yet not a twin
        shop = shop_oracle.Shop(list("12345"), np.zeros(5, int), np.zeros(5, int), scenarios=table.transpose(1, 2, 0))
        assert_best(gpuvar.build(scenarios=table), shop)


@pytest.mark.native
def test_jobs_with_no_due_date_or_a_distant_one_are_never_the_latest():
    jobs = [gpuvar.Job("A", [5, 5, 5]), gpuvar.Job("B", [9, 9, 9], due=1e9), gpuvar.Job("C", [1, 2, 3], due=-4)]
    result = gpuvar.solve(gpuvar.Instance(jobs), measure="lateness")
    assert (result.sequence[0], result.value, result.status) == ("C", 10, "optimal")


@pytest.mark.native
@pytest.mark.parametrize("objective", ["var", "cvar", "mean"])
def test_orders_that_tie_with_the_best_need_no_deep_tree(objective):
    table = np.random.default_rng(0).integers(1, 9, (60, 12, 3))
    table[:, :, 1] += 60 + 8 * table[:, :, 1]  # one machine decides, so the middle of the order does not matter
    result = gpuvar.solve(gpuvar.build(scenarios=table), objective=objective, time_limit=30)
    assert (result.status, result.nodes < 1000) == ("optimal", True)


@pytest.mark.native
def test_identical_jobs_are_tried_in_one_order_only(trees_alone):
    result = gpuvar.solve(gpuvar.build([[9, 2, 8, 3], [2, 9, 3, 8], [7, 7, 1, 9]] * 4))
    assert result.status == "optimal"
    assert result.nodes < 34_650  # the distinct orders number 12! / (4! 4! 4!)
    for kind in range(3):
        copies = [int(name) for name in result.sequence if int(name) % 3 == kind]
        assert copies == sorted(copies)


@pytest.mark.native
def test_a_gap_stops_the_search_with_a_proved_bound():
    instance = gpuvar.build(np.random.default_rng(3).integers(1, 100, (12, 10)))
    optimum = gpuvar.solve(instance).value
    result = gpuvar.solve(instance, gap=0.05)
    assert (result.status, result.gap <= 0.05) == ("within_gap", True)
    assert result.lower_bound <= optimum <= result.value


def test_a_method_that_cannot_serve_a_shop_is_refused_with_the_remedy():
    instance = gpuvar.build([[(1, 5, 9)] * 3] * 6)
    for asked, remedy in (
        ({"method": "exact"}, "give 'sampled'"),
        ({"method": "path-bound"}, "leave the method out"),
        ({"objective": "regret"}, "choose var"),
        ({"measure": "lateness"}, "add a 'due' column"),
        ({"ready": [1, 2]}, "one for each"),
        ({"risk": 1e-5}, "give one from 0.001"),
    ):
        with pytest.raises(gpuvar.InputError, match=remedy):
            gpuvar.solve(instance, **asked)
