"""When each job of an order starts and finishes, its chance of being late, and where the bottleneck is."""

import math
import os
from collections.abc import Iterable, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from datetime import datetime
from typing import TYPE_CHECKING, Any

from gpuvar._analysis.bottleneck import bottleneck_scenarios, bottleneck_shares
from gpuvar._analysis.completions import Completion, Watch, completions
from gpuvar._analysis.estimates import Sampling, in_line_with, sampling_for, sampling_keys, sampling_of
from gpuvar._analysis.outcomes import groups_under, loaded_evaluator
from gpuvar._backends.protocol import Evaluator
from gpuvar._model.cdf import LEVELS
from gpuvar._model.instance import Instance
from gpuvar._model.measures import MAKESPAN
from gpuvar._model.names import runs
from gpuvar._model.objectives import objective_question
from gpuvar._model.options import When
from gpuvar._model.question import Question, pose
from gpuvar._model.result import Result
from gpuvar._model.shop import IN_ORDER
from gpuvar._model.shop_tables import stage_facts
from gpuvar._model.steps import to_unit
from gpuvar._model.terms import Setting, rule_facts
from gpuvar._support.arrays import Orders
from gpuvar._support.errors import InputError
from gpuvar._support.files import FilePath, check_writable
from gpuvar._support.sheets import Rows, write_csv, write_xlsx
from gpuvar._support.tables import Table
from gpuvar._support.terminal import is_watched
from gpuvar._support.words import counted, number, rough_percent
from gpuvar._views.evaluation import measuring_options
from gpuvar._views.schedule_tables import ScheduleTables, caveats, customers_sheet

if TYPE_CHECKING:
    from gpuvar._analysis.bookings import Scenario
    from gpuvar._model.calendar import Calendar

# With more jobs a simulated schedule takes long enough for a progress bar.
_MANY_JOBS = 100
_LOAD = (
    "A stage's load is the share of its machines' open time, until all jobs are done, for which jobs hold them. A "
    "batch counts by how full it is. The bottleneck is the stage with the highest load."
)


