"""When each job of an order starts and finishes."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from gpuvar._backends.protocol import Makespans
from gpuvar._errors import InputError
from gpuvar._evaluate import LEVELS, Cdf, loaded_evaluator
from gpuvar._files import FilePath, check_writable
from gpuvar._model import Instance, job_indices, regridded
from gpuvar._options import Options
from gpuvar._sheets import write_csv, write_xlsx
from gpuvar._times import to_unit

# Prefixes evaluated in one batch; Ctrl-C is noticed between batches.
_AT_ONCE = 16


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

    def _headings(self) -> list[str]:
        means = [f"{machine} mean {event}" for machine in self.machines for event in ("start", "finish")]
        return ["position", "job", *means, *(f"done {level}%" for level in LEVELS)]

    def __repr__(self) -> str:
        from gpuvar._text import schedule_text

        return schedule_text(self)

    def _repr_html_(self) -> str:
        from gpuvar._display import schedule_html

        return schedule_html(self)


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
    instance = regridded(instance, resolution)
    order, step = job_indices(instance, sequence, "the sequence", complete=True), instance.resolution
    evaluator = loaded_evaluator(instance, Options(backend=backend))
    means = instance._grid.mean[order]
    first_finish = means[:, 0].cumsum()
    rows = []
    for start in range(0, len(order), _AT_ONCE):
        # A job's completion time is the makespan of the order up to it.
        positions = range(start, min(start + _AT_ONCE, len(order)))
        answers = evaluator.answer([(0, Makespans(order[None, : at + 1], 0.5, whole=True)) for at in positions])
        for at, answer in zip(positions, answers, strict=True):
            cdf = Cdf.of(answer.values[0])
            times = {
                "m1_start": first_finish[at] - means[at, 0],
                "m1_finish": first_finish[at],
                "m2_start": cdf.mean - means[at, 1],
                "m2_finish": cdf.mean,
            }
            rows.append(
                {"position": at + 1, "job": instance.jobs[order[at]].name}
                | {key: to_unit(round(float(time), 4), step) for key, time in times.items()}
                | {f"done_{level}": to_unit(cdf.quantile(level / 100), step) for level in LEVELS}
            )
    return Schedule(instance.machines, rows)
