"""Answers for orders that are too much for one task. `_model/fourier` plans each, and `makespan_parts` runs it."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from gpuvar._backends.compiled.batch import Batches, Runner
from gpuvar._backends.compiled.makespan_parts import KernelSteps, OutOfTimeError
from gpuvar._backends.protocol import NEVER, BackendAnswer
from gpuvar._backends.requests.two_machines import EXACT, Completions, Makespans, Paths
from gpuvar._model.cdf import Cdf
from gpuvar._model.fourier import finish_distributions, makespan_distribution, order_times, path_bounds
from gpuvar._model.grid import Grid
from gpuvar._model.series import Series
from gpuvar._support.arrays import Floats


def finish_refused(
    grids: Sequence[Grid], requests: Sequence[tuple[int, Any]], answers: Sequence[BackendAnswer], runner: Runner
) -> Batches[None]:
    """Fill in each row of the answers that a task has refused as too much work."""
    for (shop, request), answer in zip(requests, answers, strict=True):
        if answer.work < runner.task_work or not isinstance(request, Makespans | Paths):
            continue
        for number, row in enumerate(answer.values):
            if row.flat[0] != NEVER:
                continue
            if isinstance(request, Makespans):
                yield from _fill_makespan(row, grids[shop], request, number, runner)
            else:
                yield from _fill_paths(row, grids[shop], request, number, runner)


def answer_completions(grid: Grid, request: Completions, runner: Runner) -> Batches[BackendAnswer]:
    values = np.empty((*request.orders.shape, 2 + len(request.risks)))
    for rows, order, thresholds in zip(values, request.orders, request.thresholds.tolist(), strict=True):
        finishes = yield from finish_distributions(order_times(grid, order), EXACT, KernelSteps(runner))
        for row, finish, threshold in zip(rows, finishes, thresholds, strict=True):
            cdf = _cdf(finish)
            row[:] = cdf.mean, cdf.tail(threshold), *(cdf.quantile(1 - risk) for risk in request.risks)
    return BackendAnswer(values, work=request.orders.size * grid.span)


def _fill_makespan(row: Floats, grid: Grid, request: Makespans, number: int, runner: Runner) -> Batches[None]:
    """Write the row of the request's order of this number. If time runs out, it keeps its NEVER."""
    steps = KernelSteps(runner, request.seconds_left)
    try:
        series = yield from makespan_distribution(order_times(grid, request.orders[number]), request.tolerance, steps)
    except OutOfTimeError:
        return
    if request.whole:
        _write_cdf(row, series)
    else:
        row[:] = _measures(_cdf(series), request.risk, request.threshold)


def _fill_paths(row: Floats, grid: Grid, request: Paths, number: int, runner: Runner) -> Batches[None]:
    sequenced, later = np.split(request.orders[number], [request.prefix[number]])
    later_times = [grid.time(job, 1) for job in later]
    bounds = yield from path_bounds(order_times(grid, sequenced), later_times, KernelSteps(runner))
    for index, bound in enumerate(bounds):
        if request.whole:
            _write_cdf(row[index], bound)
        else:
            row[index] = _cdf(bound).quantile(1 - request.risk)


def _cdf(series: Series) -> Cdf:
    row = np.empty(1 + len(series[1]))
    _write_cdf(row, series)
    return Cdf.from_row(row)


def _write_cdf(row: Floats, series: Series) -> None:
    """Write a `whole` row. A series that is wider than that has only negligible tails outside its middle."""
    low, pmf = series
    cdf = pmf.cumsum()
    room = len(row) - 1
    skip = 0 if len(cdf) <= room else int(np.clip(pmf @ np.arange(len(pmf)) - room // 2, 0, len(cdf) - room))
    kept = cdf[skip : skip + room][:-1]
    row[0] = low + skip
    row[1 : 1 + len(kept)] = kept
    row[1 + len(kept) :] = 1


def _measures(cdf: Cdf, risk: float, threshold: int) -> tuple[float, ...]:
    var = cdf.quantile(1 - risk)
    return var, cdf.cvar(risk), cdf.mean, cdf.tail(threshold), cdf.tail(var), cdf.tail(var - 1)
