"""The host's quick simulations in dispatched shops: missed due dates, continuous triangles and short histories."""

import numpy as np
import pytest

import gpuvar
from gpuvar import Instance, Job, Triangular
from gpuvar._analysis.due_dates import late_chances
from gpuvar._analysis.readings import both_readings
from gpuvar._analysis.short_history import allow_for_history
from gpuvar._model.options import Options
from gpuvar._model.question import pose
from gpuvar._model.shop import Period, Rework, Routing, Stage
from gpuvar._model.times import Joint
from gpuvar._model.times.fitting import from_three_points, observed
from tests.analysis.test_dispatched import listed_case
from tests.search.dispatch.shops import question_of

pytestmark = pytest.mark.native

HISTORY = [4, 9, 5, 7, 12, 6, 8, 5]


def in_file_order(instance, **options):
    return pose(instance, Options(**options)), np.arange(len(instance.jobs), dtype=np.int32)


@pytest.mark.parametrize("number", range(10))
def test_each_jobs_chance_of_being_late_is_the_slow_simulations(number):
    shop, names, runs, chances = listed_case(number)
    question = question_of(shop)
    expected = [chances @ [done[name] > shop.jobs[name].due for _, done, _ in runs] for name in names]
    assert late_chances(question, question.order_of(names, "the list")) == pytest.approx(expected, abs=0.035)


@pytest.mark.parametrize(("measure", "tolerance"), [("makespan", 0.15), ("tardy", 0.1)])
def test_the_continuous_value_is_that_of_a_fine_grid(measure, tolerance):
    stages = [
        Stage("Cut", machines=2, down=(Period(3, 5),)),
        Stage("Weld", changeover=1, rework=Rework(0.3, "Weld", 2)),
    ]
    routes = {"A": ["Cut", "Weld"], "B": ["Weld", "Cut", "Cut"], "C": ["Cut"]}

    def shop(time, step):
        jobs = [
            Job(name, [time] * len(route), route=route, release=len(route), due=7, weight=1.5)
            for name, route in routes.items()
        ]
        return Instance(jobs, Routing(stages), resolution=step)

    asked = {"measure": measure, "ready": [0, 4]}
    fine = gpuvar.evaluate(shop(from_three_points("continuous", 0, 1, 5), 0.02), list(routes), **asked)
    coarse = shop(Triangular(0, 1, 5), 1)
    found = both_readings(*in_file_order(coarse, objective="mean", **asked), value=0)
    assert found.continuous == pytest.approx(fine.mean, abs=tolerance)
    assert gpuvar.evaluate(coarse, list(routes), **asked).mean != pytest.approx(fine.mean, abs=tolerance)


def allowance(jobs, stages, **options):
    return allow_for_history(*in_file_order(Instance(jobs, Routing(stages)), **options), plain_date=0)


def test_copies_share_a_history_by_its_stage_wherever_that_lies_in_their_routes():
    time, stages = observed(HISTORY), [Stage("Wash", machines="unlimited"), Stage("Grind")]
    line = allowance([Job(f"J{number}", [time]) for number in range(20)], stages[1:])
    early = [Job(f"J{number}", [time], route=["Grind"]) for number in range(10)]
    late = [Job(f"K{number}", [1, time]) for number in range(10)]
    assert allowance(early + late, stages).date == pytest.approx(line.date, rel=0.015)


@pytest.mark.parametrize("is_joint", [False, True])
def test_rework_draws_anew_from_the_same_doubtful_history(is_joint):
    """A job that is always done three times is as three copies."""
    if is_joint:
        (piece,) = gpuvar.build(scenarios=np.array([HISTORY, HISTORY]).T[:, None]).jobs
        times = [Joint(**vars(time) | {"scope": "job"}) for time in piece.times]
    else:
        times = [observed(HISTORY), 0]
    wait = Stage("Cure", machines="unlimited")
    copies = allowance([Job(f"J{number}", times) for number in range(18)], [Stage("Grind"), wait])
    reworked = allowance(
        [Job(f"J{number}", times) for number in range(6)], [Stage("Grind", rework=Rework(1, "Grind", 2)), wait]
    )
    assert reworked.date == pytest.approx(copies.date, rel=0.02)
    assert copies.date > 1.2 * 18 * np.mean(HISTORY)


def test_the_allowance_of_a_sum_is_in_its_own_unit():
    jobs = [Job(f"J{number}", [observed(HISTORY)], due=-1, weight=0.25) for number in range(6)]
    assert allowance(jobs, [Stage("Grind", machines=2)], measure="tardy").date == 1.5
    assert allowance(jobs, [Stage("Grind")], measure="tardy").date == 1.5
