"""Times that follow a law, against SciPy's formulas and against simulation of the continuous times."""

import copy
import pickle

import numpy as np
import pytest
from scipy import stats

import gpuvar
from gpuvar import InputError, Instance, Job, Tabulated, Triangular
from gpuvar._model.instance import WARNING
from gpuvar._model.times.fitting import fitted, from_mean, from_three_points, observed
from gpuvar._model.times.kinds import history_of
from tests.support import python

MEANS = [(28, 17), (35, 35), (12, 16), (31, 23), (21, 14)]
HEAVY = {"A": [stats.lognorm(1.5, scale=4), 1], "B": [20, 2], "C": [2, 20]}


def lognormal(mean, cv):
    return stats.lognorm(np.sqrt(np.log1p(cv**2)), scale=mean / np.sqrt(1 + cv**2))


def warnings_of(instance):
    return [note for note in instance.notes if note.startswith(WARNING)]


def makespans(rows, draw, count):
    free = np.zeros((len(rows[0]) + 1, count))
    for row in rows:
        for machine, time in enumerate(row, 1):
            free[machine] = np.maximum(free[machine], free[machine - 1]) + draw(time)
    return free[-1]


def continuous_makespans(rows, count=400_000):
    """Of SciPy laws and numbers, in the order given."""
    random = np.random.default_rng(0)
    return makespans(rows, lambda time: time.rvs(count, random).clip(0) if hasattr(time, "rvs") else time, count)


def assert_near_quantile(value, outcomes, level, error):
    """Within `error` of the true quantile, which four standard errors of the simulation enclose."""
    doubt = 4 * np.sqrt(level * (1 - level) / len(outcomes))
    low, high = np.quantile(outcomes, [level - doubt, level + doubt])
    assert low - error <= value <= high + error


@pytest.mark.parametrize(
    ("time", "reference"),
    [
        (from_mean("lognormal", 20, 30), lognormal(20, 1.5)),
        (from_mean("gamma", 8, 4), stats.gamma(4, scale=2)),
        (from_mean("normal", 50, 5), stats.norm(50, 5)),
        (from_mean("exponential", 7, 123), stats.expon(scale=7)),
        (from_three_points("continuous", 2, 3, 6), stats.triang(0.25, 2, 4)),
        (from_three_points("continuous", 2, 2, 6), stats.triang(0, 2, 4)),
        (from_three_points("continuous", 2, 6, 6), stats.triang(1, 2, 4)),
        (from_three_points("pert", 2, 3, 6), stats.beta(2, 4, 2, 4)),
    ],
)
def test_the_built_in_families_are_scipys(time, reference):
    levels = np.array([1e-6, 0.1, 0.25, 0.5, 0.99, 1 - 1e-6])
    assert time.quantiles(levels) == pytest.approx(reference.ppf(levels))
    assert time.survival(reference.ppf(levels)) == pytest.approx(1 - levels)
    assert time.moments() == pytest.approx(reference.stats())


def test_times_without_spread_are_fixed():
    assert from_mean("gamma", 5, 0) == from_three_points("pert", 5, 5, 5) == Triangular(5, 5, 5)
    assert from_mean("exponential", 0, 3) == Triangular(0, 0, 0)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: from_mean("gamma", -1, 1), "mean -1 is negative"),
        (lambda: from_mean("gamma", 1, float("nan")), "not a finite number"),
        (lambda: from_mean("lognormal", 0, 1), "over 100 times the mean"),
        (lambda: from_mean("normal", 1e300, 1e299), "larger unit"),
        (lambda: from_mean("pert", 1, 1), "use lognormal"),
        (lambda: from_three_points("pert", 3, 2, 4), "out of order"),
        (lambda: gpuvar.build([[from_three_points("pert", 0, 1, 1e300), 1]]), "larger unit"),
        (lambda: gpuvar.build([[stats.gamma(-1), 1]]), "no finite quantiles"),
        (lambda: gpuvar.build([[stats.gamma([1, 2]), 1]]), "no finite quantiles"),
        (lambda: gpuvar.build([[stats.gamma(2, scale=1000), 1]], resolution=1), "use a resolution of 5"),
    ],
)
def test_a_bad_law_is_refused_with_the_remedy(make, message):
    with pytest.raises(InputError, match=message):
        make()


