"""When each job of an order starts and finishes."""

import os
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from gpuvar._analysis.evaluate import loaded_evaluator
from gpuvar._backends.protocol import Evaluator
from gpuvar._backends.requests.two_machines import EXACT, Makespans
from gpuvar._model.cdf import LEVELS, Cdf
from gpuvar._model.instance import Instance
from gpuvar._model.options import Options
from gpuvar._model.question import Question, pose
from gpuvar._model.times import to_unit
from gpuvar._support.arrays import Orders
from gpuvar._support.errors import InputError
from gpuvar._support.files import FilePath, check_writable
from gpuvar._support.sheets import write_csv, write_xlsx
from gpuvar._support.tables import Table
from gpuvar._support.terminal import is_watched
from gpuvar._support.words import number

# Prefixes evaluated in one batch; Ctrl-C is noticed between batches.
_AT_ONCE = 16
# With more jobs a schedule takes long enough for a progress bar.
_MANY_JOBS = 100
# From this mean makespan on, one decimal of a mean time is enough.
_LONG_SCHEDULE = 20
# The error of a first CDF, at a third of the cost of an exact one. It moves a mean by under 0.01 steps.
_ROUGH = 1e-6


@dataclass(frozen=True, repr=False)
class Schedule:
    """`rows` has a dict for each job in order, ready for `pandas.DataFrame`.

    Its keys are "position", "job", the means "m1_start", "m1_finish", "m2_start" and "m2_finish", and the dates
    "done_50" to "done_99" by which the job has left the second machine with that confidence.
    """

    machines: tuple[str, ...]
    rows: list[dict[str, Any]]

    def save(self, path: FilePath) -> None:
        """Write a .csv or an .xlsx file, atomically."""
        check_schedule_path(path)
        table = [self._headings(), *(list(row.values()) for row in self.rows)]
        if _is_workbook(path):
            write_xlsx(path, table, "Schedule")
        else:
            write_csv(path, table, plain=str(table).isascii())

    def _headings(self, with_means: bool = True) -> list[str]:
        means = [f"{machine} mean {event}" for machine in self.machines for event in ("start", "finish")]
        dates = [f"done {level}%" for level in LEVELS]
        return ["position", "job", *(means if with_means else []), *dates]

    def __repr__(self) -> str:
        return self._table(with_means=False).text()

    def _repr_html_(self) -> str:
        return self._table().html()

    def _table(self, with_means: bool = True) -> Table:
        decimals = 1 if self.rows[-1]["m2_finish"] >= _LONG_SCHEDULE else 3
        mean_keys = [key for key in self.rows[0] if key.endswith(("_start", "_finish"))] if with_means else []
        rows = []
        for row in self.rows:
            means = [f"{row[key]:.{decimals}f}" for key in mean_keys]
            dates = [number(row[f"done_{level}"]) for level in LEVELS]
            rows.append([str(row["position"]), row["job"], *means, *dates])
        return Table(self._headings(with_means), rows, name_columns=2)


def _is_workbook(path: FilePath) -> bool:
    return os.fspath(path).lower().endswith(".xlsx")


def check_schedule_path(path: FilePath) -> None:
    if not _is_workbook(path) and not os.fspath(path).lower().endswith(".csv"):
        raise InputError(f"{os.fspath(path)}: a schedule is written as CSV or xlsx; end the name in .csv or .xlsx")
    check_writable(path)


def schedule(
    instance: Instance, sequence: Sequence[str], *, backend: str = "auto", resolution: float | None = None
) -> Schedule:
    """Each job's mean start and finish on both machines, and the exact quantiles of its completion time."""
    question = pose(instance, Options(backend=backend, resolution=resolution))
    return schedule_order(question, question.order_of(sequence, "the sequence"))


def schedule_order(question: Question, order: Orders) -> Schedule:
    """The schedule of an order of job numbers."""
    instance, step = question.instance, question.instance.resolution
    evaluator = loaded_evaluator(question)
    means = question.grid.mean[order]
    first_finish = means[:, 0].cumsum()
    rows = []
    for at, cdf in enumerate(_completion_times(evaluator, order)):
        times = {
            "m1_start": first_finish[at] - means[at, 0],
            "m1_finish": first_finish[at],
            "m2_start": cdf.mean - means[at, 1],
            "m2_finish": cdf.mean,
        }
        rows.append(
            {"position": at + 1, "job": instance.jobs[order[at]].name}
            | {key: to_unit(round(float(time), 2), step) for key, time in times.items()}
            | {f"done_{level}": to_unit(cdf.quantile(level / 100), step) for level in LEVELS}
        )
    return Schedule(instance.machines, rows)


def _completion_times(evaluator: Evaluator, order: Orders) -> Iterator[Cdf]:
    """A job's completion time is the makespan of the order up to it. Its quantiles at LEVELS are exact."""

    def cdfs(ends: Iterable[int], tolerance: float) -> list[Cdf]:
        requests = [(0, Makespans(order[None, :end], 0.5, 0, tolerance, whole=True)) for end in ends]
        return [Cdf.from_row(answer.values[0]) for answer in evaluator.answer(requests)]

    batches: Iterable[int] = range(1, len(order) + 1, _AT_ONCE)
    if len(order) > _MANY_JOBS and is_watched():
        from tqdm import tqdm

        batches = tqdm(batches, "each job's dates", bar_format="{desc} |{bar}| {elapsed}", leave=False, delay=1)
    for start in batches:
        ends = range(start, min(start + _AT_ONCE, len(order) + 1))
        for end, cdf in zip(ends, cdfs(ends, _ROUGH), strict=True):
            sure = all(cdf.quantile(level / 100 - _ROUGH) == cdf.quantile(level / 100 + _ROUGH) for level in LEVELS)
            yield cdf if sure else cdfs([end], EXACT)[0]
