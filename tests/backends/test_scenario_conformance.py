"""The scenario requests, on every backend, against the slow evaluator and against every completion."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest

import gpuvar
from gpuvar._backends.choose import open_evaluator
from gpuvar._backends.compiled import sample_pool
from gpuvar._backends.protocol import NEVER
from gpuvar._backends.requests.scenarios import Branches, DrawnTimes, FixedBranches, Look, Outcomes, Ramp, Reinsertions
from gpuvar._backends.requests.two_machines import Makespans
from gpuvar._search.scenarios.model import RandomStream
from tests import shop_oracle
from tests.shop_support import answer, model_of, random_shop
from tests.support import EXAMPLE, orders

JOBS, SCENARIOS = 5, 150
# Plain, dated, and with times that need 32-bit lanes. One size, so that JAX compiles once.
KINDS = {"plain": {}, "dated": {"dated": True}, "wide": {"dated": True, "scale": 3000}}


class Case:
    def __init__(self, evaluator, kind):
        instance, self.shop = random_shop(1, JOBS, 3, uncertain=12, **KINDS[kind])
        self.measure, self.ready = ("makespan", None) if kind == "plain" else ("lateness", [4, 0, 31])
        self.model = model_of(instance, method="sampled", measure=self.measure, ready=self.ready or ())
        assert sample_pool.needs_wide_lanes(self.model.line) == (kind == "wide")
        self.sample = self.model.drawn(RandomStream.SEARCH, np.arange(SCENARIOS))
        self.times = answer(evaluator, DrawnTimes(self.sample)).astype(np.int64)

    def outcomes(self, order):
        """For some of the jobs too."""
        names = [self.shop.jobs[job] for job in order]
        return shop_oracle.outcomes(self.shop, names, self.times, self.measure, self.ready) + self.model.shift

    def bound(self, order, prefix, suffix, end, position):
        """The definition in `Branches`, a scenario at a time."""
        shop = self.model.line
        head, open_jobs, tail = order[:prefix], order[prefix : JOBS - suffix], order[JOBS - suffix :][::-1]
        front = head, self.times, shop.release, list(shop.ready)
        back = tail, self.times[:, ::-1], shop.delivery, [0, 0, 0]
        near, far = (front, back) if end == 0 else (back, front)

        def run(jobs, times, entries, free, exits):
            longest = 0
            for job in jobs:
                free = shop_oracle.append_job(free, times[job], entries[job])
                longest = np.maximum(longest, free[-1] + exits[job])
            return free, longest

        (free, near_longest), (to_go, far_longest) = run(*near, far[2]), run(*far, near[2])
        job, times = order[position], near[1]
        finish = shop_oracle.append_job(free, times[job], near[2][job])
        paths = [near_longest, far_longest, finish[-1] + far[2][job]]
        for machine in range(3):
            after = to_go[2 - machine]
            if shop.dated or not far[0]:
                needs = [far[2][other] + times[other, machine + 1 :].sum(axis=0) for other in open_jobs]
                after = np.maximum(after, np.min(needs, axis=0))
            paths.append(finish[machine] - times[job, machine] + times[open_jobs, machine].sum(axis=0) + after)
        return np.max(np.broadcast_arrays(*paths), axis=0)


@pytest.fixture(params=KINDS)
def case(request, evaluator):
    return Case(evaluator, request.param)


def ramp_of(outcomes, ramp):
    return np.where(outcomes > ramp.threshold, np.minimum(outcomes - ramp.base, ramp.cap), 0)


NODES = [(0, 0), (1, 0), (0, 2), (1, 1), (2, 2), (4, 0), (0, 4)]


def node_arrays():
    node_orders = orders(*(np.random.default_rng(node).permutation(JOBS) for node in range(len(NODES))))
    return node_orders, *np.array(NODES).T


def test_every_backend_draws_the_same_times_whatever_their_place_in_a_sample(evaluator):
    model = model_of(gpuvar.read(EXAMPLE), method="sampled", seed=2**70 + 5)
    numbers = np.r_[0:1100, 2**32 - 1]
    expected = answer(open_evaluator("jax", 1), DrawnTimes(model.drawn(RandomStream.PILOT, numbers)))
    assert (answer(evaluator, DrawnTimes(model.drawn(RandomStream.PILOT, numbers))) == expected).all()
    assert (answer(evaluator, DrawnTimes(model.drawn(RandomStream.PILOT, numbers[::-7]))) == expected[:, :, ::-7]).all()


def test_outcomes_match_the_oracle(evaluator, case):
    some = node_arrays()[0]
    assert answer(evaluator, Outcomes(case.sample, some)).tolist() == [case.outcomes(row).tolist() for row in some]


def test_a_listing_has_every_scenario_once_with_its_probability(evaluator):
    instance, shop = random_shop(2, JOBS, 3, uncertain=7)
    sample, weights = model_of(instance).listing
    listed = answer(evaluator, DrawnTimes(sample)).reshape(-1, len(weights)).T
    times, true_weights, _ = shop_oracle.scenarios(shop)
    expected = dict(zip(map(tuple, times.reshape(-1, len(weights)).T.tolist()), true_weights, strict=True))
    assert dict(zip(map(tuple, listed.tolist()), weights, strict=True)) == pytest.approx(expected)


def test_reinsertions_put_each_job_at_its_best_position(evaluator, case):
    middle = int(np.median(case.outcomes(range(JOBS))))
    whole, partial = Ramp(middle - 9, middle - 5, 25), Ramp(0, 0, case.model.horizon)
    starts, moves = orders([4, 2, 0, 1, 3], [0, 1, 2, 3, 4]), orders([3, 1, 2, 0], [4, 3, 1, 4])
    salts = np.array([0, 2**31 - 3])
    found = answer(evaluator, Reinsertions(case.sample, starts, 3, moves, salts, 1, whole, partial))
    for row, start, jobs, salt in zip(found, starts.tolist(), moves.tolist(), salts.tolist(), strict=True):
        order = start[:3]
        for number, job in enumerate(jobs, 1):
            others = [other for other in order if other != job]
            tried = [[*others[:place], job, *others[place:]] for place in range(1, len(others) + 1)]
            turn = salt * number % 2**32 % len(tried)
            ramp = whole if len(others) == JOBS - 1 else partial
            order = min(tried[turn:] + tried[:turn], key=lambda one, ramp=ramp: ramp_of(case.outcomes(one), ramp).sum())
        assert row.tolist() == [pytest.approx(ramp_of(case.outcomes(order), whole).mean()), *order]


@pytest.mark.parametrize("weighted", [False, True])
def test_branches_match_their_definition(evaluator, case, weighted):
    node_orders, prefix, suffix = node_arrays()
    middle = int(np.median(case.outcomes(range(JOBS)))) - 10
    ramps = [Ramp(middle, middle, 1), Ramp(middle - 20, middle - 8, case.model.horizon)]
    weights = np.random.default_rng(0).random(SCENARIOS) if weighted else np.ones(SCENARIOS)
    marks = np.random.default_rng(1).integers(1, 4, node_orders.shape).astype(np.uint8)
    marks[:, [0, 2, 4]] = 3
    for offsets in ((0.0, 1e12), (1e12, 2.0)):
        looks = [Look(end, 0.5, offsets, 1e15, -math.inf) for end in (32, 96, SCENARIOS)]
        request = Branches(case.sample, node_orders, prefix, suffix, marks, ramps, looks, weights if weighted else None)
        found = answer(evaluator, request)
        for node, end, position in np.ndindex(found.shape):
            order, (head, tail) = node_orders[node].tolist(), NODES[node]
            if not head <= position < JOBS - tail or not marks[node, position] >> end & 1:
                assert found[node, end, position] == NEVER
                continue
            bound = case.bound(order, head, tail, end, position)
            scores = [
                offset + 0.5 * weights @ ramp_of(bound, ramp) for offset, ramp in zip(offsets, ramps, strict=True)
            ]
            assert found[node, end, position] == pytest.approx(min(scores))


def test_fixed_branches_are_the_same_bound(evaluator, case):
    node_orders, prefix, suffix = node_arrays()
    first_scenario = replace(case.sample, numbers=case.sample.numbers[:1])
    found = answer(evaluator, FixedBranches(first_scenario, node_orders, prefix, suffix))
    for node, end, position in np.ndindex(found.shape):
        order, (head, tail) = node_orders[node].tolist(), NODES[node]
        is_open = head <= position < JOBS - tail
        assert found[node, end, position] == (case.bound(order, head, tail, end, position)[0] if is_open else NEVER)


@pytest.mark.native
@pytest.mark.parametrize("kind", KINDS)
def test_no_completion_is_under_the_bound_in_any_scenario_and_a_leaf_meets_it(kind):
    case = Case(open_evaluator("native", 1), kind)
    for seed, (head, tail) in enumerate(NODES * 4):
        order = np.random.default_rng(seed).permutation(JOBS).tolist()
        for end, position in itertools.product((0, 1), range(head, JOBS - tail)):
            job = order[position]
            others = [other for other in order[head : JOBS - tail] if other != job]
            middles = [[*rest, job] if end else [job, *rest] for rest in itertools.permutations(others)]
            best = np.min([case.outcomes(order[:head] + one + order[JOBS - tail :]) for one in middles], axis=0)
            bound = case.bound(order, head, tail, end, position)
            assert (bound <= best).all()
            assert others or (bound == best).all()


def test_a_look_prunes_or_keeps_a_child_and_only_the_others_go_on(evaluator):
    case = Case(evaluator, "plain")
    order, ramp = list(range(JOBS)), Ramp(0, 0, case.model.horizon)
    bounds = np.array([[case.bound(order, 0, 0, end, job) for job in order] for end in (0, 1)])
    early, late = bounds[:, :, :64].mean(axis=2), bounds.mean(axis=2)
    low, high = early.min(axis=1).max() + 1e-6, early.max() - 1e-6
    looks = [Look(64, 1 / 64, (0.0,), high, low), Look(SCENARIOS, 1 / SCENARIOS, (0.0,), 1e9, 0.0)]
    none, marks = np.zeros(1, np.int64), np.full((1, JOBS), 3, np.uint8)
    found = answer(evaluator, Branches(case.sample, orders(order), none, none, marks, [ramp], looks))[0]
    assert ((low < early) & (early < high)).any()
    assert found == pytest.approx(np.where(early > high, NEVER, np.where(early < low, early, late)))


@pytest.mark.parametrize("horizon", [65535, 65536])
def test_lanes_and_their_counters_hold_the_largest_outcomes(evaluator, horizon):
    model = model_of(gpuvar.build([[horizon - 2, 1, 1]]), method="sampled")
    assert model.horizon == horizon
    sample = model.drawn(RandomStream.SEARCH, np.arange(400))
    assert (answer(evaluator, Outcomes(sample, orders([0]))) == horizon).all()
    ramp, none = Ramp(0, 0, horizon), np.zeros(1, np.int64)
    assert answer(evaluator, Reinsertions(sample, orders([0]), 1, orders([0]), none, 0, ramp, ramp))[0, 0] == horizon
    looks, marks = [Look(400, 1.0, (0.0,), 1e15, 0.0)], np.full((1, 1), 3, np.uint8)
    assert (answer(evaluator, Branches(sample, orders([0]), none, none, marks, [ramp], looks)) == 400 * horizon).all()


def test_one_batch_serves_both_engines_even_if_its_samples_do_not_fit_together(evaluator, monkeypatch):
    two_machines = gpuvar.read(EXAMPLE)
    models = [model_of(random_shop(seed, JOBS, 3)[0], method="sampled") for seed in range(3)]
    requests = [
        (0, Outcomes(model.drawn(RandomStream.SEARCH, np.arange(SCENARIOS)), orders(range(JOBS)))) for model in models
    ]
    requests.insert(1, (1, Makespans(orders(range(12)), 0.05)))
    evaluator.load([models[0].grid, two_machines._grid])
    alone = [evaluator.answer([request])[0].values for request in requests]
    for room in (10_000, 700):
        monkeypatch.setattr(sample_pool, "MOST_DOUBLES", room)
        for found, expected in zip(evaluator.answer(requests), alone, strict=True):
            assert found.values == pytest.approx(expected)
