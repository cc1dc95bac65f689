"""Rows of answers from long evaluations, several of which share each batch."""

from collections.abc import Iterable, Sequence
from itertools import islice
from time import perf_counter
from typing import Any

import numpy as np

from gpuvar._backends.compiled.batch import Batches, Runner
from gpuvar._backends.compiled.long_orders.completions import finish_distributions
from gpuvar._backends.compiled.long_orders.makespans import makespan_distribution
from gpuvar._backends.compiled.long_orders.parts import Parts, outputs_of
from gpuvar._backends.compiled.long_orders.paths import path_bounds
from gpuvar._backends.compiled.long_orders.times import times_of
from gpuvar._backends.protocol import NEVER, BackendAnswer
from gpuvar._backends.requests.two_machines import EXACT, Completions, Makespans, Paths
from gpuvar._model.cdf import Cdf
from gpuvar._model.grid import Grid
from gpuvar._model.series import Series
from gpuvar._support.arrays import Floats

# Evaluations in progress. Each holds up to about 100 MB on the host.
_MOST_AT_ONCE = 8


def finish_refused(
    grids: Sequence[Grid], requests: Sequence[tuple[int, Any]], answers: Sequence[BackendAnswer], runner: Runner
) -> Batches[None]:
    """Fill in each row of the answers that a task has refused as too much work."""
    rows = [
        (grids[shop], request, number, row)
        for (shop, request), answer in zip(requests, answers, strict=True)
        if answer.work >= runner.task_work and isinstance(request, Makespans | Paths)
        for number, row in enumerate(answer.values)
        if row.flat[0] == NEVER
    ]
    yield from _fill_rows(rows, runner)


def answer_completions(grid: Grid, request: Completions, runner: Runner) -> Batches[BackendAnswer]:
    values = np.empty((*request.orders.shape, 2 + len(request.risks)))
    yield from _fill_rows([(grid, request, number, row) for number, row in enumerate(values)], runner)
    return BackendAnswer(values, work=request.orders.size * grid.span)


def _fill_rows(rows: Iterable[tuple[Grid, Any, int, Floats]], runner: Runner) -> Batches[None]:
    """Answer each (grid, request, number of one of its orders, that order's row of the answer), in place."""
    waiting = (_fill_row(*row, runner) for row in rows)
    outputs: dict[Parts[None], Any] = {}  # what to send to each evaluation in progress
    while True:
        outputs |= dict.fromkeys(islice(waiting, min(runner.width, _MOST_AT_ONCE) - len(outputs)))
        if not outputs:
            return
        parts = {}
        for evaluation, output in list(outputs.items()):
            try:
                part = evaluation.send(output)
            except StopIteration:
                del outputs[evaluation]
                continue
            outputs[evaluation] = None
            if part:
                parts[evaluation] = part
        if parts:
            outputs.update(zip(parts, (yield from outputs_of(list(parts.values()))), strict=True))
        elif outputs:
            yield None


def _fill_row(
    grid: Grid, request: Makespans | Paths | Completions, number: int, row: Floats, runner: Runner
) -> Parts[None]:
    order = request.orders[number]
    if isinstance(request, Makespans):
        deadline = perf_counter() + request.seconds_left
        series = yield from _until(deadline, makespan_distribution(times_of(grid, order), request.tolerance, runner))
        if series is None:
            return
        if request.whole:
            _write_cdf(row, series)
        else:
            row[:] = _measures(_cdf(series), request.risk, request.threshold)
    elif isinstance(request, Paths):
        sequenced, later = np.split(order, [request.prefix[number]])
        bounds = yield from path_bounds(times_of(grid, sequenced), [grid.time(job, 1) for job in later])
        for index, bound in enumerate(bounds):
            if request.whole:
                _write_cdf(row[index], bound)
            else:
                row[index] = _cdf(bound).quantile(1 - request.risk)
    else:
        finishes = yield from finish_distributions(times_of(grid, order), EXACT, runner)
        for own, finish, threshold in zip(row, finishes, request.thresholds[number].tolist(), strict=True):
            cdf = _cdf(finish)
            own[:] = cdf.mean, cdf.tail(threshold), *(cdf.quantile(1 - risk) for risk in request.risks)


def _until(deadline: float, evaluation: Parts[Series]) -> Parts[Series | None]:
    """The evaluation, which is given up once the clock has passed the deadline."""
    output = None
    while True:
        try:
            part = evaluation.send(output)
        except StopIteration as end:
            series: Series = end.value
            return series
        if perf_counter() > deadline:
            return None
        output = yield part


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
