import numpy as np
import pytest

import gpuvar
from gpuvar._model.shop import running
from tests import oracle
from tests.support import EXAMPLE, KINDS, oracle_times, random_instance


def names(instance):
    return [job.name for job in instance.jobs]


@pytest.mark.parametrize("kind", KINDS)
def test_measures_safe_dates_and_each_jobs_quantiles_match_the_oracle(kind):
    instance = random_instance(3, kind, 7)
    times = oracle_times(instance)
    truth = oracle.makespan(times, range(7))
    due = oracle.var(truth, 0.3)
    found = gpuvar.evaluate(instance, names(instance), risk=0.1, deadline=due + 0.7)
    assert found.var_path_lower <= found.var == oracle.var(truth, 0.1) <= found.var_path_upper
    expected = [oracle.cvar(truth, 0.1), oracle.mean(truth), oracle.late(truth, due)]
    assert [found.cvar, found.mean, found.late] == pytest.approx(expected, abs=1e-9)
    assert found.safe_dates == {level: oracle.var(truth, 1 - level / 100) for level in (50, 80, 90, 95, 99)}
    assert found.distribution["times"] @ found.distribution["probabilities"] == pytest.approx(found.mean)
    for count, row in enumerate(gpuvar.schedule(instance, names(instance)).rows, 1):
        done = oracle.makespan(times, range(count))
        assert [row[f"done_{p}"] for p in found.safe_dates] == [oracle.var(done, 1 - p / 100) for p in found.safe_dates]
        assert row["m2_finish"] == pytest.approx(oracle.mean(done), abs=0.01)


@pytest.mark.parametrize(
    ("sequence", "message"), [("12", "leaves out '3'"), ("1223", "repeats '2'"), ("124", "names '4'")]
)
def test_a_sequence_that_is_no_permutation_is_refused(sequence, message):
    with pytest.raises(gpuvar.InputError, match=message):
        gpuvar.evaluate(gpuvar.build([[1, 2]] * 3), list(sequence))


@pytest.mark.native
def test_the_simulation_is_seeded_and_its_interval_holds_the_exact_var():
    instance = gpuvar.read(EXAMPLE, resolution=0.1)

    def run(seed, count=400):
        return gpuvar.evaluate(instance, names(instance), simulate=count, seed=seed)

    assert run(1).simulation == run(1).simulation != run(2).simulation
    held = [found.simulation.var_low <= found.var <= found.simulation.var_high for found in map(run, range(200))]
    assert 0.92 <= np.mean(held) < 1
    large = run(0, 100_000)
    assert (large.simulation.var, large.simulation.mean) == pytest.approx((large.var, large.mean), abs=0.11)
    assert run(0, 10).simulation.var_high is None


def test_a_comparison_shows_the_gain_even_when_there_is_none():
    instance = gpuvar.build({"long": [9, 1], "short": [1, 9]})
    comparison = gpuvar.compare(instance, gpuvar.solve(instance), {"mine": ["long", "short"]})
    assert {label: order.var for label, order in comparison.items()} == {
        "best": 11,
        "file order": 19,
        "Johnson on means": 11,
        "mine": 19,
    }
    assert [line.split()[-1] for line in str(comparison).splitlines()[2:]] == ["+8", "same", "+8"]
    pinned = gpuvar.compare(instance, gpuvar.solve(instance, first=["long"], objective="regret"))
    assert {order.var for order in pinned.values()} == {19}


@pytest.mark.parametrize("shape", [(37, 5), (37, 20), (37, 64)])
def test_running_sums_in_blocks_are_numpys(shape):
    rows = np.random.default_rng(0).integers(0, 100, shape)
    assert np.array_equal(running(np.add, rows.copy()), rows.cumsum(axis=0))
