"""What the dispatch engine takes for granted of every list, held against the slow simulation."""

import itertools

import numpy as np
import pytest

import gpuvar
from gpuvar._model.options import Options
from gpuvar._model.question import pose
from gpuvar._model.shop import Routing, Stage, after_work
from gpuvar._search.dispatch.bound import least_outcomes
from gpuvar._search.dispatch.every_list import count_lists, every_list
from gpuvar._search.dispatch.model import DispatchModel
from gpuvar._search.dispatch.moves import random_moves
from tests import dispatch_oracle
from tests.dispatch_support import merged, oracle_outcomes, random_shop, scenarios_of
from tests.search.dispatch.shops import MEASURES, question_of


def listed_times(model):
    """(jobs, columns, scenarios), and each scenario's probability, as the contract of listed laws gives them."""
    laws, chances = model.listed_laws
    low, start, size, pick = laws.cells.T[:, :, None]
    times = low + laws.entries[start + np.arange(len(chances)) // pick % size, 1]
    return times.reshape(*model.plant.routes.shape, -1), chances


def finishes(shop, order, times):
    done = [dispatch_oracle.finishes(shop, list(order), scenario) for scenario in scenarios_of(shop, times)]
    return np.array([[each[name] for each in done] for name in shop.jobs])


@pytest.mark.parametrize("seed", range(60))
def test_no_list_ends_before_the_bound_or_after_the_horizon(seed):
    shop = random_shop(seed, jobs=4, stages=1 + seed % 4, uncertain=2)
    models = {measure: DispatchModel(question_of(shop, measure=measure)) for measure in MEASURES}
    times, _ = listed_times(models["makespan"])
    times = times[:, :, np.random.default_rng(seed).permutation(times.shape[2])[:6]]
    done = [finishes(shop, order, times) for order in itertools.permutations(shop.jobs)]
    assert np.max(done) <= models["makespan"].plant.horizon
    for measure, model in models.items():
        outcomes = np.array([oracle_outcomes(shop, each, measure) for each in done])
        unit = question_of(shop, measure=measure).outcome_step
        outcomes = outcomes / unit + model.shift
        bounds = least_outcomes(model.plant, model.scoring, times.astype(float))
        assert model.floor <= bounds.min(), measure
        assert (bounds <= outcomes.min(axis=0)).all(), measure
        assert outcomes.max() <= model.horizon


@pytest.mark.parametrize("measure", MEASURES)
def test_the_bound_is_the_optimum_for_like_jobs_on_parallel_machines(measure):
    jobs = [gpuvar.Job(f"J{number}", [6], due=6) for number in range(4 if measure in MEASURES[:2] else 2)]
    stage = Stage("Cut", machines=2 if measure in MEASURES[:2] else 1)
    model = DispatchModel(pose(gpuvar.Instance(jobs, Routing([stage])), Options(measure=measure, rule="priority")))
    times, _ = listed_times(model)
    optimum = {"makespan": 12, "lateness": 6, "tardiness": 6, "tardy": 1, "flowtime": 18}[measure]
    assert least_outcomes(model.plant, model.scoring, times.astype(float)) - model.shift == optimum


@pytest.mark.parametrize("seed", range(17))
def test_the_listed_scenarios_of_rework_are_those_of_the_definition(seed):
    shop = random_shop(seed, jobs=2, stages=3, uncertain=3, features=("rework", "routes"))
    times, chances = listed_times(DispatchModel(question_of(shop)))

    def distribution(scenarios, weights):
        found = {}
        for scenario, weight in zip(scenarios, weights, strict=True):
            key = tuple(tuple(each for each in route if each[1]) for route in scenario.values())
            found[key] = found.get(key, 0) + weight
        return found

    defined, weights, is_whole = dispatch_oracle.scenarios(shop)
    assert is_whole
    assert distribution(scenarios_of(shop, times), chances) == pytest.approx(distribution(defined, weights))


def test_work_pauses_in_closed_periods_as_in_the_definition():
    random = np.random.default_rng(0)
    for _ in range(50):
        closed = merged((begin, begin + random.integers(1, 5)) for begin in random.integers(0, 30, 4))
        start, work = np.indices((40, 12)).reshape(2, -1)
        expected = [dispatch_oracle.after_work(closed, *pair) for pair in zip(start, work, strict=True)]
        assert after_work(np.array(closed), start, work).tolist() == expected


@pytest.mark.parametrize("first", [(), ("B#2",), ("C", "A#1")])
def test_every_list_is_met_once_but_for_the_order_of_twins(first):
    names = ["A#1", "A#2", "A#3", "B#1", "B#2", "C"]
    instance = gpuvar.Instance([gpuvar.Job(name, [ord(name[0])]) for name in names])
    question = pose(instance, Options(measure="flowtime", first=first))
    start = np.concatenate([question.first, np.delete(np.arange(6), question.first)[::-1]]).astype(np.int32)
    met = [question.names_of(order) for block in every_list(question, start, at_once=7) for order in block]
    expected = {
        tuple(name[0] for name in each) for each in itertools.permutations(names) if each[: len(first)] == first
    }
    assert sorted(tuple(name[0] for name in each) for each in met) == sorted(expected)
    assert count_lists(question) == len(expected)


@pytest.mark.parametrize("pinned", [0, 3, 7])
def test_a_move_exchanges_two_blocks_after_the_pinned_jobs(pinned):
    random = np.random.default_rng(pinned)
    orders = np.array([random.permutation(9) for _ in range(3)], np.int32)
    rows = np.arange(3).repeat(300)
    moves = random_moves(random, orders, rows, pinned, labels=[np.arange(9) // 4])
    for row, after, (a, b, c, d) in zip(rows, moves.applied(orders, rows), zip(*moves, strict=True), strict=True):
        order = orders[row].tolist()
        assert pinned <= a < b <= c < d <= 9
        assert after.tolist() == order[:a] + order[c:d] + order[b:c] + order[a:b] + order[d:]
