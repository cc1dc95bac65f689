import numpy as np
import pytest

import gpuvar
from gpuvar import Instance, Job, Tabulated, Triangular
from gpuvar._analysis.readings import both_readings
from gpuvar._model.options import Options
from gpuvar._model.question import pose
from gpuvar._model.times.fitting import from_three_points
from tests.support import EXAMPLE, python


def readings(instance, value, **options):
    return both_readings(pose(instance, Options(**options)), np.arange(len(instance.jobs), dtype=np.int32), value)


@pytest.mark.parametrize(
    ("options", "tolerance"),
    [
        ({"objective": "var"}, 0.3),
        ({"objective": "var", "risk": 1e-6}, 1),
        ({"objective": "cvar"}, 0.3),
        ({"objective": "mean"}, 0.15),
        ({"objective": "late", "deadline": 100}, 0.02),
    ],
    ids=str,
)
def test_the_continuous_value_is_that_of_a_fine_grid(options, tolerance):
    instance = gpuvar.read(EXAMPLE)
    rows = {
        job.name: [from_three_points("continuous", t.min, t.mode, t.max) for t in job.times] for job in instance.jobs
    }
    question = {key: value for key, value in options.items() if key != "objective"}
    fine = gpuvar.evaluate(gpuvar.build(rows, resolution=0.05), list(rows), **question)
    expected = getattr(fine, options["objective"])
    assert readings(instance, 0, **options).continuous == pytest.approx(expected, abs=tolerance)


def test_the_readings_differ_only_from_one_percent_on():
    # The quantile of the continuous triangle (0, 0, 10) is 10 (1 - sqrt(risk)).
    coarse = readings(gpuvar.build([[(0, 0, 10), 0]]), 9, risk=0.04)
    assert coarse.continuous == pytest.approx(8, abs=0.15)
    assert coarse.differ
    assert not readings(gpuvar.build([[(0, 0, 10), 100]]), 109, risk=0.04).differ


def test_rounding_that_adds_up_is_not_blamed_on_the_reading():
    instance = gpuvar.build([*[[2.4]] * 300, [(60, 90, 240)]], resolution=1)
    assert not readings(instance, gpuvar.solve(instance).value).differ


def test_dates_other_times_and_more_machines_count():
    jobs = [Job("A", [1, 2, Triangular(0, 0, 10)], release=5, due=20), Job("B", [1, 1, Tabulated((0, 50), (0.5, 0.5))])]
    options = {"risk": 0.04, "ready": [0, 9, 0]}
    assert readings(Instance(jobs), 0, measure="lateness", **options).continuous == pytest.approx(-1, abs=0.15)
    assert readings(Instance(jobs), 0, objective="mean").continuous == pytest.approx(8 + 10 / 3 + 25.05, abs=1)


def test_without_discrete_triangles_there_is_one_reading():
    assert readings(gpuvar.build([[3, {1: 0.5, 2: 0.5}], [from_three_points("pert", 1, 2, 4), 1]]), 9) is None
    assert readings(gpuvar.read(EXAMPLE), 9, objective="regret") is None


def test_the_readings_import_no_scipy():
    code = """if True:
        import sys, gpuvar, numpy
        from gpuvar._analysis.readings import both_readings, pose
        from gpuvar._model.options import Options
        question = pose(gpuvar.read(sys.argv[1]), Options())
        print(both_readings(question, numpy.arange(12), 92).differ, "scipy" in sys.modules)
    """
    assert python(code, EXAMPLE).stdout == "True False\n"