@dataclass(frozen=True, repr=False)
class Schedule:
    """`rows` has a dict for each job in order, ready for `pandas.DataFrame`.

    Its keys are "position", "job", the means "m1_start", "m1_finish", "m2_start" and so on, and the dates "done_50" to
    "done_99" by which the job is done with that probability. If any job has a due date, there are
    also "due" and "late", the chance of passing it. If the plan has a `start`, each time is there again as a
    `datetime`, under its key with "_date" added.

    Under the `rule` "priority", m1 is the first stage of `machines`. A job's start there is its first and its finish
    its last, rework included, on average over the scenarios in which it comes at all. They are None if it never does.

    `bottleneck` maps each machine to the probability that the critical path spends the most time on it. Under
    "priority" it is the probability that jobs hold the stage for the greatest share of its open time. The other
    attributes are as in an `Evaluation`.
    """

    machines: tuple[str, ...]
    rows: list[dict[str, Any]]
    _: KW_ONLY
    bottleneck: dict[str, float] = field(default_factory=dict)
    method: str = "exact"
    confidence: float | None = None
    scenarios: int | None = None
    seed: int | None = None
    rule: str = IN_ORDER
    _bottleneck_scenarios: int | None = None  # None if the shares are exact
    # Under the priority rule: each stage's mean load, and one scenario for the Gantt chart.
    _loads: tuple[float, ...] = ()
    _typical: "Scenario | None" = field(default=None, compare=False)
    _customers: tuple[Sequence[object], ...] = field(default=(), compare=False)  # as a sheet
    _setting: Setting = field(default=Setting(), compare=False)
    _summary: tuple[tuple[str, str], ...] = field(default=(), compare=False)  # what was asked, and of which shop

    def save(self, path: FilePath) -> None:
        """Write a .csv or an .xlsx file, atomically. A workbook also has a summary, the customers and any runs."""
        check_schedule_path(path)
        tables = self._tables
        if not _is_workbook(path):
            # The first release wrote an exact schedule's CSV with no column for a note, and programs read those.
            table = tables.sheet(self.rows, with_note=self.method == "sampled")
            write_csv(path, table, plain=str(table).isascii())
            return
        shares = self._bottleneck_table()
        bottleneck = ", ".join(f"{machine} {share}" for machine, share, *_ in shares.rows)
        summary = [("About", "This plan"), *self._summary, (shares.header[1], f"{bottleneck}. {shares.note}".strip())]
        sheets: dict[str, Rows] = {"Schedule": tables.sheet(self.rows), "Summary": summary}
        if self._customers:
            sheets["Customers"] = self._customers
        if tables.runs:
            sheets["Runs"] = tables.sheet(tables.runs)
        write_xlsx(path, sheets)

    def __repr__(self) -> str:
        return f"{self._tables.dates().text()}\n\n{self._bottleneck_table().text()}"

    def _repr_html_(self) -> str:
        tables = self._tables
        return tables.full(tables.shown_rows).html() + self._bottleneck_table().html()

    @property
    def _tables(self) -> ScheduleTables:
        return ScheduleTables(
            self.machines, self.rows, sampling_of(self), self._setting, self.rule, self._bottleneck_scenarios
        )

    def _bottleneck_table(self) -> Table:
        scenarios = self._bottleneck_scenarios
        rows = [[machine, rough_percent(share, bool(scenarios))] for machine, share in self.bottleneck.items()]
        note = f"These shares are estimated from {counted(scenarios, 'scenario')}." if scenarios else ""
        if self._loads:
            rows = [[*row, f"{load:.0%}" if load else ""] for row, load in zip(rows, self._loads, strict=True)]
            return Table(["Stage", "How often the bottleneck", "Mean load"], rows, note=f"{_LOAD} {note}".strip())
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
    ready: Sequence[float | When] | None = None,
    rule: str = "auto",
    method: str = "auto",
    confidence: float = 0.999,
    seed: int = 0,
    unit: str | None = None,
    start: When | None = None,
    calendar: str | Sequence[str] | None = None,
    holiday: When | Sequence[When] | None = None,
) -> Schedule:
    """Each job's mean start and finish on every machine, and its safe dates. Keywords are as in `solve`.

    On a plain line the critical path leads to the last job, or for the `measure` "lateness" to the job which is latest.
    """
    options = measuring_options(locals())
    question = pose(instance, options)
    return schedule_order(question, question.order_of(sequence, "the sequence"))


def schedule_order(
    question: Question, order: Orders, *, scenarios: int | None = None, result: Result | None = None
) -> Schedule:
    """The schedule of an order of job numbers, which may be that of a `result`.

    If it is sampled, `scenarios` can replace the usual number.
    """
    machines = question.instance.machines
    evaluator, sampling = loaded_evaluator(question), sampling_for(question, scenarios)
    watch = _progress_bar if len(order) > _MANY_JOBS and is_watched() else iter
    work_out = _on_a_line if question.shop.is_plain_line else _by_priority
    jobs, shares, others = work_out(question, order, evaluator, sampling, watch)
    rows = [{"position": at + 1} | _row(question, order[at], completion) for at, completion in enumerate(jobs)]
    if result and question.measure.is_date and question.shop.is_plain_line:  # where the last job ends the plan
        last_dates = in_line_with(result, {level: rows[-1][f"done_{level}"] for level in LEVELS})
        rows[-1] |= {f"done_{level}": date for level, date in last_dates.items()}
    if calendar := question.clock.dates:
        rows = [row | _calendar_dates(calendar, row) for row in rows]
    setting = result._setting if result else question.setting()
    groups = (result and result.groups) or groups_under(question, order, evaluator, sampling)
    return Schedule(
        machines,
        rows,
        bottleneck=dict(zip(machines, shares, strict=True)),
        rule=question.shop.rule,
        _customers=customers_sheet(groups, question.options.risk, question.clock) if groups else (),
        _setting=setting,
        _summary=(*_question_facts(question, result, setting), *_shop_facts(question, sampling, setting)),
        **sampling_keys(sampling) | others,
    )


