"""Questions for the two-machine kernels, answered by plain enumeration."""

import numpy as np

from gpuvar._backends.known_answers.question import KnownAnswer
from gpuvar._backends.protocol import BACK, FRONT
from gpuvar._backends.requests.two_machines import CVAR, EXACT, LATE, MEAN, VAR, Children, Completions, Makespans, Paths
from gpuvar._model.cdf import TIE
from gpuvar._model.grid import Grid, build_grid
from gpuvar._model.times import Tabulated, Triangular
from gpuvar._support.arrays import Floats, Orders

_RISK = 0.1
# Times are below this. It makes the states wider than a block of lanes.
_TIME_RANGE = 70
# The sparse instance is small enough to enumerate: each time has three values, with these probabilities.
_SPARSE_JOBS = 4
_SPARSE_CHANCES = (0.5, 0.3, 0.2)
# The smooth instance has too many jobs to enumerate, so only its mean is checked.
_SMOOTH_JOBS = 24
# So many jobs queue behind one that takes about this long.
_QUEUEING_JOBS, _QUEUE = 16, 40
# Above every score, so that no child is cut off.
_NO_CUTOFF = 1e9
# Columns in the answer to `Makespans`.
_MEASURES = 6


def two_machine_questions() -> tuple[list[Grid], list[tuple[int, KnownAnswer]]]:
    """Three instances, and questions of every kind, each with the number of its instance."""
    sparse, smooth = _instances()
    queueing = _queueing_instance()
    questions = [(0, question) for question in _enumerated_questions(sparse)]
    questions += [(1, _mean_question(smooth, mean_only=mean_only)) for mean_only in (False, True)]
    return [sparse, smooth, queueing], [*questions, (2, _mean_completions_question(queueing))]


