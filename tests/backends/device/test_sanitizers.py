"""The kernels under the sanitizers, and proof that these checks can fail."""

import itertools

import numpy as np
import pytest

import gpuvar
from gpuvar._backends.choose import open_evaluator
from gpuvar._backends.compiled import two_machines
from gpuvar._backends.known_answers.check import check_known_answers
from gpuvar._backends.known_answers.dispatch import dispatch_questions
from gpuvar._backends.known_answers.envelopes import envelope_questions
from gpuvar._backends.known_answers.two_machines import two_machine_questions
from gpuvar._backends.requests.brackets import Brackets
from gpuvar._backends.requests.dispatch import Finishes, ListOutcomes, Timetable
from gpuvar._backends.requests.envelopes import EnvelopeRequest
from gpuvar._backends.requests.scenarios import Branches, DrawnTimes, FixedBranches, Look, Outcomes, Ramp, Reinsertions
from gpuvar._backends.requests.two_machines import Children, Makespans, Paths
from gpuvar._search.scenarios.model import RandomStream
from tests import dispatch_support
from tests.backends.device.emulator import KernelFault, replaced
from tests.backends.device.stand_in import LaunchError
from tests.dispatch_support import FEATURES, MEASURES, drawn_sample, scoring_of
from tests.shop_support import model_of, random_shop
from tests.support import KINDS, orders, random_instance


def workload():
    """Every kernel and mode, on every kind of instance, with several tasks for each block."""
    instances = [random_instance(2, kind, 14) for kind in KINDS]
    requests = []
    for shop, instance in enumerate(instances):
        mean = instance._grid.mean
        some = orders(range(14), np.argsort(mean[:, 0] - mean[:, 1]), range(13, -1, -1))
        prefix, suffix, due = np.array([0, 2, 5]), np.array([0, 3, 7]), int(mean.sum(axis=0).max()) + 8
        marks = np.random.default_rng(shop).integers(1, 4, some.shape).astype(np.uint8)
        requests += [
            (shop, Makespans(some[:2], 0.05, whole=shop % 2 == 0)),
            (shop, Paths(some[:1], np.array([14 - 5 * (shop % 2)]), 0.05, whole=shop % 2 == 0)),
            (shop, Brackets(some, 0.05, 1e-12, measure=shop % 4, threshold=due, of_order=shop % 3 < 2)),
            (shop, Children(some, prefix, suffix, marks, np.zeros(3), due, False, 0.5, 1e-3)),
            (shop, Children(some, prefix, suffix, marks, np.zeros(3), due - 40 * (shop % 2), True, 1e9, 1e-9)),
        ]
    grids, questions = two_machine_questions()  # they also reach listing, means and parts
    requests += [(len(instances) + shop, question.request) for shop, question in questions]
    requests += [(0, question.request) for question in envelope_questions()]
    return [instance._grid for instance in instances] + grids, requests


def answers_of(backend):
    grids, requests = workload()
    evaluator = open_evaluator(backend, 1)
    evaluator.load(grids)
    return [answer.values for answer in evaluator.answer(requests)]


@pytest.mark.native
@pytest.mark.parametrize(("mode", "lanes"), [("thread", 6), ("address", 6), ("vectorised", 1), ("coroutines", 128)])
def test_the_kernels_run_clean_and_agree_with_the_native_build(emulate, mode, lanes):
    emulate(mode=mode, lanes=lanes, checked=True)
    answers = zip(answers_of("cupy"), answers_of("native"), workload()[1], strict=True)
    for found, expected, (_, request) in answers:
        is_in_float32 = isinstance(request, EnvelopeRequest) or (isinstance(request, Children) and not request.excess)
        assert found == pytest.approx(expected, abs=1e-5 if is_in_float32 else 1e-9)
    for found, expected in zip(scenario_answers_of("cupy"), scenario_answers_of("native"), strict=True):
        assert found == pytest.approx(expected)
    for found, expected in zip(dispatch_answers_of("cupy"), dispatch_answers_of("native"), strict=True):
        np.testing.assert_array_equal(found, expected)


