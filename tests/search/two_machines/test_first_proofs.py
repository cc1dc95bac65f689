"""The cheap proofs on a stack of instances, against every order of each."""

import itertools
from functools import cache

import numpy as np
import pytest

import gpuvar
from gpuvar._backends.choose import open_evaluator
from gpuvar._backends.requests.two_machines import CVAR, LATE, MEAN, VAR, Makespans
from gpuvar._model.grid.stack import stack_of
from gpuvar._model.options import Options
from gpuvar._model.question import pose
from gpuvar._search.driver import Driver
from gpuvar._search.steps import run_steps
from gpuvar._search.two_machines.first_proofs import first_proofs
from gpuvar._search.two_machines.for_bulk import search_after
from gpuvar._search.two_machines.stack_state import StackState
from gpuvar._search.two_machines.stages import ProofStage
from tests.support import CASES, KINDS, all_orders, ask, measure, random_instance

COLUMNS = {"var": VAR, "cvar": CVAR, "mean": MEAN, "late": LATE}


@cache
def instances_of(jobs, seeds):
    return [random_instance(seed, kind, jobs) for kind in KINDS for seed in range(seeds)]


def state_after(instances, backend="native", most_rows=1000, **asked):
    """With the number of requests that it took."""
    state, evaluator = StackState(stack_of([each._grid for each in instances])), open_evaluator(backend, 1)
    evaluator.load([state.stack.grid])
    sizes = []

    def answer_to(request):
        sizes.append(len(request.orders))
        return evaluator.answer([(0, request)])[0].values

    run_steps(first_proofs(state, pose(instances[0], Options(**asked)), most_rows), answer_to)
    assert max(sizes) <= most_rows
    return state, len(sizes)


def test_every_backend_proves_the_best_of_all_orders(backend):
    instances = [random_instance(1, kind, 4) for kind in ("balanced", "ties", "rework")]
    state, _ = state_after(instances, backend, risk=0.1)
    best = [min(measure(each, risk=0.1) for each in all_orders(instance).values()) for instance in instances]
    assert state.values.tolist() == state.lower_bounds.tolist() == best
    assert state.nodes.max() > 1


@pytest.mark.native
@pytest.mark.parametrize(
    "asked",
    [{"risk": 0.01}, {"risk": 0.1}, {"risk": 0.5}, *({"objective": name} for name in ("cvar", "mean", "late"))],
    ids=str,
)
def test_no_order_is_under_a_bound_and_each_value_is_exact(asked):
    instances, options = instances_of(jobs=5, seeds=9), Options(**asked, deadline=60)
    state, _ = state_after(instances, **asked, deadline=60)
    every = np.array(list(itertools.permutations(range(5))), np.int32)
    for number, instance in enumerate(instances):
        request = Makespans(every, options.risk, threshold=60)
        values = ask(open_evaluator("native", 1), instance, request)[:, COLUMNS[options.objective]]
        (own,) = values[(every == state.orders[number] % 5).all(axis=1)]
        assert state.values[number] == pytest.approx(own, abs=1e-9)
        assert state.lower_bounds[number] <= values.min() + (1e-9 if options.objective == "late" else 1e-6)
    if options.objective == "var":
        assert state.is_proved.mean() > 0.9
        assert (state.values < state.johnson_values).any()
    else:
        assert 0 < state.is_proved.mean() < 1


@pytest.mark.native
def test_an_instances_outcome_does_not_depend_on_the_others_in_its_stack():
    instances = instances_of(jobs=7, seeds=4)
    together, requests = state_after(instances)
    assert requests < 2 * len(instances) < together.nodes.sum()
    for number, instance in enumerate(instances):
        alone, _ = state_after([instance], most_rows=5)
        assert alone.orders[0].tolist() == (together.orders[number] % 7).tolist()
        assert (alone.lower_bounds[0], alone.values[0]) == (together.lower_bounds[number], together.values[number])


@pytest.mark.native
@pytest.mark.parametrize("objective", ["var", "cvar"])
def test_a_search_after_a_stack_does_not_repeat_the_first_proofs(objective):
    class Noting(list):
        def __contains__(self, stage):
            self.append(stage)
            return True

    instance = gpuvar.read(CASES / "matched" / "12-0.csv")
    state, _ = state_after([instance], objective=objective)
    stages = Noting()
    search = search_after(state, 0, pose(instance, Options(objective=objective)), seconds=0.0, stages=stages)
    assert (search.value, search.lower_bound) == (state.values[0], state.lower_bounds[0])
    ((_, result),) = Driver(open_evaluator("native", 1)).run([(None, search)])
    assert result.status == "optimal"
    assert stages[0] == ProofStage.ROOT_BOUNDS
    assert not {ProofStage.FLOOR, ProofStage.NARROW_TREE} & set(stages)


@pytest.mark.native
def test_an_instance_with_slow_nodes_gets_no_narrow_tree():
    def lumpy(scale):
        draws = np.random.default_rng(0).integers((1, 5), (8, 25), (7, 2, 2)) * scale
        rows = [[{usual: 0.7, usual + extra: 0.3} for usual, extra in job] for job in draws.tolist()]
        return gpuvar.build(rows, resolution=1)

    state, _ = state_after([lumpy(1), lumpy(20)])
    assert state.nodes[0] > 1
    assert (state.nodes[1], state.is_proved[1]) == (1, False)
