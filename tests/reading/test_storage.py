import json
import os

import numpy as np
import pytest
from scipy import stats

import gpuvar
from gpuvar import Instance, Job, Tabulated, Triangular
from gpuvar._model.times.fitting import fitted, from_mean, from_three_points, observed
from gpuvar._model.times.joint import Joint
from gpuvar._model.times.kinds import history_of
from gpuvar._model.times.scipy_laws import Curve
from gpuvar._reading.python_times import time_from
from tests.support import CASES, EXAMPLE, ROOT

# Written by a release of each format version, and never to be changed: users hold files like these.
STORED = ROOT / "tests" / "stored"


def test_instances_and_results_round_trip(tmp_path):
    odd = gpuvar.build({"007": [(0.1, 0.25, 1 / 3), 2], "é,\n": [{1: 1 / 3, 2.5: 2 / 3}, 0]}, machines=["a", "b"])
    for instance in (odd, gpuvar.read(CASES / "small" / "rework-3.csv"), gpuvar.build([[1, 2]] * 3)):
        gpuvar.save(instance, tmp_path / "i.json")
        assert gpuvar.load(tmp_path / "i.json") == gpuvar.read(tmp_path / "i.json") == instance
        assert gpuvar.load(tmp_path / "i.json").notes == instance.notes
    result = gpuvar.solve(odd, deadline=3, first=["007"])
    gpuvar.save(result, tmp_path / "r.json")
    assert vars(gpuvar.load(tmp_path / "r.json")) == vars(result)
    (tmp_path / "printed.json").write_text(json.dumps(result.to_dict()))
    assert gpuvar.load(tmp_path / "printed.json") == result


def test_files_of_format_version_1_open_whole():
    instance, result = gpuvar.load(STORED / "instance-v1.json"), gpuvar.load(STORED / "result-v1.json")
    assert instance == gpuvar.build(
        {"A#1": [(1, 2.5, 4), 3], "A#2": [(1, 2.5, 4), 3], "B": [{1: 0.25, 6: 0.75}, (2, 2, 5)]},
        machines=["Grind", "Weld"],
    )
    assert result.value == gpuvar.evaluate(instance, result.sequence).var
    assert (result.status, result.first, result.deadline, result._history[-1][1]) == (
        "optimal",
        ["B"],
        17,
        result.value,
    )


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda text: text.replace('"format_version": 1', '"format_version": 99'), "upgrade gpuvar"),
        (lambda text: text[:60], "line 1, column"),
        (lambda text: text.replace('"mode": 2.5', '"mode": 25'), r"jobs\[0\]: .*out of order"),
        (lambda text: text.replace('"name": "B"', '"name": null'), r"jobs\[2\] has no valid 'name'"),
        (lambda text: '{"a": ' + "[" * 100_000, "nested too deeply"),
        (lambda text: (STORED / "result-v1.json").read_text(), "holds a result"),
    ],
)
def test_damaged_json_names_the_place(tmp_path, change, message):
    (tmp_path / "i.json").write_text(change((STORED / "instance-v1.json").read_text()))
    with pytest.raises(gpuvar.InputError, match=message):
        gpuvar.read(tmp_path / "i.json")


def every_kind_of_time():
    """The instance that instance-v2.json was saved from."""
    history = observed([2, 3, 3, 8])
    pieces = [Joint(np.array(times), np.full(2, 0.5), "job") for times in ([1.0, 4.0], [2.0, 6.0])]
    scenarios = [Joint(np.array(times), np.array([0.2, 0.3, 0.5]), "shop") for times in ([1.0, 2, 3], [9.0, 5, 2])]
    plain = [Triangular(1, 2.5, 4), Tabulated((1, 6), (0.25, 0.75)), 3]
    from_scipy = [stats.weibull_min(2, scale=3), stats.truncnorm(-1, np.inf, loc=4)]
    jobs = [
        Job("plain#1", plain, due=20),
        Job("plain#2", plain, release=2.5, due=-1),
        Job("means", [from_mean("lognormal", 5, 2), from_mean("gamma", 4, 1), from_mean("normal", 6, 0.5)]),
        Job("points", [from_three_points("continuous", 1, 2, 5), from_three_points("pert", 1, 2, 5), scenarios[0]]),
        Job("scipy", [*map(time_from, from_scipy), Curve((1.0, 2.0, 6.0), (0.0, 0.5, 1.0))]),
        Job("history", [history, fitted(history, "triangular", 0.5), fitted(history, "exponential")]),
        Job("pieces", [*pieces, scenarios[1]]),
    ]
    return Instance(jobs, ["Strip", "Weld", "Grind"], resolution=0.25, notes=["Synthetic."], unit="hours")