# A completion for each position, each stage's share of being the bottleneck, and further attributes of the schedule.
_Figures = tuple[Iterable[Completion], list[float], dict[str, Any]]


def _on_a_line(
    question: Question, order: Orders, evaluator: Evaluator, sampling: Sampling | None, watch: Watch
) -> _Figures:
    if not question.measure.is_longest_path:  # a sum has no critical path, and changes no job's dates
        question = replace(question, measure=MAKESPAN)
    others = {"_bottleneck_scenarios": bottleneck_scenarios(question)}
    jobs = completions(question, order, evaluator, sampling, watch)
    return jobs, bottleneck_shares(question, order, evaluator), others


def _by_priority(
    question: Question, order: Orders, evaluator: Evaluator, sampling: Sampling | None, watch: Watch
) -> _Figures:
    from gpuvar._analysis.timetables import dispatched_schedule

    found = dispatched_schedule(question, order, evaluator, sampling, watch)
    others = {"_bottleneck_scenarios": found.scenarios, "_loads": tuple(found.loads), "_typical": found.typical}
    return found.completions, found.bottleneck, others


def _progress_bar(work: Iterable[Any]) -> Iterable[Any]:
    from tqdm import tqdm

    return tqdm(work, "each job's dates", bar_format="{desc} |{bar}| {elapsed}", leave=False, delay=1)


def _calendar_dates(calendar: "Calendar", row: dict[str, Any]) -> dict[str, datetime | None]:
    dates = {}
    for key, time in row.items():
        if key not in ("position", "job", "late"):
            convert = calendar.shown_start if key.endswith("_start") else calendar.shown_end
            dates[f"{key}_date"] = None if time is None else convert(time)
    return dates


def _question_facts(question: Question, result: Result | None, setting: Setting) -> list[tuple[str, str]]:
    if result is None:
        status = "The order was given, so nothing is claimed of other orders."
        asked = "When is each job done in this order?"
        return [("Question", asked), *rule_facts(question.shop.rule), ("Status", status), *setting.warning_facts()]
    asked = objective_question(result.objective, result.risk, question.measure)
    if result.first:
        asked += f" It must start with {runs(result.first)}."
    # The order is on the other sheet, and may be longer than a cell.
    return [("Question", asked), *(fact for fact in result._facts().pairs() if fact[0] != "Order")]


def _shop_facts(question: Question, sampling: Sampling | None, setting: Setting) -> list[tuple[str, str]]:
    instance, clock = question.instance, question.clock
    facts = [
        ("Shop", instance._summary()),
        *((f"Stage {name}", text) for name, text in stage_facts(question.shop.stages)),
        ("Unit", clock.working_unit or "that of the input"),
        ("Times", clock.text()),
    ]
    if question.options.ready:
        facts.append(("Machines ready at", ", ".join(map(number, question.options.ready))))
    facts.append(("Dates", " ".join(caveats(sampling, setting)) or "Exact for the times as they were read."))
    return facts + [("Note", note) for note in question.notes()]


def _row(question: Question, job_number: int, completion: Completion) -> dict[str, Any]:
    instance, step = question.instance, question.instance.resolution
    job = instance.jobs[job_number]
    row: dict[str, Any] = {"job": job.name}
    for machine, times in enumerate(zip(completion.mean_start, completion.mean_finish, strict=True), 1):
        for event, time in zip(("start", "finish"), times, strict=True):
            row[f"m{machine}_{event}"] = None if math.isnan(time) else to_unit(round(float(time), 2), step)
    for level, safe in completion.safe.items():
        row[f"done_{level}"] = to_unit(safe, step)
    if instance._grid.due is not None:
        row["due"] = None if job.due is None else to_unit(job.due, 1)
        row["late"] = None if job.due is None else completion.late
    return row
