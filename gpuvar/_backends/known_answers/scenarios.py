"""Questions for the scenario kernels, about a small dated shop whose times are drawn here as well."""

from dataclasses import replace

import numpy as np

from gpuvar._backends.known_answers.draws import drawn_times, laws_from
from gpuvar._backends.known_answers.question import KnownAnswer
from gpuvar._backends.protocol import BACK, FRONT, NEVER
from gpuvar._backends.requests.scenarios import (
    Branches,
    DrawnTimes,
    FixedBranches,
    Line,
    Look,
    Outcomes,
    Ramp,
    Reinsertions,
    Sample,
)
from gpuvar._support.arrays import Ints

_JOBS, _MACHINES = 4, 3
# More than a block has lanes, and not a whole number of tiles.
_SCENARIOS = 300
# One horizon for each width of lane. Both are above every outcome.
_HORIZONS = (1000, 100_000)
_RAMP = Ramp(base=50, threshold=60, cap=40)
_ORDER = [0, 1, 2, 3]


def scenario_questions() -> list[KnownAnswer]:
    """One of each kind, for each width of lane."""
    random = np.random.default_rng(2)
    laws = laws_from(random.integers(1, 10, _JOBS * _MACHINES))
    release, delivery = random.integers(0, 15, (2, _JOBS))
    questions = []
    for horizon in _HORIZONS:
        line = Line(release=release, delivery=delivery, ready=np.array([3, 0, 12]), horizon=horizon)
        sample = Sample(line, laws, np.arange(_SCENARIOS, dtype=np.uint32), key=(11, 22), stream=1)
        questions += _questions_about(sample, drawn_times(sample))
    return questions


def _questions_about(sample: Sample, times: Ints) -> list[KnownAnswer]:
    orders = np.array([_ORDER], np.int32)
    outcomes = _outcomes(sample.shop, times, _ORDER)
    # A node with one open job has that order as its child at both ends.
    prefix, suffix = np.array([2]), np.array([1])
    children = np.full((2, 2, _JOBS), NEVER)
    children[0, :, 2], children[1, :, 2] = _ramp_of(outcomes).sum(), outcomes[0]
    branches = Branches(
        sample=sample,
        orders=orders,
        prefix=prefix,
        suffix=suffix,
        marks=np.full((1, _JOBS), 1 << FRONT | 1 << BACK, np.uint8),
        ramps=[_RAMP],
        looks=[Look(end=_SCENARIOS, scale=1.0, offsets=(0.0,), prune_above=NEVER / 2, keep_below=0.0)],
    )
    first_scenario = replace(sample, numbers=sample.numbers[:1])
    return [
        KnownAnswer(DrawnTimes(sample), times[0].astype(float)),
        KnownAnswer(Outcomes(sample, orders), outcomes.astype(float)),
        KnownAnswer(branches, children[0]),
        KnownAnswer(FixedBranches(first_scenario, orders, prefix, suffix), children[1]),
        _reinsertion_question(sample, times),
    ]


def _reinsertion_question(sample: Sample, times: Ints) -> KnownAnswer:
    """Put the last job at its best position."""
    *others, job = _ORDER
    candidates = [[*others[:position], job, *others[position:]] for position in range(_JOBS)]
    means = [_ramp_of(_outcomes(sample.shop, times, order)).mean() for order in candidates]
    best = int(np.argmin(means))
    request = Reinsertions(
        sample=sample,
        orders=np.array([_ORDER], np.int32),
        placed=_JOBS,
        moves=np.array([[job]], np.int32),
        salts=np.zeros(1, np.int64),
        pinned=0,
        whole=_RAMP,
        partial=_RAMP,
    )
    return KnownAnswer(request, np.array([means[best], *candidates[best]]))


def _ramp_of(outcomes: Ints) -> Ints:
    return np.where(outcomes > _RAMP.threshold, np.minimum(outcomes - _RAMP.base, _RAMP.cap), 0)


def _outcomes(line: Line, times: Ints, order: list[int]) -> Ints:
    free = list(line.ready)
    delivered = []
    for job in order:
        finish = line.release[job]
        for machine in range(line.machines):
            free[machine] = finish = np.maximum(finish, free[machine]) + times[job, machine]
        delivered.append(finish + line.delivery[job])
    return np.max(delivered, axis=0)
