"""The dispatch requests, on every backend, against the slow simulation."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

from gpuvar._backends.choose import open_evaluator
from gpuvar._backends.requests.dispatch import Finishes, ListOutcomes, Scoring, Timetable
from gpuvar._backends.requests.scenarios import ALIAS_BITS, DrawnTimes, Line, Outcomes
from tests import dispatch_oracle, shop_oracle
from tests.dispatch_oracle import Job, Shop, Stage
from tests.dispatch_support import (
    DISPATCH,
    FEATURES,
    MEASURES,
    drawn_sample,
    listed_sample,
    oracle_outcomes,
    oracle_run,
    plant_of,
    random_shop,
    scoring_of,
    write_shop,
)
from tests.shop_support import answer

LONGEST_TIME, LATEST_HORIZON = 2**26 - 1, 2**29 - 1


def random_lists(jobs, count, seed=0):
    random = np.random.default_rng(seed)
    return np.array([random.permutation(jobs) for _ in range(count)], np.int32)


def fixed_job(name, route, *, release=0, due=0, weight=1, family="F"):
    """`route` is a list of (stage, time)."""
    return Job(name, [(stage, [time], [1.0]) for stage, time in route], release, due, weight, family, name)


def shop_of(jobs, **stages):
    return Shop({job.name: job for job in jobs}, stages)


def check_requests(evaluator, shop, scenarios, seed=0):
    """Every request, for one random list. Returns the finishes."""
    sample = drawn_sample(shop, scenarios, key=(seed, 7))
    orders = random_lists(len(shop.jobs), 1, seed)
    finishes, timetable = oracle_run(shop, orders[0], answer(evaluator, DrawnTimes(sample)))
    np.testing.assert_array_equal(answer(evaluator, Timetable(sample, orders)), timetable, f"seed {seed}")
    np.testing.assert_array_equal(answer(evaluator, Finishes(sample, orders)), finishes, f"seed {seed}")
    for measure in MEASURES:
        found = answer(evaluator, ListOutcomes(sample, orders, scoring_of(shop, measure), 0, scenarios))
        assert found.tolist() == [oracle_outcomes(shop, finishes, measure)], (seed, measure)
    return finishes


def expected_outcomes(shop, orders, times, measure):
    return [oracle_outcomes(shop, oracle_run(shop, order, times)[0], measure) for order in orders]


# The priority rule.


def test_random_shops_with_all_features_mixed_match_the_oracle(evaluator):
    for seed in range(40):
        check_requests(evaluator, random_shop(seed, writable=False), 5, seed)


@pytest.mark.parametrize("feature", sorted(FEATURES))
def test_shops_with_one_feature_match_the_oracle(evaluator, feature):
    """A backend may leave out the steps that a plant does not need."""
    for seed in range(3):
        check_requests(evaluator, random_shop(seed, features={feature}), 5, seed)


def test_the_small_shops_match_the_oracle(evaluator):
    paths = sorted((DISPATCH / "small").glob("*.csv"))
    assert paths
    for path in paths:
        check_requests(evaluator, dispatch_oracle.read(path), 5)


def test_a_blade_shop_with_calendars_matches_the_oracle(evaluator):
    check_requests(evaluator, dispatch_oracle.read(DISPATCH / "large" / "blades-40.csv"), 2)


@pytest.mark.parametrize("jobs", [1, 33, 65, 130])
def test_lists_of_any_length_match_the_oracle(evaluator, jobs):
    for seed in range(2):
        check_requests(evaluator, random_shop(seed, jobs, writable=False), 2, seed)


def test_the_most_machines_stages_and_columns_match_the_oracle(evaluator):
    shop = random_shop(0, 12, 20, features=FEATURES - {"unlimited", "rework"}, writable=False)
    # Four stages have 4 machines, and the others 3.
    for number, stage in enumerate(shop.stages.values()):
        stage.closed = (4 * stage.closed)[: 3 + (number < 4)]
    for name in ("J1", "J12"):
        shop.jobs[name].route = (64 * shop.jobs[name].route)[:64]
    plant = plant_of(shop)
    assert (plant.machines.sum(), len(plant.machines), plant.columns) == (64, 20, 64)
    check_requests(evaluator, shop, 2)


def test_one_stage_can_have_all_the_machines_beside_unlimited_stages(evaluator):
    route = [("Wait", 1), ("Work", 9), ("Cure", 2)]
    jobs = [fixed_job(f"J{job}", route, release=job % 3, family=f"F{job % 11}") for job in range(70)]
    wait, cure = Stage([[]] * 70, unlimited=True), Stage([[[11, 14]]] * 70, unlimited=True)
    work = Stage([[[2, 3 + machine % 4]] for machine in range(64)], changeover=2)
    check_requests(evaluator, shop_of(jobs, Wait=wait, Work=work, Cure=cure), 2)


def test_one_scenario_serves_many_lists(evaluator):
    for seed in range(3):
        shop = random_shop(seed, writable=False)
        sample, orders = drawn_sample(shop, 1), random_lists(7, 150, seed)
        found = answer(evaluator, ListOutcomes(sample, orders, scoring_of(shop, "flowtime"), 0, 1))
        assert found.tolist() == expected_outcomes(shop, orders, answer(evaluator, DrawnTimes(sample)), "flowtime")


def test_a_range_of_scenarios_may_end_anywhere(evaluator):
    shop = random_shop(3, writable=False)
    sample, orders = drawn_sample(shop, 150), random_lists(7, 3)
    expected = np.array(expected_outcomes(shop, orders, answer(evaluator, DrawnTimes(sample)), "flowtime"))
    for first, count in [(0, 150), (0, 1), (0, 16), (16, 1), (16, 21), (48, 70), (144, 6)]:
        found = answer(evaluator, ListOutcomes(sample, orders, scoring_of(shop, "flowtime"), first, count))
        np.testing.assert_array_equal(found, expected[:, first : first + count])


def test_a_long_sample_gives_each_scenario_its_own_answer(evaluator):
    shop = random_shop(4, writable=False)
    sample, orders = drawn_sample(shop, 1100), random_lists(7, 1)
    expected, _ = oracle_run(shop, orders[0], answer(evaluator, DrawnTimes(sample))[:, :, ::13])
    finishes = answer(evaluator, Finishes(sample, orders))
    np.testing.assert_array_equal(finishes[:, ::13], expected)
    found = answer(evaluator, ListOutcomes(sample, orders, scoring_of(shop, "flowtime"), 0, 1100))
    assert found.tolist() == [oracle_outcomes(shop, finishes, "flowtime")]


def test_listed_scenarios_match_the_oracle(evaluator):
    shop = random_shop(5, writable=False)
    times = answer(evaluator, DrawnTimes(drawn_sample(shop, 20))).astype(np.int64)
    sample, orders = listed_sample(plant_of(shop), times), random_lists(7, 1)
    np.testing.assert_array_equal(answer(evaluator, DrawnTimes(sample)), times)
    np.testing.assert_array_equal(answer(evaluator, Timetable(sample, orders)), oracle_run(shop, orders[0], times)[1])


def test_a_job_with_only_zeros_is_done_at_its_release(evaluator):
    empty = fixed_job("Empty", [("Cut", 0), ("Weld", 0)], release=4)
    busy = fixed_job("Busy", [("Cut", 6), ("Weld", 1)])
    stages = {"Cut": Stage([[]]), "Weld": Stage([[[0, 9]]], batch=2, fill_wait=3)}
    assert check_requests(evaluator, shop_of([empty, busy], **stages), 2).tolist() == [[4, 4], [13, 13]]
    assert check_requests(evaluator, shop_of([empty], **stages), 2).tolist() == [[4, 4]]


def test_the_wait_for_a_batch_runs_on_while_its_machine_is_closed(evaluator):
    jobs = [fixed_job("First", [("Oven", 2)], release=1), fixed_job("Second", [("Oven", 1)], release=9)]
    oven = Stage([[[3, 8], [10, 20]]], batch=2, fill_wait=4)
    # The first starts as the oven reopens and ends as it closes. The second's wait begins only when it is free again.
    assert check_requests(evaluator, shop_of(jobs, Oven=oven), 2).tolist() == [[10, 10], [25, 25]]


# Large numbers.


def test_random_shops_match_the_oracle_up_to_the_latest_horizon(evaluator):
    for seed in range(5):
        scale = LATEST_HORIZON // plant_of(random_shop(seed)).horizon
        finishes = check_requests(evaluator, random_shop(seed, scale=scale), 5, seed)
        assert finishes.max() > 2**25


def test_the_longest_times_and_sums_beyond_32_bits_are_exact(evaluator):
    jobs = [
        fixed_job(f"J{job}", [("Cut", LONGEST_TIME - job), ("Weld", 1)], due=job, weight=999_983 + job, family=job % 2)
        for job in range(7)
    ]
    cut = Stage([[[LONGEST_TIME, LONGEST_TIME + 2**25 + 1]]], changeover=3)
    shop = shop_of(jobs, Cut=cut, Weld=Stage([[[2**29, 2**30 - 2**27]]]))
    plant = plant_of(shop)
    assert 0.9 * LATEST_HORIZON < plant.horizon <= LATEST_HORIZON
    assert len(plant.closed[1][0]) == 1
    assert min(oracle_outcomes(shop, check_requests(evaluator, shop, 2), "tardiness")) > 2**50


def test_dates_may_lie_far_outside_the_horizon(evaluator):
    shop = random_shop(6)
    sample, orders = drawn_sample(shop, 5), random_lists(7, 1)
    finishes = answer(evaluator, Finishes(sample, orders))
    group, weights = np.array([0, 1, 2, 0, 1, 2, 2]), np.array([3.0, 5.0, 0.0])
    ends = np.array([finishes[group == number].max(axis=0) for number in range(3)]).T
    for date in np.array([[-(2**40), 2**40, 0], [2**40 + 9, 2**40, 2**41], [-7, 2, -(2**33)]], float):
        for scoring, expected in [
            (Scoring(group, date), (ends - date).max(axis=1)),
            (Scoring(group, date, weights), (ends - date).clip(0) @ weights),
            (Scoring(group, date, weights, 30.0), (ends - date).clip(0, 30) @ weights),
        ]:
            assert answer(evaluator, ListOutcomes(sample, orders, scoring, 0, 5)).tolist() == [expected.tolist()]


# Lines that keep the list's order.


def in_order(sample, ready=(0, 0, 0, 0)):
    plant = sample.shop
    return replace(
        sample, shop=replace(plant, in_order=True, ready=np.array(ready), horizon=plant.horizon + max(ready))
    )


@pytest.mark.parametrize(("jobs", "scale"), [(7, 1), (7, 2**21), (40, 1)])
def test_a_line_in_order_matches_the_lines_oracle(evaluator, jobs, scale):
    shop = random_shop(1, jobs, features={"release", "zeros", "groups"}, scale=scale)
    ready = [scale * time for time in (3, 0, 17, 5)]
    sample, orders = in_order(drawn_sample(shop, 21), ready), random_lists(jobs, 1)
    times = answer(evaluator, DrawnTimes(sample))
    assert (times == 0).any()
    ends, free = np.zeros_like(times), ready
    for job in orders[0]:
        ends[job] = free = shop_oracle.append_job(free, times[job], sample.shop.release[job])
    np.testing.assert_array_equal(answer(evaluator, Finishes(sample, orders)), ends[:, -1])
    np.testing.assert_array_equal(answer(evaluator, Timetable(sample, orders)), [ends - times, ends, 0 * ends])
    for measure in MEASURES:
        found = answer(evaluator, ListOutcomes(sample, orders, scoring_of(shop, measure), 0, 21))
        assert found.tolist() == [oracle_outcomes(shop, ends[:, -1], measure)]


@pytest.mark.parametrize("scenarios", [1, 70])
def test_a_line_in_order_has_the_scenario_engines_outcomes(evaluator, scenarios):
    shop = random_shop(2, features={"release", "zeros"})
    sample, orders = in_order(drawn_sample(shop, scenarios), (0, 9, 2, 0)), random_lists(7, 20)
    plant, scoring = sample.shop, scoring_of(shop, "lateness")
    last_due = int(scoring.date.max())
    line = Line(plant.release, last_due - scoring.date.astype(np.int64), plant.ready, plant.horizon + last_due)
    expected = answer(evaluator, Outcomes(replace(sample, shop=line), orders)) - last_due
    np.testing.assert_array_equal(answer(evaluator, ListOutcomes(sample, orders, scoring, 0, scenarios)), expected)


@pytest.mark.parametrize("feature", [None, "release", "zeros"])
def test_both_rules_agree_on_a_plain_line_but_for_releases_and_zeros(evaluator, feature):
    sample = drawn_sample(random_shop(1, features={feature}), 21)
    agree = [
        np.array_equal(*(answer(evaluator, kind(one, order[None])) for one in (sample, in_order(sample))))
        for kind, order in itertools.product((Finishes, Timetable), random_lists(7, 3))
    ]
    assert all(agree) == (feature is None)


# Gates.


@pytest.fixture
def reworked():
    """Two jobs whose one operation takes 1 or 2, and is repeated up to three times with a chance of 0.4 each."""
    jobs = [Job(name, [("Weld", [1, 2], [0.5, 0.5])], 0, 0, 1, "F", name) for name in ("J1", "J2")]
    weld = Stage([[]], rework={"chance": 0.4, "back_to": "Weld", "rounds": 3})
    return drawn_sample(shop_of(jobs, Weld=weld), 20_000)


def assert_chance(happens, chance):
    """To within 4.5 standard errors, which a fair draw misses once in 150,000 times."""
    assert abs(happens.mean() - chance) <= 4.5 * np.sqrt(chance * (1 - chance) / happens.size)


def test_gates_have_their_chances_and_a_round_needs_the_one_before(evaluator, reworked):
    happens = answer(evaluator, DrawnTimes(reworked)) > 0
    for job, rounds in np.ndindex(2, 4):
        assert_chance(happens[job, rounds], 0.4**rounds)
    assert (happens[:, 1:] <= happens[:, :-1]).all()


def test_gates_are_independent_of_the_times_and_of_other_gates(evaluator, reworked):
    times = answer(evaluator, DrawnTimes(reworked))
    ungated = answer(evaluator, DrawnTimes(replace(reworked, laws=replace(reworked.laws, gates=None))))
    np.testing.assert_array_equal(times, np.where(times > 0, ungated, 0))
    repeats = times[:, 1] > 0
    assert_chance(repeats.all(axis=0), 0.4 * 0.4)
    for job, cell_times in itertools.product(range(2), ungated.reshape(8, -1)):
        assert_chance(cell_times[repeats[job]] == 2, 0.5)


def test_a_gate_reads_the_same_word_as_a_time_with_its_pick(evaluator, reworked):
    """The first job's times are 1 for the lower half of their words, and 2 for the upper."""
    gates = np.full((8, 2), (-1, 0), np.int32)
    gates[4:] = (0, 2 ** (ALIAS_BITS - 1)), (3, 2 ** (ALIAS_BITS - 1)), (8, 0), (8, 2**ALIAS_BITS)
    times = answer(evaluator, DrawnTimes(replace(reworked, laws=replace(reworked.laws, gates=gates))))
    np.testing.assert_array_equal(times[1, :2] > 0, times[0, [0, 3]] == 1)
    assert not times[1, 2].any()
    assert times[1, 3].all()