def _instances() -> tuple[Grid, Grid]:
    """The sparse instance and the smooth one. Both come from three distinct random points for each time."""
    random = np.random.default_rng(1)
    candidates = np.tile(np.arange(_TIME_RANGE), (_SMOOTH_JOBS, 2, 1))
    shuffled = random.permuted(candidates, axis=2)
    jobs = np.sort(shuffled[:, :, :3]).tolist()
    sparse = [[Tabulated(tuple(points), _SPARSE_CHANCES) for points in job] for job in jobs[:_SPARSE_JOBS]]
    smooth = [[Triangular(*(point // 3 for point in points)) for points in job] for job in jobs]
    return build_grid(sparse, 1), build_grid(smooth, 1)


def _queueing_instance() -> Grid:
    """A shop in which all jobs but the first and the last surely wait, so that one step leaps over them."""
    short, long = Triangular(1, 2, 2), Triangular(_QUEUE - 6, _QUEUE, _QUEUE + 6)
    return build_grid([[short, long], *[[short, short]] * _QUEUEING_JOBS, [long, short]], 1)


def _given_order(jobs: int) -> Orders:
    """The jobs in the order of the grid, as a request's only order."""
    return np.arange(jobs, dtype=np.int32)[None]


class _Outcomes:
    """Every combination of the sparse instance's times, with its probability."""

    def __init__(self, grid: Grid) -> None:
        values_per_time = (len(_SPARSE_CHANCES),) * (2 * grid.jobs)
        choice = np.indices(values_per_time).reshape(grid.jobs, 2, -1)
        self.times = np.zeros(choice.shape)  # (jobs, machines, outcomes)
        self.chance = np.ones(choice.shape[2])  # (outcomes,)
        for job, machine in np.ndindex(grid.jobs, 2):
            low, pmf = grid.time(job, machine)
            offsets = np.flatnonzero(pmf)[choice[job, machine]]
            self.times[job, machine] = low + offsets
            self.chance *= pmf[offsets]

    def path_lengths(self, order: list[int]) -> Floats:
        """(paths, outcomes), where path k is A_1..A_k + B_k..B_n."""
        heads = self.times[order, 0].cumsum(axis=0)
        tails = self.times[order[::-1], 1].cumsum(axis=0)[::-1]
        return heads + tails

    def cdf(self, lengths: Floats) -> Floats:
        """The CDF of a length that is given for each outcome, from time 0 to the longest that any path can be."""
        longest = int(self.times.max()) * (len(self.times) + 1)
        return np.bincount(lengths.astype(int), weights=self.chance, minlength=longest + 1).cumsum()


def _var(cdf: Floats) -> int:
    return int(np.searchsorted(cdf, 1 - _RISK - TIE))


def _enumerated_questions(grid: Grid) -> list[KnownAnswer]:
    """Questions of every kind about the sparse instance, with its jobs in the order of the grid."""
    outcomes = _Outcomes(grid)
    paths = outcomes.path_lengths([0, 1, 2, 3])
    makespan = paths.max(axis=0)
    var = _var(outcomes.cdf(makespan))
    return [
        _makespans_question(outcomes, makespan, var),
        _paths_question(outcomes, paths),
        _completions_question(outcomes),
        _children_question(outcomes, threshold=var, excess=False),
        _children_question(outcomes, threshold=var, excess=True),
    ]


def _makespans_question(outcomes: _Outcomes, makespan: Floats, var: int) -> KnownAnswer:
    expected = np.full(_MEASURES, np.nan)
    expected[VAR] = var
    expected[CVAR] = var + outcomes.chance @ (makespan - var).clip(0) / _RISK
    expected[MEAN] = outcomes.chance @ makespan
    expected[LATE] = outcomes.chance @ (makespan > var)
    return KnownAnswer(Makespans(orders=_given_order(_SPARSE_JOBS), risk=_RISK, threshold=var), expected)


def _paths_question(outcomes: _Outcomes, paths: Floats) -> KnownAnswer:
    cdfs = np.array([outcomes.cdf(path) for path in paths])
    lower, upper = _var(cdfs.min(axis=0)), _var(cdfs.prod(axis=0))
    request = Paths(orders=_given_order(_SPARSE_JOBS), prefix=np.array([_SPARSE_JOBS], np.int64), risk=_RISK)
    return KnownAnswer(request, np.array([lower, upper], float))


def _children_question(outcomes: _Outcomes, threshold: int, excess: bool) -> KnownAnswer:
    """All children of the node that fixes the first and the last job."""
    given = outcomes.path_lengths([0, 1, 2, 3])
    swapped = outcomes.path_lengths([0, 2, 1, 3])

    def score(bound: Floats) -> float:
        over = bound - threshold
        return float(outcomes.chance @ (over.clip(0) if excess else over > 0))

    # The node's bound is the longer path of its two fixed jobs. A child adds the path of the job that it moves.
    node = np.maximum(given[0], given[3])
    added_path = {(FRONT, 1): given[1], (FRONT, 2): swapped[1], (BACK, 1): swapped[2], (BACK, 2): given[2]}
    expected = np.full((2, _SPARSE_JOBS), np.nan)
    for (end, position), path in added_path.items():
        expected[end, position] = score(np.maximum(node, path))

    both_ends = 1 << FRONT | 1 << BACK
    request = Children(
        orders=_given_order(_SPARSE_JOBS),
        prefix=np.ones(1, np.int64),
        suffix=np.ones(1, np.int64),
        marks=np.array([[0, both_ends, both_ends, 0]], np.uint8),
        scores=np.array([score(node)]),
        threshold=threshold,
        excess=excess,
        cutoff=_NO_CUTOFF,
        tolerance=EXACT,
    )
    return KnownAnswer(request, expected)


def _completions_question(outcomes: _Outcomes) -> KnownAnswer:
    expected = np.empty((_SPARSE_JOBS, 3))
    thresholds = np.empty((1, _SPARSE_JOBS), np.int64)
    for position in range(_SPARSE_JOBS):
        finish = outcomes.path_lengths(list(range(position + 1))).max(axis=0)
        thresholds[0, position] = var = _var(outcomes.cdf(finish))
        expected[position] = outcomes.chance @ finish, outcomes.chance @ (finish > var), var
    return KnownAnswer(Completions(_given_order(_SPARSE_JOBS), risks=(_RISK,), thresholds=thresholds), expected)


def _mean_question(grid: Grid, *, mean_only: bool) -> KnownAnswer:
    expected = np.full(_MEASURES, np.nan)
    expected[MEAN] = _mean_finishes(grid)[-1]
    return KnownAnswer(Makespans(orders=_given_order(grid.jobs), risk=_RISK, mean_only=mean_only), expected)


def _mean_completions_question(grid: Grid) -> KnownAnswer:
    expected = np.full((grid.jobs, 3), np.nan)
    expected[:, 0] = _mean_finishes(grid)
    thresholds = np.zeros((1, grid.jobs), np.int64)
    return KnownAnswer(Completions(_given_order(grid.jobs), risks=(_RISK,), thresholds=thresholds), expected)


def _mean_finishes(grid: Grid) -> Floats:
    """Each job's mean finish, E[C1] + E[C2 - C1], with the distribution of that lag carried from job to job."""
    lag = np.ones(1)
    mean_lags = []
    for job in range(grid.jobs):
        first, second = _pmf_from_zero(grid, job, 0), _pmf_from_zero(grid, job, 1)
        difference = np.convolve(lag, first[::-1])  # lag - A; its first len(first) cells are zero or less
        wait = np.append(difference[: len(first)].sum(), difference[len(first) :])
        lag = np.convolve(wait, second)
        mean_lags.append(lag @ np.arange(len(lag)))
    return grid.mean[:, 0].cumsum() + mean_lags


def _pmf_from_zero(grid: Grid, job: int, machine: int) -> Floats:
    low, pmf = grid.time(job, machine)
    return np.pad(pmf, (low, 0))
