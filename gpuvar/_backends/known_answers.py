"""A quick check of an evaluator against answers that are worked out here, by plain enumeration."""

import numpy as np

from gpuvar._backends.protocol import TIE, Evaluator, Request
from gpuvar._backends.requests.two_machines import MEAN, Children, Makespans, Paths
from gpuvar._model.grid import Grid, build_grid
from gpuvar._model.times import Tabulated, Triangular
from gpuvar._support.arrays import Floats
from gpuvar._support.errors import BackendError

_RISK = 0.1
# Far above the rounding of either side, far below what a misplaced cell would cause.
_AGREEMENT = 1e-8


def check_known_answers(evaluator: Evaluator) -> None:
    """Raises BackendError unless every kernel gives the right answer, on states wider than a block of lanes."""
    random = np.random.default_rng(1)
    points = np.sort(random.permuted(np.tile(np.arange(70), (24, 2, 1)), axis=2)[:, :, :3]).tolist()
    lumpy = build_grid([[Tabulated(tuple(p), (0.5, 0.3, 0.2)) for p in job] for job in points[:4]], 1)
    smooth = build_grid([[Triangular(*(value // 3 for value in p)) for p in job] for job in points], 1)
    questions = [(0, *pair) for pair in _enumerated(lumpy)]
    questions.append((1, Makespans(np.arange(smooth.jobs, dtype=np.int32)[None], _RISK), _mean_makespan(smooth)))
    evaluator.load([lumpy, smooth])
    answers = evaluator.answer([(shop, request) for shop, request, _ in questions])
    for (_, request, expected), answer in zip(questions, answers, strict=True):
        known = ~np.isnan(expected)
        if not np.allclose(answer.values[0][known], expected[known], rtol=0, atol=_AGREEMENT):
            raise BackendError(
                f"the {evaluator.name} backend gave a wrong answer in its check of {type(request).__name__.lower()}; "
                "use another backend, and report this with the output of gpuvar doctor"
            )


def _enumerated(grid: Grid) -> list[tuple[Request, Floats]]:
    """For four jobs with three possible times each, in the order of the grid."""
    choice = np.indices((3,) * 8).reshape(4, 2, -1)
    times, chance = np.zeros(choice.shape), np.ones(choice.shape[2])
    for job, machine in np.ndindex(4, 2):
        low, pmf = grid.time(job, machine)
        offsets = np.flatnonzero(pmf)[choice[job, machine]]
        times[job, machine] = low + offsets
        chance *= pmf[offsets]

    def paths(order: list[int]) -> Floats:
        return times[order, 0].cumsum(axis=0) + times[order[::-1], 1].cumsum(axis=0)[::-1]

    def var(cdf: Floats) -> int:
        return int(np.searchsorted(cdf, 1 - _RISK - TIE))

    def cdf(values: Floats) -> Floats:
        return np.bincount(values.astype(int), chance, minlength=int(times.max()) * 5 + 1).cumsum()

    given, swapped = paths([0, 1, 2, 3]), paths([0, 2, 1, 3])
    makespan = given.max(axis=0)
    cdfs = np.array([cdf(path) for path in given])
    due = var(cdf(makespan))
    measures = [due, due + chance @ (makespan - due).clip(0) / _RISK, chance @ makespan, chance @ (makespan > due)]
    order, one = np.arange(4, dtype=np.int32)[None], np.ones(1, np.int64)
    questions: list[tuple[Request, Floats]] = [
        (Makespans(order, _RISK, due), np.array([*measures, np.nan, np.nan])),
        (Paths(order, 4 * one, _RISK), np.array([var(cdfs.min(axis=0)), var(cdfs.prod(axis=0))], float)),
    ]
    # The node fixes the first and the last job. Its bound has their paths, and a child adds that of its job.
    node = given[[0, 3]].max(axis=0)
    added = [given[1], swapped[1], swapped[2], given[2]]
    over = np.maximum(node, np.array([node, *added])) - due
    for excess in (False, True):
        scores = (over.clip(0) if excess else over > 0) @ chance
        expected = np.full((2, 4), np.nan)
        expected[:, 1:3] = scores[1:].reshape(2, 2)
        marks = np.array([[0, 3, 3, 0]], np.uint8)
        questions.append((Children(order, one, one, marks, scores[:1], due, excess, 1e9, 1e-12), expected))
    return questions


def _mean_makespan(grid: Grid) -> Floats:
    """E[C1] + E[C2 - C1], with the lag's distribution carried from job to job."""
    lag = np.ones(1)
    for job in range(grid.jobs):
        first, second = (np.pad(pmf, (low, 0)) for low, pmf in (grid.time(job, 0), grid.time(job, 1)))
        lag = np.convolve(lag, first[::-1])
        lag = np.convolve(np.append(lag[: len(first)].sum(), lag[len(first) :]), second)
    expected = np.full(6, np.nan)
    expected[MEAN] = grid.mean[:, 0].sum() + lag @ np.arange(len(lag))
    return expected