def test_every_backend_draws_the_same_gated_times_whatever_their_place_in_a_sample(evaluator):
    sample = drawn_sample(random_shop(3), 150, key=(2**32 - 1, 5), stream=255)
    assert sample.laws.gates is not None
    expected = answer(open_evaluator("jax", 1), DrawnTimes(sample))
    found = answer(evaluator, DrawnTimes(replace(sample, numbers=sample.numbers[::-7].copy())))
    np.testing.assert_array_equal(found, expected[:, :, ::-7])


# JAX alone.


def test_jax_compiles_once_for_a_searchs_requests_on_small_shops():
    from gpuvar._backends.jax.dispatch.priority import run_by_priority

    compiled = run_by_priority._cache_size()
    for jobs, lists, count in [(3, 1, 16), (6, 40, 1), (9, 3, 32), (14, 2, 100)]:
        shop = random_shop(0, jobs, 3)
        request = ListOutcomes(
            drawn_sample(shop, count), random_lists(jobs, lists), scoring_of(shop, "tardy"), 0, count
        )
        answer(open_evaluator("jax", 1), request)
    assert run_by_priority._cache_size() <= compiled + 1


# The tests' own shops.


def test_a_random_shop_is_read_back_from_its_files(tmp_path):
    for seed in range(20):
        shop = random_shop(seed)
        write_shop(shop, tmp_path / "shop.csv")
        assert dispatch_oracle.read(tmp_path / "shop.csv") == shop