def test_a_heavy_tail_does_not_set_the_step():
    instance = gpuvar.build(HEAVY)
    result = gpuvar.solve(instance)
    assert (result.sequence, warnings_of(instance)) == (["C", "B", "A"], [])
    # In that order the makespan is max(22 + A, 24) + 1.
    law = HEAVY["A"][0]
    for risk in (0.25, 0.05, 0.01):
        evaluation = gpuvar.evaluate(instance, result.sequence, risk=risk)
        assert evaluation.var == pytest.approx(23 + law.isf(risk), rel=0.005)
        assert evaluation.cvar == pytest.approx(23 + law.expect(lb=law.isf(risk), conditional=True), rel=0.005)
    assert evaluation.mean == pytest.approx(23 + law.mean() + law.expect(lambda time: 2 - time, ub=2), rel=0.001)


SHOPS = {
    "exponential": [[stats.expon(scale=mean) for mean in row] for row in MEANS],
    "lognormal": [[lognormal(mean, 0.8) for mean in row] for row in MEANS[:4]],
    "in seconds": [[stats.gamma(9, scale=400 * mean) for mean in row] for row in MEANS],
    "in weeks": [[stats.weibull_min(2, scale=mean / 1000) for mean in row] for row in MEANS],
    "steep at zero": [[stats.gamma(0.3, scale=mean), mean] for mean, _ in MEANS],
    "narrow": [[stats.norm(10.37, 0.01), stats.uniform(10.3, 0.1)]] * 12,
    "many short": [[stats.expon(scale=0.3), 0.1]] * 40 + [[100, 1]],
    "pareto": [[stats.pareto(2.2, scale=4), 3], [stats.uniform(2, 5), 20.123]],
    "without a name": [[stats.rv_histogram(([5, 0, 1], [1.0, 3, 20, 26]), density=False)(), 2]] * 3,
}


@pytest.mark.parametrize("name", SHOPS)
def test_the_automatic_step_keeps_values_within_half_a_percent(name):
    instance, outcomes = gpuvar.build(SHOPS[name]), continuous_makespans(SHOPS[name])
    evaluation = gpuvar.evaluate(instance, [job.name for job in instance.jobs])
    assert not warnings_of(instance)
    for level in (0.75, 0.95, 0.99):
        value = evaluation.quantile(level)
        assert_near_quantile(value, outcomes, level, error=min(0.005 * value, instance._accuracy.error))
    assert evaluation.mean == pytest.approx(outcomes.mean(), rel=0.005)


@pytest.mark.parametrize(("jobs", "machines", "cv"), [(4, 3, 0.3), (6, 10, 1), (60, 5, 0.1), (20, 3, 1.5)])
def test_longer_shops_keep_the_promise_with_short_paths(jobs, machines, cv):
    means = np.random.default_rng(jobs).integers(1, 99, (jobs, machines))
    instance = gpuvar.build([[from_mean("lognormal", mean, cv * mean) for mean in row] for row in means])
    random, count = np.random.default_rng(1), 60_000
    times = [job.times for job in instance.jobs]
    on_grid = makespans(times, lambda time: random.choice(time.times, count, p=time.probabilities), count)
    truth = continuous_makespans([[lognormal(mean, cv) for mean in row] for row in means], count)
    assert not warnings_of(instance)
    assert_near_quantile(np.quantile(on_grid, 0.95), truth, 0.95, error=instance._accuracy.error)
    assert on_grid.mean() == pytest.approx(truth.mean(), rel=0.005)
    high = instance._grid.high
    assert high.max(axis=1).sum() + high.max(axis=0).sum() < 65_536


