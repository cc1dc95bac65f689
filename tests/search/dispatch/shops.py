"""The slow simulation's shops as instances, and their answers by trying every list."""

import itertools

import numpy as np

import gpuvar
from gpuvar._model.options import Options
from gpuvar._model.question import pose
from gpuvar._model.shop import Period, Rework, Routing, Stage
from tests import dispatch_oracle, shop_oracle
from tests.dispatch_support import settings_of

MEASURES = ("makespan", "lateness", "tardiness", "tardy", "flowtime")


def instance_of(shop):
    stages = []
    for name, stage in shop.stages.items():
        keys = settings_of(stage)
        keys["down"] = [Period(down["from"], down["to"], down.get("machines")) for down in keys.get("down", ())]
        keys["rework"] = stage.rework and Rework(**stage.rework)
        stages.append(Stage(name, **keys))
    jobs = [
        gpuvar.Job(
            job.name,
            [gpuvar.Tabulated(times, chances) for _, times, chances in job.route],
            route=[stage for stage, _, _ in job.route],
            release=job.release,
            due=job.due,
            weight=job.weight,
            family=job.family,
            group=job.group,
        )
        for job in shop.jobs.values()
    ]
    return gpuvar.Instance(jobs, Routing(stages), resolution=1)


def question_of(shop, **options):
    return pose(instance_of(shop), Options(rule="priority", **options))


def all_outcomes(shop):
    """By measure, (lists, scenarios); then the lists, and the scenarios' probabilities."""
    scenarios, chances, is_whole = dispatch_oracle.scenarios(shop)
    assert is_whole
    lists = list(itertools.permutations(shop.jobs))
    done = [[dispatch_oracle.finishes(shop, list(names), scenario) for scenario in scenarios] for names in lists]
    outcomes = {
        measure: np.array([[dispatch_oracle.outcome(shop, each, measure) for each in row] for row in done])
        for measure in MEASURES
    }
    return outcomes, lists, chances


def value_of(outcomes, chances, objective, risk=0.1, deadline=None, **_):
    if objective == "late":
        return float(chances @ (outcomes > deadline))
    if objective == "mean":
        return shop_oracle.mean(outcomes, chances)
    return getattr(shop_oracle, objective)(outcomes, chances, risk)
