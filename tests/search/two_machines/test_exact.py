"""`optimal` against every order, and against the stored answers."""

import itertools

import numpy as np
import pytest

import gpuvar
from gpuvar._backends.choose import open_evaluator
from gpuvar._backends.requests.two_machines import CVAR, MEAN, VAR, Makespans
from gpuvar._model.options import Options
from gpuvar._model.question import pose
from gpuvar._search.driver import Driver
from gpuvar._search.two_machines.exact import ExactSearch
from gpuvar._search.two_machines.stages import ProofStage
from tests.support import CASES, KINDS, all_orders, answers, ask, makespan, measure, order_of, question, random_instance

SLACK = {"var": 0, "cvar": 1e-6, "mean": 1e-6, "late": 1e-9}
FIRST_PROOFS = {ProofStage.FLOOR, ProofStage.NARROW_TREE}


def solve_without(stages, instance, backend="native", **asked):
    search = ExactSearch(pose(instance, Options(**asked)), stages=set(ProofStage) - set(stages))
    return next(Driver(open_evaluator(backend, 1)).run([(None, search)]))[1]


def assert_best(instance, distributions, backend="auto", first=(), without=(), **asked):
    if without:
        result = solve_without(without, instance, backend, first=tuple(first), **asked)
    else:
        result = gpuvar.solve(instance, backend=backend, first=first, time_limit=None, **asked)
    pinned = order_of(instance, first)
    values = {order: measure(d, **asked) for order, d in distributions.items() if order[: len(first)] == pinned}
    slack = SLACK[result.objective]
    assert (result.status, result.lower_bound) == ("optimal", result.value)
    assert result.value == pytest.approx(min(values.values()), abs=slack, rel=0)
    assert result.value == pytest.approx(values[order_of(instance, result.sequence)], abs=slack / 10, rel=0)


def questions(distributions):
    deadline = min(measure(distribution, risk=0.2) for distribution in distributions.values())
    return [
        *({"risk": risk} for risk in (0.05, 0.1, 0.5, 1e-8)),
        {"objective": "cvar", "risk": 0.1},
        {"objective": "mean"},
        {"objective": "late", "deadline": deadline},
    ]


@pytest.mark.parametrize("kind", KINDS)
def test_every_backend_finds_the_best_of_all_orders(backend, kind):
    instance = random_instance(1, kind, 4)
    distributions = all_orders(instance)
    for asked in questions(distributions)[1:]:
        assert_best(instance, distributions, backend, **asked)


@pytest.mark.native
@pytest.mark.parametrize("without", [set(), {*FIRST_PROOFS, ProofStage.LOCAL_SEARCH}], ids=["all", "later stages"])
@pytest.mark.parametrize("kind", KINDS)
def test_every_objective_is_the_best_of_all_orders(kind, without):
    """Without the first proofs, root bounds and dominance decide even the easy ones."""
    for seed, jobs in enumerate([1, 2, 3, 5, 5, 5, 5, 6]):
        instance = random_instance(seed if without else seed + 10, kind, jobs)
        distributions = all_orders(instance)
        for asked in questions(distributions):
            for first in ([], ["3", "1"][: jobs - 1] if jobs > 2 else ["1"]):
                assert_best(instance, distributions, first=first, without=without, **asked)


@pytest.mark.native
@pytest.mark.parametrize("without", [*({stage} for stage in ProofStage), set(ProofStage)], ids=[*ProofStage, "any"])
def test_the_optimum_is_proved_without_a_stage(without):
    for kind in ("balanced", "rework"):
        instance = random_instance(1, kind, 5)
        distributions = all_orders(instance)
        for asked in questions(distributions):
            assert_best(instance, distributions, without=without, **asked)


@pytest.mark.native
@pytest.mark.parametrize("kind", ["balanced", "rework", "scaled", "ties"])
def test_deep_trees_agree_with_evaluating_all_5040_orders(kind):
    every = np.array(list(itertools.permutations(range(7))), np.int32)
    for seed, risk in enumerate((0.01, 0.05, 0.2, 0.4)):
        instance = random_instance(seed, kind, 7)
        best = ask(open_evaluator("native", 1), instance, Makespans(every, risk)).min(axis=0)
        for objective, column in (("var", VAR), ("cvar", CVAR), ("mean", MEAN)):
            result = solve_without({ProofStage.LOCAL_SEARCH}, instance, objective=objective, risk=risk)
            assert result.status == "optimal"
            assert result.value == pytest.approx(best[column], abs=SLACK[objective], rel=0)


@pytest.mark.parametrize("jobs", [2, 7, 40])
def test_fixed_times_give_johnsons_makespan(backend, jobs):
    times = np.random.default_rng(jobs).integers(0, 30, (jobs, 2))
    times[0] = 200, 190  # the critical job lies in the middle of the order
    johnson = sorted(range(jobs), key=lambda j: (0, times[j, 0]) if times[j, 0] < times[j, 1] else (1, -times[j, 1]))
    result = gpuvar.solve(gpuvar.build(times), backend=backend)
    assert (result.status, result.value) == ("optimal", makespan(times, johnson))


@pytest.mark.native
@pytest.mark.parametrize("objective", ["var", "cvar"])
def test_one_job_that_is_long_on_both_machines_needs_no_deep_tree(objective):
    for seed in range(4):
        rows = [job.times for job in random_instance(seed, "smooth", 5 if seed < 2 else 20).jobs]
        instance = gpuvar.build([*rows, [(397, 400, 405), (396, 400, 404)]])
        result = gpuvar.solve(instance, objective=objective, time_limit=20)
        assert result.status == "optimal"
        assert result.nodes < 100
        if seed < 2:
            assert_best(instance, all_orders(instance), objective=objective)


def assert_answered(answer, backend):
    result = gpuvar.solve(gpuvar.read(CASES / answer["file"]), backend=backend, time_limit=None, **question(answer))
    assert result.status == "optimal", answer
    assert result.value <= answer["value"] + SLACK.get(answer["objective"], 0), answer
    assert not answer["proved"] or result.value >= answer["value"] - SLACK.get(answer["objective"], 0), answer


@pytest.mark.native
@pytest.mark.parametrize("family", ["small", "grid", "unfiltered", "blades", "rework"])
def test_stored_answers_are_reached_and_proved(family):
    for answer in answers(family, objectives=("var", "cvar", "mean", "late", "regret")):
        assert_answered(answer, "native")


@pytest.mark.native
def test_the_proved_answers_for_matched_shops_are_reached():
    for answer in answers("matched"):
        if answer["proved"]:
            assert_answered(answer, "native")


def test_jax_gives_the_same_on_the_small_cases():
    for answer in answers("small"):
        assert_answered(answer, "jax")


@pytest.mark.native
def test_identical_jobs_are_tried_in_one_order_only():
    kinds = [[(8, 10, 13), (7, 11, 14)], [(6, 11, 15), (8, 10, 12)]]
    result = gpuvar.solve(gpuvar.build(kinds * 6), objective="mean")
    assert result.status == "optimal"
    for kind in (0, 1):
        assert [int(name) for name in result.sequence if int(name) % 2 == kind] == list(range(2 - kind, 13, 2))
    assert result.nodes < 3 * 924  # the distinct orders number 12! / (6! 6!)