def histories(instance):
    return [history_of(time) for job in instance.jobs for time in job.times]


def test_an_instance_of_format_version_2_opens_whole(tmp_path):
    expected = every_kind_of_time()
    gpuvar.save(expected, tmp_path / "i.json")
    for instance in map(gpuvar.load, (STORED / "instance-v2.json", tmp_path / "i.json")):
        assert (instance, instance.unit, instance.notes) == (expected, "hours", expected.notes)
        assert histories(instance) == histories(expected)
        assert np.array_equal(instance._grid.pmf, expected._grid.pmf)


class Ramp(stats.rv_continuous):
    def _cdf(self, x):
        return x**2


@pytest.mark.parametrize(
    ("law", "kind"),
    [(stats.gamma(2, scale=4), "scipy"), (stats.poisson(6), "scipy"), (Ramp(a=0, b=1, name="gamma")(scale=9), "curve")],
)
def test_a_stored_law_can_go_on_a_finer_grid(tmp_path, law, kind):
    instance = gpuvar.build([[law, 0]], resolution=5)
    gpuvar.save(instance, tmp_path / "i.json")
    document, loaded = json.loads((tmp_path / "i.json").read_text()), gpuvar.load(tmp_path / "i.json")
    assert (document["format_version"], document["jobs"][0]["times"][0]["law"], loaded) == (2, kind, instance)
    assert gpuvar.evaluate(loaded, ["1"], resolution=0.05).var == pytest.approx(law.ppf(0.95), abs=0.03)


def test_a_history_stays_in_format_version_1_and_equal_times_keep_their_own(tmp_path):
    instance = Instance([Job("A", [observed([1, 2]), 3]), Job("B", [observed([1, 1, 2, 2]), 3])])
    gpuvar.save(instance, tmp_path / "i.json")
    assert json.loads((tmp_path / "i.json").read_text())["format_version"] == 1
    assert histories(gpuvar.load(tmp_path / "i.json")) == [((1, 2), (1, 1)), None, ((1, 2), (2, 2)), None]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"lognormal"', '"cauchy"', r"jobs\[2\]: the law 'cauchy' is not known"),
        ('"sd": 2.0', '"sd": -2', "is negative"),
        ('"weibull_min"', '"describe"', "no distribution 'describe'"),
        ('"c": 2.0', '"k": 2.0', "not the parameters"),
        ('"c": 2.0', '"c": [2]', "no finite quantiles"),
        ('"levels": [0.0, 0.5', '"levels": [0.7, 0.5', "not a CDF"),
        ('"counts": [1, 2, 1]', '"counts": [1, 2, 2]', "do not give its 'probabilities'"),
        ('"counts": [1, 2, 1]', '"counts": [1, 2]', "history is not valid"),
    ],
)
def test_a_damaged_law_or_history_is_refused(tmp_path, old, new, message):
    (tmp_path / "i.json").write_text((STORED / "instance-v2.json").read_text().replace(old, new))
    with pytest.raises(gpuvar.InputError, match=message):
        gpuvar.load(tmp_path / "i.json")


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    (tmp_path / "i.json").write_text("old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OSError, match=r"i\.json"):
        gpuvar.save(gpuvar.read(EXAMPLE), tmp_path / "i.json")
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("i.json", "old")]
