"""The dispatch kernel's own ways through a plant: its sections, the levels of its queues, and its layouts of lanes."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from gpuvar import BackendError
from gpuvar._backends.choose import open_evaluator
from gpuvar._backends.compiled.plant_layout import sections_of
from gpuvar._backends.known_answers.dispatch import dispatch_questions
from gpuvar._backends.requests.dispatch import NO_STAGE, Finishes, ListOutcomes, Timetable
from gpuvar._backends.requests.scenarios import DrawnTimes
from tests.dispatch_support import (
    FEATURES,
    MEASURES,
    drawn_sample,
    listed_sample,
    oracle_outcomes,
    oracle_run,
    plant_of,
    random_shop,
    scoring_of,
)
from tests.shop_support import answer

FORWARD = FEATURES - {"routes", "rework"}


@pytest.fixture
def kernel(evaluator):
    if evaluator.name == "jax":
        pytest.skip("JAX does not run the kernel")
    evaluator.load([])
    return evaluator


def answers(evaluator, requests):
    return [found.values for found in evaluator.answer([(0, request) for request in requests])]


def random_lists(count, jobs):
    return np.random.default_rng(jobs).permuted(np.tile(np.arange(jobs, dtype=np.int32), (count, 1)), axis=1)


@cache
def shop_and_oracle(seed, jobs, features):
    """A sample, a list, and the oracle's finishes and timetable in its last scenario."""
    shop = random_shop(seed, jobs, features=features, writable=False)
    sample, order = drawn_sample(shop, 19), random_lists(1, jobs)
    times = answer(open_evaluator("auto", 1), DrawnTimes(sample))
    return sample, order, oracle_run(shop, order[0], times[..., -1:])


# A stage's queue has groups from 129 jobs on. A loop's is a tree from 225, and has a second branch from 512.
@pytest.mark.parametrize(
    ("jobs", "seeds", "left_out"),
    [
        (20, range(16), {"routes", "rework"}),
        (20, range(16), {"routes"}),
        (140, range(4), {"routes", "rework"}),
        (230, range(3), {"routes"}),
        (230, [0, 1, 7], set()),  # these have batches that wait to fill
        (530, [2], set()),
    ],
)
def test_every_level_of_a_queue_gives_the_oracles_timetable(kernel, jobs, seeds, left_out):
    for seed in seeds:
        sample, order, expected = shop_and_oracle(seed, jobs, FEATURES - left_out)
        found = answers(kernel, [Finishes(sample, order), Timetable(sample, order)])
        assert [values[..., -1:].tolist() for values in found] == [values.tolist() for values in expected]


@pytest.mark.parametrize("features", [FEATURES, FORWARD], ids=["loops", "forward"])
def test_an_outcome_does_not_depend_on_what_shares_its_vector(kernel, features):
    lists = random_lists(19, 30)
    runs = [(0, 150), (16, 16), (32, 11), (149, 1), (5, 40), (16, 3)]
    for seed, measure in enumerate(MEASURES):
        shop = random_shop(seed, 30, features=features)
        sample, scoring = drawn_sample(shop, 150), scoring_of(shop, measure)
        requests = [ListOutcomes(sample, lists, scoring, first, count) for first, count in runs]
        times, whole, *parts = answers(kernel, [DrawnTimes(sample), *requests])
        finishes, _ = oracle_run(shop, lists[-1], times[..., -2:])
        assert whole[-1, -2:].tolist() == oracle_outcomes(shop, finishes, measure)
        for (first, count), part in zip(runs[1:], parts, strict=True):
            assert part.tolist() == whole[:, first : first + count].tolist()


@pytest.mark.parametrize(
    ("routes", "sections"),
    [
        ([[2, 0, 1], [2, 1, NO_STAGE]], [[2], [0], [1]]),
        ([[0, 1, 2, 1, 3], [0, 3, NO_STAGE, NO_STAGE, NO_STAGE]], [[0], [1, 2], [3]]),
        ([[3, 0, 1], [1, 2, NO_STAGE], [2, 0, NO_STAGE]], [[3], [0, 1, 2]]),
    ],
)
def test_stages_share_a_section_only_if_routes_lead_both_ways(routes, sections):
    plant = plant_of(random_shop(0, features=frozenset()))
    assert sections_of(replace(plant, routes=np.array(routes))) == sections


@pytest.mark.native
@pytest.mark.parametrize(("time", "horizon"), [(1 << 26, 1 << 28), (5, 1 << 29), ((1 << 26) - 1, 100)])
def test_times_past_the_limits_are_refused_and_do_not_wrap_around(time, horizon):
    plant = replace(plant_of(random_shop(0, 40, features=frozenset())), horizon=horizon)
    sample = listed_sample(plant, np.full((*plant.routes.shape, 1), time))
    evaluator = open_evaluator("native", 1)
    evaluator.load([])
    with pytest.raises(BackendError, match="coarser resolution"):
        answers(evaluator, [Finishes(sample, random_lists(1, 40))])


@pytest.mark.native
@pytest.mark.parametrize("field", ["release", "family", "batch", "fill_wait", "changeover", "ahead", "closed"])
def test_the_known_answer_would_show_a_feature_that_is_left_out_at_any_stage(field):
    request, expected, _ = dispatch_questions()[0]
    plant, known = request.sample.shop, ~np.isnan(expected)
    given = getattr(plant, field)

    def without(stage):
        plain = tuple(periods[:0] for periods in given[stage]) if field == "closed" else int(field == "batch")
        values = [plain if index == stage else value for index, value in enumerate(given)]
        return tuple(values) if isinstance(given, tuple) else np.array(values)

    def has_it(value):
        return any(map(len, value)) if field == "closed" else np.any(value > (field == "batch"))

    by_job = field in ("release", "family")
    changed = [0 * given] if by_job else [without(stage) for stage, value in enumerate(given) if has_it(value)]
    samples = [replace(request.sample, shop=replace(plant, **{field: value})) for value in (given, *changed)]
    evaluator = open_evaluator("native", 1)
    evaluator.load([])
    found = answers(evaluator, [replace(request, sample=sample) for sample in samples])
    assert changed
    assert [np.array_equal(starts[known], expected[known]) for starts, _, _ in found] == [True] + [False] * len(changed)
