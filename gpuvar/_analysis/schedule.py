"""When each job of an order starts and finishes, its chance of being late, and where the bottleneck is."""

import os
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

from gpuvar._analysis.bottleneck import bottleneck_scenarios, bottleneck_shares
from gpuvar._analysis.completions import Completion, completions
from gpuvar._analysis.estimates import Sampling, in_line_with, safe_steps, sampling_for, sampling_keys, sampling_of
from gpuvar._analysis.evaluate import measuring_options
from gpuvar._analysis.outcomes import loaded_evaluator
from gpuvar._model.cdf import LEVELS
from gpuvar._model.instance import Instance
from gpuvar._model.question import Question, pose
from gpuvar._model.result import Result
from gpuvar._model.steps import to_unit
from gpuvar._support.arrays import Orders
from gpuvar._support.errors import InputError
from gpuvar._support.files import FilePath, check_writable
from gpuvar._support.sheets import write_csv, write_xlsx
from gpuvar._support.tables import Table
from gpuvar._support.words import counted, number, rough_percent

# From this mean makespan on, one decimal of a mean time is enough.
_LONG_SCHEDULE = 20


@dataclass(frozen=True, repr=False)
class Schedule:
    """`rows` has a dict for each job in order, ready for `pandas.DataFrame`.

    Its keys are "position", "job", the means "m1_start", "m1_finish", "m2_start" and so on, and the dates "done_50" to
    "done_99" by which the job has left the last machine with that probability. If any job has a due date, there are
    also "due" and "late", the chance of passing it. `bottleneck` maps each machine to the probability that the
    critical path spends the most time on it. The other attributes are as in an `Evaluation`.
    """

    machines: tuple[str, ...]
    rows: list[dict[str, Any]]
    _: KW_ONLY
    bottleneck: dict[str, float] = field(default_factory=dict)
    method: str = "exact"
    confidence: float | None = None
    scenarios: int | None = None
    seed: int | None = None
    _bottleneck_scenarios: int | None = None  # None if the shares are exact

    def save(self, path: FilePath) -> None:
        """Write a .csv or an .xlsx file, atomically."""
        check_schedule_path(path)
        table = [self._headings(), *(list(row.values()) for row in self.rows)]
        if sampling := sampling_of(self):
            table[0].append("note")
            table[1].append(sampling.text())
        if _is_workbook(path):
            write_xlsx(path, table, "Schedule")
        else:
            write_csv(path, table, plain=str(table).isascii())

    def __repr__(self) -> str:
        return f"{self._table(with_means=False).text()}\n\n{self._bottleneck_table().text()}"

    def _repr_html_(self) -> str:
        return self._table().html() + self._bottleneck_table().html()

    @property
    def _has_due_dates(self) -> bool:
        return "due" in self.rows[0]

    def _headings(self, with_means: bool = True) -> list[str]:
        means = [f"{machine} mean {event}" for machine in self.machines for event in ("start", "finish")]
        dates = [f"done {level}%" for level in LEVELS]
        lateness = ["due", "chance late"] if self._has_due_dates else []
        return ["position", "job", *(means if with_means else []), *dates, *lateness]

    def _table(self, with_means: bool = True) -> Table:
        decimals = 1 if self.rows[-1][f"m{len(self.machines)}_finish"] >= _LONG_SCHEDULE else 3
        mean_keys = [key for key in self.rows[0] if key.endswith(("_start", "_finish"))] if with_means else []
        rows = []
        for row in self.rows:
            means = [f"{row[key]:.{decimals}f}" for key in mean_keys]
            dates = [number(row[f"done_{level}"]) for level in LEVELS]
            rows.append([str(row["position"]), row["job"], *means, *dates])
            if self._has_due_dates:
                rows[-1] += ["", ""] if row["due"] is None else [number(row["due"]), rough_percent(row["late"])]
        sampling = sampling_of(self)
        return Table(self._headings(with_means), rows, name_columns=2, note=sampling.text() if sampling else "")

    def _bottleneck_table(self) -> Table:
        rows = [[machine, rough_percent(share)] for machine, share in self.bottleneck.items()]
        scenarios = self._bottleneck_scenarios
        note = f"These shares are estimated from {counted(scenarios, 'scenario')}." if scenarios else ""
        return Table(["Machine", "How often the bottleneck"], rows, note=note)


def _is_workbook(path: FilePath) -> bool:
    return os.fspath(path).lower().endswith(".xlsx")


def check_schedule_path(path: FilePath) -> None:
    if not _is_workbook(path) and not os.fspath(path).lower().endswith(".csv"):
        raise InputError(f"{os.fspath(path)}: a schedule is written as CSV or xlsx; end the name in .csv or .xlsx")
    check_writable(path)


def schedule(
    instance: Instance,
    sequence: Sequence[str],
    *,
    backend: str = "auto",
    resolution: float | None = None,
    measure: str = "makespan",
    ready: Sequence[float] | None = None,
    method: str = "auto",
    confidence: float = 0.999,
    seed: int = 0,
) -> Schedule:
    """Each job's mean start and finish on every machine, and its safe dates. Keywords are as in `solve`.

    The `measure` says which path is critical: that to the last job, or that to the job which is latest.
    """
    options = measuring_options(
        backend=backend,
        resolution=resolution,
        measure=measure,
        ready=() if ready is None else ready,
        method=method,
        confidence=confidence,
        seed=seed,
    )
    question = pose(instance, options)
    return schedule_order(question, question.order_of(sequence, "the sequence"))


def schedule_result(question: Question, result: Result) -> Schedule:
    """The schedule of a result's order, from the same scenarios as its value."""
    plan = schedule_order(question, question.order_of(result.sequence, "the result"), result.scenarios)
    if result.measure == "makespan":
        last = plan.rows[-1]
        dates = in_line_with(result, {level: last[f"done_{level}"] for level in LEVELS})
        last.update({f"done_{level}": date for level, date in dates.items()})
    return plan


def schedule_order(question: Question, order: Orders, scenarios: int | None = None) -> Schedule:
    """The schedule of an order of job numbers. If it is sampled, `scenarios` can replace the usual number."""
    machines = question.instance.machines
    evaluator, sampling = loaded_evaluator(question), sampling_for(question, scenarios)
    rows = [
        {"position": position + 1} | _row(question, order[position], completion, sampling)
        for position, completion in enumerate(completions(question, order, evaluator, sampling))
    ]
    return Schedule(
        machines,
        rows,
        bottleneck=dict(zip(machines, bottleneck_shares(question, order, evaluator), strict=True)),
        _bottleneck_scenarios=bottleneck_scenarios(question),
        **sampling_keys(sampling),
    )


def _row(question: Question, job_number: int, completion: Completion, sampling: Sampling | None) -> dict[str, Any]:
    instance, step = question.instance, question.instance.resolution
    job = instance.jobs[job_number]
    row: dict[str, Any] = {"job": job.name}
    for machine, times in enumerate(zip(completion.mean_start, completion.mean_finish, strict=True), 1):
        for event, time in zip(("start", "finish"), times, strict=True):
            row[f"m{machine}_{event}"] = to_unit(round(float(time), 2), step)
    for level, safe in safe_steps(completion.done, sampling, completion.surely).items():
        row[f"done_{level}"] = to_unit(safe, step)
    if (due_steps := instance._grid.due) is not None:
        row["due"] = None if job.due is None else to_unit(job.due, 1)
        row["late"] = None if job.due is None else completion.done.tail(int(due_steps[job_number]))
    return row
