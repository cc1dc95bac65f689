"""The allowance for a short history, against synthetic truths whose future can be simulated."""

import numpy as np
import pytest
from scipy import stats

import gpuvar
from gpuvar import Instance, Job
from gpuvar._analysis import short_history
from gpuvar._analysis.short_history import allow_for_history
from gpuvar._model.options import Options
from gpuvar._model.question import pose
from gpuvar._model.times.fitting import fitted, observed
from gpuvar._model.times.joint import Joint
from gpuvar._report.history_words import date_sentence, late_sentence
from tests.support import EXAMPLE, ROOT


def allowance(instance, plain_date=0, sequence=None, **options):
    question = pose(instance, Options(**options))
    order = question.order_of(sequence or [job.name for job in instance.jobs], "the sequence")
    return allow_for_history(question, order, plain_date)


def copies(times, count, name="A", **dates):
    return [Job(f"{name}#{copy}", times, **dates) for copy in range(count)]


def makespans(times):
    """Of times that are (jobs, machines, scenarios)."""
    free = np.zeros((times.shape[1] + 1, times.shape[2]))
    for job in times:
        for machine, time in enumerate(job, 1):
            free[machine] = np.maximum(free[machine], free[machine - 1]) + time
    return free[-1]


def test_the_example_history_needs_a_later_date():
    instance = gpuvar.read(ROOT / "examples" / "history.csv")
    result = gpuvar.solve(instance)
    found = allowance(instance, result.value, result.sequence, deadline=result.value)
    assert (result.value, found.fewest) == (2010, 24)
    assert found.date == found.date_at(0.95) == pytest.approx(2065, abs=6)
    assert found.plain_holds == pytest.approx(1 - found.late) == pytest.approx(0.775, abs=0.015)
    assert f"{found.date:g} h holds with a probability of about 95%" in date_sentence(found, lambda time: f"{time:g} h")
    assert "gives 2010, which holds about 7" in date_sentence(found)
    assert "being late is about 2" in late_sentence(found, 0.05)


def test_one_class_of_normal_times_gets_students_prediction_interval():
    history = np.round(stats.norm(100, 10).ppf((np.arange(12) + 0.5) / 12))
    spread = history.std(ddof=1) * np.sqrt(60 + 60**2 / 12)
    for time in (observed(history.tolist()), fitted(observed(history.tolist()), "normal")):
        found = allowance(Instance(copies([time], 60)))
        assert found.date - 60 * history.mean() == pytest.approx(stats.t(11).ppf(0.95) * spread, rel=0.04)


@pytest.mark.parametrize(
    ("size", "count", "loads", "kind", "most"),
    [
        (16, 30, [20, 12], "observed", 0.94),
        (10, 15, [12, 20, 10], "together", 0.94),
        (12, 25, [20], "triangular", 0.94),
        # Where any machine may be the busiest, a history's errors already lengthen the longest path: the date is safer.
        (6, 10, [20, 20, 20], "observed", 0.99),
    ],
)
def test_the_date_holds_about_as_often_as_it_says(monkeypatch, size, count, loads, kind, most):
    monkeypatch.setattr(short_history, "_MOST_TIMES", 0)  # the least number of scenarios, for speed
    random = np.random.default_rng(size)
    machines = len(loads)
    means = np.outer([0.8, 1.2], loads)[:, :, None]

    def truth(pieces):
        """(pieces, classes, machines, ...) of skewed times, with a factor for each piece if they are drawn together."""
        own = random.gamma(9, means / 9, (pieces[0], 2, machines, pieces[1]))
        factor = random.gamma(16, 1 / 16, (pieces[0], 2, 1, pieces[1])) if kind == "together" else 1
        return np.round(own * factor)

    def time_from(values):
        if kind == "together":
            return Joint(values, np.full(size, 1 / size), "job")
        return observed(values.tolist()) if kind == "observed" else fitted(observed(values.tolist()), kind, 1)

    future = makespans(np.concatenate(truth((count, 20_000)).swapaxes(0, 1)))
    held, plain_held = [], []
    for _ in range(200):
        history = truth((1, size))[0]
        jobs = [job for name in (0, 1) for job in copies([time_from(row) for row in history[name]], count, name)]
        held.append((future <= allowance(Instance(jobs), risk=0.1).date).mean())
        picks = random.integers(size, size=(2, count, 1 if kind == "together" else machines, 300))
        resampled = np.concatenate(np.take_along_axis(history[:, None], picks, axis=3))
        plain_held.append((future <= np.quantile(makespans(resampled), 0.9)).mean())
    assert 0.85 < np.mean(held) < most  # 200 histories leave a standard error of 0.015
    assert np.mean(plain_held) < 0.85


def test_dates_and_the_measure_count():
    steady = observed([4, 4, 4])
    instance = Instance([Job("A", [steady, 2, 1], release=10, due=30), Job("B", [steady, 2, 1], due=20)])
    assert allowance(instance).date == 21
    assert allowance(instance, ready=[0, 0, 40]).date == 42
    lateness = allowance(instance, plain_date=1, measure="lateness")
    assert (lateness.date, lateness.plain_holds, lateness.late) == (1, 1, 1)


def test_the_seed_fixes_the_answer_and_saving_keeps_it(tmp_path):
    first, second = observed([1, 2, 2, 7]), fitted(observed([3, 4, 9]), "gamma")
    instance = Instance([*copies([first, second], 5), Job("B", [1, 1]), *copies([first, second], 5, "C")])
    gpuvar.save(instance, tmp_path / "i.json")
    found = allowance(instance, 60)
    assert found == allowance(gpuvar.load(tmp_path / "i.json"), 60) != allowance(instance, 60, seed=1)


def test_what_a_history_cannot_support_is_said():
    assert allowance(gpuvar.read(EXAMPLE)) is None
    found = allowance(Instance(copies([observed([5]), observed([1, 2, 9])], 400)), risk=1e-6)
    assert found.risk == 0.002
    assert "about 99.8%" in date_sentence(found)
    assert "single observation" in date_sentence(found)