@pytest.mark.parametrize(
    ("rows", "resolution"),
    [
        ([[lognormal(mean, 2.5) for mean in row] for row in MEANS[:2]], None),
        ([[stats.pareto(0.9, scale=4), 1], [20, 2]], None),
        ([[stats.expon(scale=mean) for mean in row] for row in MEANS], 20),
        ([[stats.expon(scale=2), stats.expon(scale=1)]] * 40, 5),
    ],
)
def test_a_grid_that_cannot_keep_the_promise_says_how_far_off_it_may_be(rows, resolution):
    instance = gpuvar.build(rows, resolution=resolution)
    stated = float(warnings_of(instance)[0].split("off by up to ")[1].split(",")[0])
    value = gpuvar.evaluate(instance, [job.name for job in instance.jobs]).var
    assert_near_quantile(value, continuous_makespans(rows, 100_000), 0.95, error=stated)


def test_a_mean_that_no_grid_can_keep_is_warned_of():
    assert "The mean is too low by" in warnings_of(gpuvar.build([[stats.pareto(0.9), 1]]))[-1]


def test_a_question_outside_the_promise_gets_its_own_warning():
    instance = gpuvar.build(HEAVY, resolution=0.25)

    def warnings(**question):
        return " ".join(gpuvar.solve(instance, **question)._setting.warnings)

    assert warnings() == warnings(objective="mean", risk=1e-6) == ""
    assert "a probability under 0.009" in warnings(risk=0.001)
    assert "a probability under 0.009" in warnings(objective="late", deadline=600)
    assert "a probability under 0.009" in str(gpuvar.evaluate(instance, list("CBA"), deadline=600))
    with pytest.warns(UserWarning, match="quantile"):
        assert "off by up to 0.13" in warnings(risk=0.9)


@pytest.mark.parametrize("risk", [0.005, 0.002, 0.0005])
def test_the_cut_moves_out_for_a_small_risk(risk):
    instance, law = gpuvar.build(HEAVY), HEAVY["A"][0]
    result = gpuvar.solve(instance, risk=risk)
    evaluation = gpuvar.evaluate(instance, result.sequence, risk=risk)
    assert result.value == evaluation.var == pytest.approx(23 + law.isf(risk), rel=0.005)
    assert evaluation.cvar == pytest.approx(23 + law.expect(lb=law.isf(risk), conditional=True), rel=0.005)


@pytest.mark.parametrize("resolution", [0.05, 1, 10])
def test_another_resolution_starts_from_the_law(resolution):
    rows = [[stats.gamma(2, scale=4), 0]] * 10
    result = gpuvar.solve(gpuvar.build(rows), objective="mean", resolution=resolution)
    assert result.value == pytest.approx(80, abs=0.01)
    assert result.value == gpuvar.solve(gpuvar.build(rows, resolution=resolution), objective="mean").value


@pytest.mark.parametrize("family", ["continuous", "pert"])
def test_continuous_three_point_answers_do_not_depend_on_the_unit(family):
    def value(factor):
        points = factor * np.array([[(2, 3, 6), (1, 6, 7)], [(4, 4, 9), (2, 3, 3)]])
        return gpuvar.solve(gpuvar.build([[from_three_points(family, *p) for p in row] for row in points])).value

    assert [value(60) / 60, value(3600) / 3600, value(1 / 8) * 8] == pytest.approx([value(1)] * 3, rel=0.005)


def test_a_normal_time_under_zero_counts_as_zero_with_a_note():
    instance = gpuvar.build([[from_mean("normal", 10, 10), 0]])
    assert gpuvar.evaluate(instance, ["1"]).mean == pytest.approx(stats.norm(10, 10).expect(lb=0), rel=1e-4)
    assert "count as zero. Their probability is at most 16%" in instance.notes[1]
    assert len(gpuvar.build([[from_mean("normal", 10, 1), 0]]).notes) == 1


