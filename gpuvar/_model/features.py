"""The features of a shop: all that sets it apart from a line of single machines with independent times and no dates.

A feature is any optional field of a job or a stage that is not at its default, under that field's name. So a new field
is a feature by itself, and no engine takes a shop that has it until it is added to one of the lists of `shop`.
"""

from collections.abc import Collection, Sequence
from dataclasses import MISSING, fields
from functools import cache
from operator import attrgetter
from typing import Any

from gpuvar._model.job import Job
from gpuvar._model.times import Joint

Features = frozenset[str]

# The features that are no field of a job or a stage.
DEPENDENT_TIMES, READY_TIMES = "dependent times", "ready"
# These change no finishing time by themselves. A family does so only through a stage's changeover.
LABELS = frozenset({"family", "weight", "group"})
# Convolution follows the makespan alone, which these do not change.
_CONVOLVABLE = LABELS | {"due"}
# In the order in which they are named as obstacles.
_IN_WORDS = {
    "route": "jobs with routes of their own",
    "machines": "parallel machines",
    DEPENDENT_TIMES: "dependent times",
    "release": "release dates",
    READY_TIMES: "machines that are not ready at 0",
}


def fields_in_use(items: Sequence[Any]) -> Features:
    """The optional fields that any of these dataclass objects has set."""
    kinds = set(map(type, items))
    in_use = set()
    for kind in kinds:
        of_kind = items if len(kinds) == 1 else [item for item in items if type(item) is kind]
        for name, default in _optional_fields(kind):
            if list(map(attrgetter(name), of_kind)).count(default) < len(of_kind):
                in_use.add(name)
    return frozenset(in_use)


@cache
def _optional_fields(kind: Any) -> list[tuple[str, object]]:
    return [(field.name, field.default) for field in fields(kind) if field.default is not MISSING]


def job_features(jobs: Sequence[Job]) -> Features:
    features = fields_in_use(jobs)
    if any(Joint in map(type, job.times) for job in jobs):
        return features | {DEPENDENT_TIMES}
    return features


def obstacle_to_convolution(features: Features, machines: int) -> str | None:
    """Why the makespan of such a shop cannot be had by convolving its times, in words, or None if it can."""
    if machines > 2:
        return f"a shop of {machines} machines"
    return None if features <= _CONVOLVABLE else feature_text(features - _CONVOLVABLE)


def feature_text(features: Collection[str]) -> str:
    """One of these features, for a message."""
    named = (words for feature, words in _IN_WORDS.items() if feature in features)
    return next(named, f"a shop that sets {min(features)!r}")
