import numpy as np
import pandas as pd
import pytest
from scipy import stats

import gpuvar
from gpuvar import InputError, Triangular
from tests import oracle
from tests.support import CASES, EXAMPLE


def test_a_triangular_time_has_the_documented_weights():
    low, pmf = gpuvar.build([[(2, 3, 6), 0]])._grid.time(0, 0)
    assert (low, pmf.tolist()) == (2, pytest.approx(np.array([2, 4, 3, 2, 1]) / 12))
    assert pmf == pytest.approx(oracle.triangular(2, 3, 6)[1])


@pytest.mark.parametrize(
    ("times", "resolution", "rounded"),
    [
        ([(10, 20, 30), 5], 1, False),
        ([(1.5, 2, 4), 3], 0.5, False),
        ([(1.25, 2, 4), 3], 0.25, False),
        ([(0.1, 0.3, 0.7), 3], 0.1, False),
        ([(0.001, 0.002, 0.004), 0], 0.001, False),
        ([(1 / 3, 2, 9), 3], 0.05, True),
        ([(1200, 1800, 3000), 600], 10, False),
        ([(1215, 1830, 3045), 615], 15, False),
        ([(1201, 1800, 3003), 600], 10, True),
        ([10**6 + 1, 3], 1, False),
        ([0, 0], 1, False),
    ],
)
def test_the_resolution_keeps_the_work_small_and_says_when_it_rounds(times, resolution, rounded):
    instance = gpuvar.build([times])
    assert (instance.resolution, any("rounded" in note for note in instance.notes)) == (resolution, rounded)


def test_times_go_to_the_nearest_grid_point_with_halves_up_and_come_back_in_the_users_unit():
    instance = gpuvar.build([[0.15, 0.14]], resolution=0.1)
    assert gpuvar.solve(instance).value == 0.3
    assert gpuvar.solve(instance, resolution=0.01).value == 0.29
    late = [gpuvar.evaluate(instance, ["1"], deadline=deadline).late for deadline in (0.29, 0.3, 1e300)]
    assert late == [1, 0, 0]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([[(0, 1, 1e9), 1]], "widest time"),
        ([[(0, 900, 1800), 1]] * 20, "standard deviation"),
        ([[1e9, 1]], "add up to"),
        ([[{0: 0.5, 499: 0.5}] * 2] * 12, "far apart"),
    ],
)
def test_a_grid_past_a_limit_is_refused_with_a_resolution_that_fits(rows, message):
    with pytest.raises(InputError, match=f"{message}.* use a resolution of ") as caught:
        gpuvar.build(rows, resolution=1)
    assert gpuvar.build(rows, resolution=float(str(caught.value).split("resolution of ")[1].split()[0]))


def test_arrays_dicts_and_frames_give_the_same_instance():
    instance = gpuvar.read(EXAMPLE)
    frame = pd.read_csv(EXAMPLE)
    points = frame.iloc[:, 1:].to_numpy()
    by_name = {
        name: {"Grinding": tuple(row[:3]), "Welding": Triangular(*row[3:])}
        for name, row in zip(frame.job, points, strict=True)
    }
    assert gpuvar.build(frame) == gpuvar.build(frame.set_index("job")) == gpuvar.build(by_name) == instance
    for array in (points, points.reshape(-1, 2, 3), points.tolist()):
        assert [job.times for job in gpuvar.build(array).jobs] == [job.times for job in instance.jobs]
    table = CASES / "small" / "rework-3.csv"
    assert gpuvar.build(pd.read_csv(table)) == gpuvar.read(table)


def test_a_frames_missing_value_is_named():
    frame = pd.read_csv(EXAMPLE)
    frame.iloc[1, 2] = None
    with pytest.raises(InputError, match="row 3, column 'Grinding mode': the cell is empty"):
        gpuvar.build(frame)


def test_scipy_distributions_keep_their_quantiles_and_state_the_cut():
    instance = gpuvar.build({"A": [stats.gamma(4, scale=2), stats.gamma(3, scale=2)]})
    evaluation = gpuvar.evaluate(instance, ["A"])
    assert evaluation.var == pytest.approx(stats.gamma(7, scale=2).ppf(0.95), abs=instance.resolution)
    assert "1e-06" in instance.notes[0]
    counts = gpuvar.build([[stats.poisson(6), 0]])
    assert (counts.resolution, gpuvar.evaluate(counts, ["1"]).mean) == (1, pytest.approx(6, abs=1e-5))


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ([[(3, 2, 4), 1]], "job 1: .*out of order"),
        ({"A": [{1: 0.5}, 1]}, "job 'A': .*sum to 0.5"),
        ([[1, 2], [1, 2, 3]], "has 3 times"),
        ([[float("nan"), 1]], "not a finite number"),
        ([["3", 1]], "not a time"),
        ([[stats.norm(1, 1), 1]], "negative with probability"),
        ([[stats.gamma, 1]], "freeze it"),
        ([], "no jobs"),
        ("jobs.csv", "gpuvar.read"),
        (np.ones((5001, 2)), "limit of 5,000"),
    ],
)
def test_bad_data_names_the_job(data, message):
    with pytest.raises(InputError, match=message):
        gpuvar.build(data)


@pytest.mark.parametrize(
    "options",
    [
        *({"risk": risk} for risk in (0, 1, -0.1, float("nan"), "0.05")),
        {"objective": "late"},
        {"objective": "best"},
        {"objective": "mean", "method": "path-bound"},
        {"objective": "cvar", "risk": 1e-9},
        {"backend": "gpu"},
        {"time_limit": -1},
        {"threads": 0},
        {"resolution": 0},
        {"deadline": float("inf")},
        {"first": "B01"},
        {"first": ["B01", "B01"]},
        {"first": ["nobody"]},
    ],
    ids=str,
)
def test_a_bad_option_is_refused_with_the_remedy(options):
    with pytest.raises(InputError, match="; "):
        gpuvar.solve(gpuvar.read(EXAMPLE), **options)


def test_a_risk_above_a_half_warns_at_the_users_line():
    with pytest.warns(UserWarning, match="0.05 means the 95% quantile") as caught:
        gpuvar.solve(gpuvar.build([[1, 2]]), risk=0.95)
    assert caught[0].filename == __file__


@pytest.mark.parametrize("objective", ["var", "cvar", "mean", "regret"])
def test_zero_times_work(objective):
    result = gpuvar.solve(gpuvar.build([[0, 0]] * 3), objective=objective)
    assert (result.status, result.value, result.gap) == ("optimal", 0, 0)


def test_the_public_names_are_these_and_all_resolve():
    assert all(getattr(gpuvar, name) for name in gpuvar.__all__)
    assert sorted(gpuvar.__all__) == sorted(["plot", *(name for names in gpuvar._MODULES.values() for name in names)])