def test_stated_times_beside_laws_keep_their_step_where_that_is_free():
    instance = gpuvar.build([[stats.norm(300, 10), (100, 150, 200)]] * 20)
    assert (instance.resolution, len(instance.notes)) == (1, 1)


def test_a_law_that_is_narrow_beside_its_mean_keeps_its_chance_of_being_late():
    instance = gpuvar.build([[stats.norm(1000, 1), 1 / 3]])
    assert gpuvar.evaluate(instance, ["1"], deadline=1001).late == pytest.approx(stats.norm.sf(2 / 3), abs=0.02)


def test_a_discrete_tail_that_scipy_adds_up_is_not_followed_for_ever():
    assert gpuvar.evaluate(gpuvar.build([[stats.zipf(2.5), 0]]), ["1"]).var == stats.zipf(2.5).ppf(0.95)


def test_discrete_scipy_laws_keep_their_values():
    assert gpuvar.solve(gpuvar.build([[stats.poisson(3, loc=0.5), 0]]), objective="mean").value == pytest.approx(3.5)
    shifted = stats.rv_discrete(values=([0.5, 3], [0.25, 0.75]))(loc=1)
    instance = gpuvar.build([[shifted, stats.binom(3, 0.5)]])
    assert instance.jobs[0].times[0] == Tabulated((1.5, 4), (0.25, 0.75))
    assert instance.jobs[0].times[1].times == (0, 1, 2, 3)
    assert instance.jobs[0].times[1].probabilities == pytest.approx(np.array([1, 3, 3, 1]) / 8)


def test_an_instance_shows_a_law_as_its_table_on_the_grid():
    instance = gpuvar.build({"A": [stats.gamma(4), 2]})
    time = instance.jobs[0].times[0]
    assert isinstance(time, Tabulated)
    tabulated = Instance([Job("A", [Tabulated(time.times, time.probabilities), 2])], resolution=instance.resolution)
    assert tabulated._grid.pmf == pytest.approx(instance._grid.pmf)
    assert pickle.loads(pickle.dumps(instance)) == Instance(instance.jobs) == instance
    assert "gamma, mean 4, sd 2" in instance._repr_html_()


def test_a_history_is_its_table_and_its_fit_is_its_triangle():
    history = observed([4, 2.0, 4, 9])
    table, triangle = Tabulated((2, 4, 9), (0.25, 0.5, 0.25)), Triangular(2, 3.5, 9)
    for time, plain in ((history, table), (fitted(history, "triangular", 0.5), triangle)):
        assert isinstance(time, type(plain))
        assert (time, plain, hash(time), repr(time)) == (plain, time, hash(plain), repr(plain))
        for twin in (time, copy.deepcopy(time), pickle.loads(pickle.dumps(time))):
            assert history_of(twin) == ((2, 4, 9), (1, 2, 1))


@pytest.mark.parametrize("family", ["continuous", "pert", "lognormal", "gamma", "exponential"])
def test_a_fit_keeps_the_mean_and_the_observations(family):
    time = fitted(observed([4, 2, 4, 9]), family)
    assert time.moments()[0] == pytest.approx(4.75)
    assert history_of(gpuvar.build([[time, 1]]).jobs[0].times[0]).size == 4
    assert history_of(fitted(observed([3, 3]), family)).size == 2


def test_built_in_families_do_without_scipy_stats():
    code = """if True:
        import sys, gpuvar
        from gpuvar._model.times.fitting import from_mean, from_three_points
        gpuvar.build([[from_three_points("continuous", 1, 2, 4), 1]])
        assert "scipy" not in sys.modules
        gpuvar.build([[from_three_points("pert", 1, 2, 4), from_mean("gamma", 3, 1)]])
        assert "scipy.stats" not in sys.modules
    """
    assert python(code).stderr == ""
