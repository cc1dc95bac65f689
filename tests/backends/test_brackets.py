"""The bounds from single paths, on every backend: against every order, and against their definition."""

from functools import cache

import numpy as np
import pytest

import gpuvar
from gpuvar._backends.choose import open_evaluator
from gpuvar._backends.requests.brackets import FLOOR, MOST_TAIL, PATH_VAR, Brackets
from gpuvar._backends.requests.two_machines import CVAR, LATE, MEAN, VAR
from gpuvar._model.grid.stack import stack_of
from gpuvar._search.two_machines.johnson import johnson_order
from tests import oracle
from tests.support import KINDS, all_orders, ask, measure, orders, random_instance

OBJECTIVES = {"var": VAR, "cvar": CVAR, "mean": MEAN, "late": LATE}


@cache
def solved(kind, seed):
    instance = random_instance(seed, kind, 4)
    return instance, all_orders(instance)


@pytest.mark.native
@pytest.mark.parametrize("kind", KINDS)
def test_the_bounds_hold_for_every_order_however_much_is_trimmed(kind):
    evaluator = open_evaluator("native", 1)
    for seed, risk, tolerance in ((0, 0.05, 1e-14), (1, 0.1, 0.01), (2, 0.25, 1e-5), (3, 0.9, 0.05), (4, 1e-7, 1e-12)):
        instance, distributions = solved(kind, seed)
        every = orders(*distributions)
        deadline = min(measure(distribution, risk=0.3) for distribution in distributions.values())
        for objective, column in OBJECTIVES.items():
            best = min(measure(each, objective, max(risk, 1e-3), deadline) for each in distributions.values())
            rows = ask(evaluator, instance, Brackets(every, max(risk, 1e-3), tolerance, column, deadline))
            assert rows[:, FLOOR].max() <= best + 1e-9
        rows = ask(evaluator, instance, Brackets(every, risk, tolerance, of_order=True))
        for row, distribution in zip(rows, distributions.values(), strict=True):
            assert row[FLOOR] <= row[PATH_VAR] <= oracle.var(distribution, risk)
            assert row[MOST_TAIL] >= oracle.late(distribution, int(row[PATH_VAR]))


@pytest.mark.native
def test_with_fixed_times_they_prove_johnsons_order():
    evaluator = open_evaluator("native", 1)
    for times in np.random.default_rng(0).integers(0, 5, (150, 6, 2)):
        instance = gpuvar.build(times)
        order = johnson_order(instance._grid.mean)
        makespan = (times[order, 0].cumsum() + times[order[::-1], 1].cumsum()[::-1]).max()
        row = ask(evaluator, instance, Brackets(order[None], 0.05, 1e-9, of_order=True))[0]
        assert row == pytest.approx([makespan, makespan, 1e-9])


def answers_for_a_stack(evaluator):
    stack = stack_of([random_instance(1, kind, 7)._grid for kind in KINDS])
    given = np.arange(stack.grid.jobs, dtype=np.int32).reshape(-1, 7)
    johnson = johnson_order(stack.grid.mean[given]) + given[:, :1]
    requests = [Brackets(johnson, 0.1, 1e-13, column, threshold=90) for column in OBJECTIVES.values()]
    requests.append(Brackets(np.concatenate([given, johnson]), 0.05, 1e-13, of_order=True))
    evaluator.load([stack.grid])
    return np.concatenate([answer.values for answer in evaluator.answer([(0, request) for request in requests])])


@cache
def answers_by_definition():
    return answers_for_a_stack(open_evaluator("jax", 1))


def test_every_backend_agrees_with_the_definition(evaluator):
    if evaluator.name == "jax":
        pytest.skip("this backend is the definition")
    assert answers_for_a_stack(evaluator) == pytest.approx(answers_by_definition(), abs=1e-9)
