"""A shop has a property only if that is shown, and whatever needs one asks for it."""

import math
from dataclasses import dataclass, replace

import numpy as np
import pytest

import gpuvar
from gpuvar._analysis.rivals import JOHNSON, rival_labels, rival_orders
from gpuvar._analysis.simulate import simulated_cdf
from gpuvar._model.measures import MAKESPAN
from gpuvar._model.measures.measure import Measure
from gpuvar._model.methods import Engine, choose_engine
from gpuvar._model.options import Options
from gpuvar._model.question import pose
from gpuvar._model.shop import Property, Routing, Stage
from gpuvar._search.dispatch.model import DispatchModel
from gpuvar._search.scenarios.goals.mean import MeanGoal
from gpuvar._search.scenarios.laws import variance_bound
from gpuvar._search.scenarios.model import ScenarioModel
from tests.support import painted, random_instance

TWO_MACHINES = random_instance(0, "smooth", 5)
THREE_MACHINES = gpuvar.build(np.arange(1, 10).reshape(3, 3))
ONE_MACHINE = gpuvar.build([[(1, 2, 4)], [(2, 3, 3)]])
QUESTIONS = [
    {},
    {"objective": "mean"},
    {"objective": "regret"},
    {"method": "exact"},
    {"method": "sampled"},
    {"method": "path-bound"},
]


def test_a_line_with_dates_and_dependent_times_has_every_property():
    dependent = gpuvar.build(scenarios=np.arange(12).reshape(2, 2, 3))
    dated = gpuvar.Instance([gpuvar.Job(job.name, job.times, release=1, due=9) for job in dependent.jobs])
    shop = pose(dated, Options(ready=[0, 2, 0])).shop
    assert len(shop.features) == 4
    assert all(map(shop.has, Property))


def test_a_new_field_at_its_default_changes_nothing():
    assert gpuvar.solve(painted(TWO_MACHINES, colour=None)).value == gpuvar.solve(TWO_MACHINES).value


@pytest.mark.parametrize("instance", [ONE_MACHINE, TWO_MACHINES, THREE_MACHINES])
@pytest.mark.parametrize("asked", QUESTIONS)
def test_an_unknown_feature_reaches_no_engine(instance, asked):
    with pytest.raises(gpuvar.InputError, match="cannot serve"):
        gpuvar.solve(painted(instance), **asked)
    with pytest.raises(gpuvar.InputError, match="cannot serve"):
        list(gpuvar.solve_many([instance] * 3 * (not asked) + [painted(instance)] * 5, **asked))


@pytest.mark.parametrize("measure", [gpuvar.evaluate, gpuvar.schedule])
def test_an_order_is_not_measured_in_a_shop_with_an_unknown_feature(measure):
    with pytest.raises(gpuvar.InputError, match="'colour'"):
        measure(painted(TWO_MACHINES), [job.name for job in TWO_MACHINES.jobs])


def test_an_unknown_feature_stays_on_a_job_whose_law_is_put_on_a_grid():
    instance = painted(gpuvar.build([[5, 6], [7, 8]], cv=0.2))
    with pytest.raises(gpuvar.InputError, match="'colour'"):
        gpuvar.solve(instance, resolution=0.5)


@pytest.mark.parametrize("change", [{"features": frozenset({"colour"})}, {"rule": "at random"}])
def test_every_bound_and_short_cut_asks_for_its_property(change):
    question = pose(TWO_MACHINES, Options())
    shop = replace(question.shop, **change)
    unknown, order = replace(question, shop=shop), np.arange(5, dtype=np.int32)
    assert not any(map(shop.has, Property))
    users = [
        lambda: choose_engine(shop, MAKESPAN, Options()),
        lambda: ScenarioModel(unknown),
        lambda: DispatchModel(unknown),
        lambda: shop.horizon,
        lambda: shop.floor(shop.grid.low, np.zeros(5)),
        lambda: shop.finish_times(order, shop.grid.low[:, :, None]),
        lambda: rival_orders(unknown),
        lambda: simulated_cdf(unknown, order, 10),
    ]
    for user in users:
        with pytest.raises(gpuvar.InputError, match="cannot serve"):
            user()
    assert JOHNSON in rival_labels(question)
    assert JOHNSON not in rival_labels(unknown)
    assert variance_bound(question.shop) < variance_bound(shop) == math.inf

    model = ScenarioModel(question)
    goal = MeanGoal(question, model)
    assert goal.least_value() > model.floor
    model.shop = shop
    assert goal.least_value() == model.floor


def test_a_measure_that_is_no_longest_path_reaches_no_engine_for_lines():
    class Unknown(type(MAKESPAN)):
        name, is_longest_path = "unknown", Measure.is_longest_path

    assert choose_engine(TWO_MACHINES._shop, Unknown(), Options()).engine is Engine.DISPATCH
    with pytest.raises(gpuvar.InputError, match="the measure 'unknown'"):
        ScenarioModel(replace(pose(TWO_MACHINES, Options()), measure=Unknown()))


def test_jobs_that_differ_in_an_unknown_field_are_no_twins():
    alike = gpuvar.build([[1, 2], [1, 2], [1, 2]])
    first, second, third = (
        gpuvar.Instance([*painted(alike).jobs[:2], alike.jobs[2]])._shop.twins(by_groups=False).tolist()
    )
    assert first == second != third


def test_a_new_field_of_a_stage_is_a_feature():
    @dataclass(frozen=True)
    class Heated(Stage):
        degrees: int = 20

    machines = Routing(Heated(name, degrees=900) for name in ("Cut", "Weld"))
    with pytest.raises(gpuvar.InputError, match="'degrees'"):
        gpuvar.solve(gpuvar.build([[1, 2], [3, 4]], machines=machines))
