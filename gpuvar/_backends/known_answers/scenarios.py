"""Questions for the scenario kernels, about a small dated shop whose times are drawn here as well."""

from dataclasses import replace

import numpy as np

from gpuvar._backends.known_answers.question import KnownAnswer
from gpuvar._backends.protocol import BACK, FRONT, NEVER
from gpuvar._backends.requests.scenarios import (
    ALIAS_BITS,
    Branches,
    DrawnTimes,
    FixedBranches,
    Laws,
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
# Each time is 1 to 9, or with a chance of a quarter 20 more.
_LONGER, _USUAL_THRESHOLD = 20, 3 << (ALIAS_BITS - 2)
# One horizon for each width of lane. Both are above every outcome.
_HORIZONS = (1000, 100_000)
_RAMP = Ramp(base=50, threshold=60, cap=40)
_ORDER = [0, 1, 2, 3]


def scenario_questions() -> list[KnownAnswer]:
    """One of each kind, for each width of lane."""
    random = np.random.default_rng(2)
    cells = _JOBS * _MACHINES
    low = random.integers(1, 10, cells)
    rows = np.column_stack([low, np.zeros(cells), np.full(cells, 2), np.arange(cells)])
    entries = [[_USUAL_THRESHOLD, 0, _LONGER]] * 2
    laws = Laws(cells=rows.astype(np.int32), entries=np.array(entries, np.int32), listed=False)
    release, delivery = random.integers(0, 15, (2, _JOBS))
    questions = []
    for horizon in _HORIZONS:
        line = Line(release=release, delivery=delivery, ready=np.array([3, 0, 12]), horizon=horizon)
        sample = Sample(line, laws, np.arange(_SCENARIOS, dtype=np.uint32), key=(11, 22), stream=1)
        questions += _questions_about(sample, _drawn_times(sample, low))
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


def _drawn_times(sample: Sample, low: Ints) -> Ints:
    """(jobs, machines, scenarios). Both columns of the table are alike, so the word's first bit does not matter."""
    words = []
    for pair in range(len(low) // 2):
        words += _threefry(sample.key, sample.numbers, np.full_like(sample.numbers, sample.stream << 24 | pair))
    fractions = np.array(words) << 1 >> (32 - ALIAS_BITS)
    times = low[:, None] + np.where(fractions < _USUAL_THRESHOLD, 0, _LONGER)
    return times.reshape(_JOBS, _MACHINES, -1)


def _threefry(key: tuple[int, int], first: np.ndarray, second: np.ndarray) -> list[np.ndarray]:
    """Threefry-2x32-20 on arrays of 32-bit words."""
    keys = [*key, key[0] ^ key[1] ^ 0x1BD11BDA]
    rotations = ((13, 15, 26, 6), (17, 29, 16, 24))
    first, second = first + keys[0], second + keys[1]
    for group in range(1, 6):
        for bits in rotations[(group - 1) % 2]:
            first = first + second
            second = (second << bits | second >> (32 - bits)) ^ first
        first, second = first + keys[group % 3], second + keys[(group + 1) % 3] + group
    return [first, second]
