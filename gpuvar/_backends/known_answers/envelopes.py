"""Questions for the lattice's kernels, answered by plain enumeration."""

import numpy as np

from gpuvar._backends.known_answers.question import KnownAnswer
from gpuvar._backends.protocol import BACK, FRONT, Request
from gpuvar._backends.requests.envelopes import (
    GROUP_JOBS,
    SIDE_STEP,
    Arcs,
    ArcScores,
    Basis,
    Envelopes,
    PairChances,
    Tables,
)
from gpuvar._model.grid import build_grid
from gpuvar._model.times import Tabulated
from gpuvar._support.arrays import Floats

# Each time is one of two values, with these chances. By job and machine:
_TIMES = (((1, 6), (2, 9)), ((3, 8), (1, 5)), ((2, 4), (3, 7)))
_CHANCES = (0.7, 0.3)
# Tables from just under zero, with this side, hold every time of two jobs.
_SIDE = 2 * SIDE_STEP
_ORIGIN = -1
_DATES = range(12, 15)
# Far above the rounding of float32, far below what a misplaced cell would cause.
_AGREEMENT = 1e-4


class _Outcomes:
    """Every combination of the times, with its probability."""

    def __init__(self) -> None:
        choice = np.indices((2,) * 2 * len(_TIMES)).reshape(len(_TIMES), 2, -1)
        self.times = np.take_along_axis(np.array(_TIMES), choice, axis=2)  # (jobs, machines, outcomes)
        self.chance: Floats = np.array(_CHANCES)[choice].prod(axis=(0, 1))

    def finishes(self, end: int, jobs: list[int]) -> tuple[Floats, Floats]:
        """When the end's upstream and downstream machines finish these jobs, in each outcome."""
        upstream = downstream = np.zeros(len(self.chance))
        for job in jobs:
            upstream = upstream + self.times[job, end]
            downstream = np.maximum(upstream, downstream) + self.times[job, 1 - end]
        return upstream, downstream

    def table(self, end: int, jobs: list[int]) -> Floats:
        upstream, downstream = self.finishes(end, jobs)
        times = _ORIGIN + np.arange(_SIDE)[:, None]
        is_late = (upstream > times)[:, None] | (downstream > times)
        return (is_late * self.chance).sum(axis=2)

    def tables(self, end: int, jobs: list[int]) -> Tables:
        """The table of each of these jobs alone."""
        cells = np.array([self.table(end, [job]) for job in jobs], np.float32)
        return Tables(cells, np.full((len(jobs), 2), _ORIGIN))


def envelope_questions() -> list[KnownAnswer]:
    """Questions of every kind."""
    outcomes = _Outcomes()
    grid = build_grid([[Tabulated(values, _CHANCES) for values in job] for job in _TIMES], 1)
    # Job 1 after job 0, and job 0 after job 1.
    both_orders = Arcs(
        grid,
        FRONT,
        parents=outcomes.tables(FRONT, [0, 1]),
        parent=np.array([0, 1]),
        job=np.array([1, 0]),
        starts=np.array([0, 2]),
        origins=np.full((1, 2), _ORIGIN),
    )
    one_order = both_orders._replace(parent=np.array([0]), job=np.array([1]), starts=np.array([0, 1]))
    envelope = np.minimum(outcomes.table(FRONT, [0, 1]), outcomes.table(FRONT, [1, 0]))
    questions: list[tuple[Request, Floats]] = [
        (Envelopes(both_orders), envelope.ravel()),
        _spectrum_question(outcomes, one_order),
        _score_question(outcomes, one_order),
        _pair_question(),
    ]
    return [KnownAnswer(request, expected, _AGREEMENT) for request, expected in questions]


def _spectrum_question(outcomes: _Outcomes, arcs: Arcs) -> tuple[Envelopes, Floats]:
    parts = np.random.default_rng(0).uniform(-1, 1, (_SIDE, 2, SIDE_STEP)).astype(np.float32)
    waves = parts[:, 0] + 1j * parts[:, 1]
    first, second = (waves[times.astype(int) - _ORIGIN] for times in outcomes.finishes(FRONT, [0, 1]))
    means = np.einsum("o,oa,ob->ab", outcomes.chance, first, np.hstack([second, second.conj()]))
    expected = np.append(outcomes.table(FRONT, [0, 1]), np.hstack([means.real, means.imag]))
    return Envelopes(arcs, Basis(parts, starts=np.zeros((1, 2), np.int64))), expected


def _score_question(outcomes: _Outcomes, arcs: Arcs) -> tuple[ArcScores, Floats]:
    _, makespans = outcomes.finishes(FRONT, [0, 1, 2])
    excesses = np.array([outcomes.chance @ np.maximum(makespans - date, 0) for date in _DATES])
    guides = outcomes.tables(BACK, [2])
    return ArcScores(arcs, guides, np.array([0]), _DATES[0], len(_DATES), excess=True), excesses


def _pair_question() -> tuple[PairChances, Floats]:
    """Random numbers in the place of spectra and factors, with one group of jobs."""
    random = np.random.default_rng(0)
    spectra = random.uniform(-1, 1, (2, SIDE_STEP, 2, 2 * SIDE_STEP)).astype(np.float32)
    factors = random.uniform(0, 0.5, (1, 1 << GROUP_JOBS, 3, 2, SIDE_STEP)).astype(np.float32)
    open_jobs = 0b101
    real, imaginary, moduli = factors[0, open_jobs].astype(float)
    coefficients = real + 1j * imaginary
    coefficients[:, 2] += moduli.sum(axis=1)
    means = (spectra[:, :, 0] + 1j * spectra[:, :, 1]).prod(axis=0)
    chance = np.einsum("a,ab,b", coefficients[0], means, np.append(coefficients[1], coefficients[1].conj())).real / 2
    rows = spectra.reshape(2, -1)
    return PairChances((rows, rows), (np.array([0]), np.array([1])), np.array([open_jobs]), factors), np.array(chance)
