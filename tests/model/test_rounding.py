"""Rounding that adds up, times that need not be rounded, and the dates of a question."""

import itertools

import numpy as np
import pytest

import gpuvar
from gpuvar import InputError, Instance, Job, Tabulated, Triangular
from gpuvar._model.times.fitting import observed


def clips_and_a_frame(clip, frame, **keywords):
    return Instance([*(Job(f"clip#{copy}", [clip]) for copy in range(300)), Job("frame", [frame])], **keywords)


def in_file_order(instance, **question):
    return gpuvar.evaluate(instance, [job.name for job in instance.jobs], **question)


def warnings_of(item):
    return " ".join(item._setting.warnings)


@pytest.mark.parametrize(
    ("clip", "frame", "mean"),
    [(2.4, Triangular(60, 90, 240), 850), (observed([2.3, 2.4]), observed([72, 180]), 831)],
)
def test_the_automatic_step_keeps_the_rounding_of_copies_small(clip, frame, mean):
    evaluation = in_file_order(clips_and_a_frame(clip, frame))
    assert evaluation.mean == pytest.approx(mean, rel=0.005)
    assert not warnings_of(evaluation)


def test_rounding_that_was_asked_for_or_that_the_limits_force_has_a_warning_with_its_sum():
    given = clips_and_a_frame(2.4, Triangular(60, 90, 240), resolution=1)
    assert "off by up to 120." in warnings_of(gpuvar.solve(given))
    forced = clips_and_a_frame(2.4, Triangular(0, 0, 2000))
    assert "off by up to 120." in warnings_of(next(gpuvar.solve_many([forced])))


def test_rounding_that_cancels_keeps_the_easy_step():
    points = np.sort(np.random.default_rng(0).uniform(5, 40, (30, 2, 3)).round(2))
    instance = gpuvar.build(points)
    assert (instance.resolution, len(instance.notes)) == (0.2, 1)


@pytest.mark.parametrize("seed", range(10))
def test_the_stated_sum_covers_the_error_of_every_order(seed):
    random = np.random.default_rng(seed)
    rows = [[Tabulated(random.uniform(0, 9, 2).round(1), (0.8, 0.2)) for _ in range(2)] for _ in range(3)]
    exact, coarse = gpuvar.build(rows, resolution=0.1), gpuvar.build(rows, resolution=1)
    for order in itertools.permutations("123"):
        truth, rounded = gpuvar.evaluate(exact, order), gpuvar.evaluate(coarse, order)
        for objective in ("var", "cvar", "mean"):
            assert abs(getattr(truth, objective) - getattr(rounded, objective)) <= coarse._rounding.error + 1e-9


@pytest.mark.parametrize("scale", [1, 50])
def test_a_scenario_table_with_two_decimals_is_held_exactly(scale):
    bad = scale * np.array([[10, 12, 14], [11, 13, 15]]) + 0.04
    instance = gpuvar.build(scenarios=[np.full((2, 3), 1.04), bad])
    assert instance.notes == ()
    chances = [gpuvar.solve(instance, objective="late", deadline=51 * scale + over).value for over in (0.15, 0.16)]
    assert chances == [0.5, 0]


def test_dependent_times_have_a_limit_on_their_width_too():
    with pytest.raises(InputError, match=r"widest time spans .* limit of 250,000"):
        gpuvar.build(scenarios=[np.zeros((2, 3)), np.full((2, 3), 300_000)], resolution=1)


def test_ready_times_and_due_dates_refine_an_automatic_step():
    result = gpuvar.solve(gpuvar.build([[2, 3], [1, 2]]), ready=[0.4375, 0])
    assert (result.value, warnings_of(result)) == (6.4375, "")
    result = gpuvar.solve(gpuvar.build([[2, 3], [1, 2]]), ready=[1 / 3, 0])
    assert (result.value, warnings_of(result)) == (pytest.approx(6 + 1 / 3), "")
    dated = Instance([Job("A", [1, 1], due=2.875)])
    assert gpuvar.solve(dated, measure="lateness").value == -0.875
    assert dated.notes[0].startswith("Due dates were rounded down") and len(dated.notes) == 1


@pytest.mark.parametrize("instance", [gpuvar.build([[2, 3]], resolution=1), gpuvar.build([[(1, 2, 2), 3]])])
def test_ready_times_are_otherwise_rounded_up_with_a_warning(instance):
    result = gpuvar.solve(instance, ready=[0.25, 0])
    assert (result.value, result.resolution) == (6, 1)
    assert "rounded up to multiples of 1: 1, 0." in warnings_of(result)


def test_a_lateness_against_rounded_due_dates_has_a_warning():
    dated = Instance([Job("A", [Triangular(1, 2, 3), 1], due=2.875)])
    assert "too high by up to 0.875" in warnings_of(gpuvar.solve(dated, measure="lateness"))
    assert not warnings_of(gpuvar.solve(dated))
