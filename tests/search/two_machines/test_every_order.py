"""Small shops fall back on trying every order."""

import math

import pytest

import gpuvar
from gpuvar._search.two_machines.every_order import EveryOrder
from gpuvar._search.two_machines.exact import ExactSearch
from tests.search.two_machines.test_exact import assert_best, questions
from tests.support import all_orders, random_instance

pytestmark = pytest.mark.native


@pytest.fixture
def endless_search(monkeypatch):
    def never_ends(search):
        while True:
            yield None

    monkeypatch.setattr(ExactSearch, "_find_optimum", never_ends)


@pytest.mark.parametrize("kind", ["balanced", "lumpy", "mixed"])
def test_every_order_gives_the_optimum_when_the_search_does_not_end(endless_search, kind):
    for jobs in (1, 2, 5):
        instance = random_instance(jobs, kind, jobs)
        distributions = all_orders(instance)
        for asked in questions(distributions):
            assert_best(instance, distributions, **asked)
        assert_best(instance, distributions, first=["1"], objective="cvar")


def test_each_order_is_tried_once(endless_search):
    result = gpuvar.solve(random_instance(0, "lumpy", 5), objective="mean")
    assert result.leaves == math.factorial(5) - 1  # Johnson's order comes first, and is no leaf


def test_far_apart_times_need_no_tree_for_each_threshold():
    rows = [
        [171, {121: 0.8, 403: 0.2}],
        [{104: 0.8, 702: 0.2}, {252: 0.8, 775: 0.2}],
        [{292: 0.7, 767: 0.3}, {68: 0.3, 431: 0.7}],
    ]
    result = gpuvar.solve(gpuvar.build(rows, resolution=1), objective="cvar")
    assert result.status == "optimal"
    assert result.leaves < 12


@pytest.mark.parametrize("kind", ["balanced", "lumpy"])
def test_the_optimum_stands_when_every_node_is_given_up(monkeypatch, kind):
    nodes_asked = []

    def worthless(every_order):
        nodes_asked.append(every_order)
        return 0.0

    monkeypatch.setattr(EveryOrder, "_is_due", lambda every_order: False)
    monkeypatch.setattr(EveryOrder, "_seconds_for_all", worthless)
    instance = random_instance(1, kind, 5)
    distributions = all_orders(instance)
    for asked in questions(distributions):
        assert_best(instance, distributions, **asked)
    assert nodes_asked


def test_a_slow_first_evaluation_does_not_rule_out_trying_every_order(endless_search, monkeypatch):
    start = EveryOrder.__init__

    def misled(every_order, goal):
        start(every_order, goal)
        every_order._seconds_each = 0.01  # so all 5,040 orders would seem to take 50 s

    monkeypatch.setattr(EveryOrder, "__init__", misled)
    result = gpuvar.solve(random_instance(0, "balanced", 7), objective="mean", time_limit=20)
    assert result.status == "optimal"
    assert result.leaves == math.factorial(7) - 1