def scenario_answers_of(backend):
    """Every scenario kernel, in both widths of lane, with several passes, looks and tasks."""
    requests = []
    for scale in (1, 3000):
        model = model_of(random_shop(0, 34, 3, uncertain=40, dated=True, scale=scale)[0], measure="lateness")
        sample, one = (model.drawn(RandomStream.SEARCH, np.arange(count)) for count in (75, 1))
        some = orders(*(np.random.default_rng(seed).permutation(34) for seed in range(6)))
        prefix, suffix, marks = (
            np.array([0, 2, 0, 9, 33, 1]),
            np.array([0, 0, 3, 9, 0, 31]),
            np.full(some.shape, 3, np.uint8),
        )
        ramps = [Ramp(0, 0, model.horizon), Ramp(model.floor, model.floor + 5, 9)]
        looks = [
            Look(32, 1 / 32, (0.0, 1e9), 1.4 * model.floor, 1.1 * model.floor),
            Look(75, 1 / 75, (0.0, 1e9), 1e9, 0),
        ]
        requests += [
            DrawnTimes(one),
            Outcomes(sample, some),
            Reinsertions(sample, some, 33, some[:, -2:][:, ::-1], np.arange(6), 0, ramps[0], ramps[0]),
            Branches(sample, some, prefix, suffix, marks, ramps, looks),
            Branches(sample, some, prefix, suffix, marks, ramps, looks, weights=np.linspace(0.5, 1.5, 75)),
            FixedBranches(one, some, prefix, suffix),
        ]
    evaluator = open_evaluator(backend, 1)
    evaluator.load([])
    return [answer.values for answer in evaluator.answer([(0, request) for request in requests])]


def dispatch_answers_of(backend):
    """Loops and single stages, plain or not, with each level of a queue and each layout of lanes."""
    requests = [question.request for question in dispatch_questions()]
    plain = {"parallel", "release", "zeros"}
    kinds = (FEATURES, FEATURES - {"routes", "rework"}, plain, plain | {"routes"})
    for seed, (jobs, features) in enumerate(itertools.product((8, 136, 232), kinds)):
        shop = dispatch_support.random_shop(seed, jobs, features=features, writable=False)
        sample, scoring = drawn_sample(shop, 33), scoring_of(shop, MEASURES[seed % len(MEASURES)])
        some = orders(*(np.random.default_rng(seed).permutation(jobs) for seed in range(3)))
        requests += [ListOutcomes(sample, some, scoring, 32, 1), ListOutcomes(sample, some[:1], scoring, 16, 9)]
        requests += [kind(drawn_sample(shop, 3), some[:1]) for kind in (Finishes, Timetable)]
    evaluator = open_evaluator(backend, 1)
    evaluator.load([])
    return [answer.values for answer in evaluator.answer([(0, request) for request in requests])]


def without_a_barrier(source):
    return replaced(source, "PackOf<Real>{});\n  barrier();", "PackOf<Real>{});")


def without_barriers(source):
    """One is missing in each engine."""
    return replaced(
        without_a_barrier(source), "order[position] = row[position];\n  barrier();", "order[position] = row[position];"
    )


def test_a_missing_barrier_gives_a_wrong_answer_on_drifting_lanes(emulate):
    emulate(edit=without_a_barrier, checked=True)
    with pytest.raises((gpuvar.BackendError, KernelFault)):
        check_known_answers(open_evaluator("cupy", 1))


def test_a_missing_barrier_is_reported_by_the_thread_sanitizer(emulate):
    emulate(edit=without_barriers, mode="thread", lanes=3, checked=True)
    for answers in (answers_of, scenario_answers_of):
        with pytest.raises(KernelFault, match="data race"):
            answers("cupy")


def test_an_overrun_within_the_scratch_is_reported_by_the_address_sanitizer(emulate):
    shorter = "*pmf = take(block, period)", "*pmf = take(block, period - 1)"
    fewer = "allocate_sums<Time>(arena, line.jobs)", "allocate_sums<Time>(arena, line.jobs - 1)"
    no_spare = "done(allocate_row(arena, spare + 1))", "done(allocate_row(arena, spare))"

    def edit(source):
        return replaced(replaced(replaced(source, *shorter), *fewer), *no_spare)

    emulate(edit=edit, mode="address", lanes=2, checked=True)
    for answers in (answers_of, scenario_answers_of, dispatch_answers_of):
        with pytest.raises(KernelFault, match="AddressSanitizer"):
            answers("cupy")


def test_a_wrong_dtype_is_refused_by_the_stand_in(emulate, monkeypatch):
    emulate(checked=True)
    real = two_machines.TaskBatch

    def with_wide_orders(inputs, **others):
        return real(inputs=(inputs[0].astype(np.int64), inputs[1]), **others)

    monkeypatch.setattr(two_machines, "TaskBatch", with_wide_orders)
    with pytest.raises(LaunchError, match="orders is int64, and the kernel reads int"):
        answers_of("cupy")
