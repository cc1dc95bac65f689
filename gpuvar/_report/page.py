"""One self-contained page for a planner: what to promise, which order to run, and how sure that is."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial

from gpuvar._analysis.rivals import JOHNSON, NEH
from gpuvar._model.instance import WARNING, Instance
from gpuvar._model.names import order_items
from gpuvar._model.result import Result
from gpuvar._report import curves, figures, gantt
from gpuvar._report.findings import Findings
from gpuvar._report.lead import certainty
from gpuvar._report.markup import aside, box, closed, document, heading, paragraph, picture, table
from gpuvar._support.errors import InputError
from gpuvar._support.files import FilePath, check_writable, write_atomically
from gpuvar._support.tables import Facts
from gpuvar._support.words import counted
from gpuvar._views.comparison import BEST, question_behind

_TITLE = "Job order and safe dates"
# Names that promise another format. A program would refuse to open the page under one of them.
_OTHER_FORMATS = "pdf doc docx odt rtf ppt pptx xls xlsx xlsm ods csv tsv json png jpg jpeg svg"


def write_report(
    path: FilePath, instance: Instance, result: Result, orders: Mapping[str, Sequence[str]] | None = None
) -> None:
    """Write the page for a result, atomically. `orders` are further labelled sequences to compare with.

    The page has the unit and the calendar that `solve` was given.
    """
    check_report_path(path)
    question = question_behind(instance, result, backend="auto")
    result = replace(result, _setting=question.setting({result.objective: result.value}))
    write_page(path, Findings(question, result, orders or {}))


def check_report_path(path: FilePath) -> None:
    _, suffix = os.path.splitext(os.fspath(path))
    if suffix[1:].lower() in _OTHER_FORMATS.split():
        raise InputError(
            f"{os.fspath(path)}: a report is a web page, which a browser can print to PDF; end the name in .html"
        )
    check_writable(path)


def write_page(path: FilePath, findings: Findings, source: str = "") -> None:
    """Write the page. `source` is the name of the input file."""
    sections = [
        _opening(findings, source),
        _safe_dates(findings),
        _gain(findings),
        _schedule(findings),
        _details(findings),
    ]
    write_atomically(path, document(_TITLE, [part for section in sections for part in section]).encode())


def _opening(findings: Findings, source: str) -> list[str]:
    instance, result, lead = findings.question.instance, findings.result, findings.lead
    clock, ready = findings.question.clock, findings.question.options.ready
    shop = f"{counted(len(instance.jobs), 'job')} through {', '.join(instance.machines)}. {clock.text()}"
    if any(ready):
        free = (f"{machine} at {clock.end_text(time)}" for machine, time in zip(instance.machines, ready, strict=True))
        shop += f" The machines are free from these times: {', '.join(free)}."
    support = [paragraph(" ".join(lead.support))] if lead.support else []
    cautions = [paragraph(caution, "caution") for caution in lead.cautions]
    return [
        aside(f"{source}: {shop}" if source else shop),
        box([paragraph(lead.headline, "headline"), *support, *cautions], "lead"),
        heading("The order to run"),
        paragraph(", ".join(order_items(result.sequence))),
        paragraph(certainty(result)),
        *(paragraph(WARNING + warning, "warning") for warning in result._setting.warnings),
        *(aside(note) for note in findings.question.notes()),
    ]


def _safe_dates(findings: Findings) -> list[str]:
    best, lead = findings.comparison[BEST], findings.lead
    if best._setting.is_certain:  # the lead has the only date that there is
        return []
    words = findings.question.measure.words
    meaning = words.section_aside
    if best.method == "sampled":
        meaning += " Each allows for the error of simulating."
    draw = partial(curves.promise_curve, best, lead)
    return [
        heading(words.section),
        aside(meaning),
        table(lead.safe_dates(best)),
        picture(draw, curves.HEIGHT, "The chance of keeping each promise"),
    ]


def _gain(findings: Findings) -> list[str]:
    comparison = findings.comparison
    rule = next(label for label in comparison if label in (JOHNSON, NEH))
    parts = [
        heading("What the order gains"),
        aside(f'Lower is better in every column. "{rule}" is a textbook rule that looks only at average times.'),
        table(comparison._table(), "small"),
    ]
    if comparison[BEST]._setting.is_certain:
        return parts
    draw = partial(figures.comparison, comparison)
    return [*parts, picture(draw, figures.comparison_height(len(comparison)), "The range of outcomes of each order")]


def _schedule(findings: Findings) -> list[str]:
    plan = findings.plan
    parts = [
        heading("Schedule"),
        aside("The bars are average times. A job is done when it has left the last machine."),
        picture(partial(gantt.gantt, plan), gantt.height(plan), "When each job is on each machine"),
        table(plan._tables.short(), "small"),
    ]
    if len(plan.machines) > 1:
        meaning = "The bottleneck is the machine with the most work in the chain of operations that decides the result."
        parts += [heading("The bottleneck"), aside(meaning), table(plan._bottleneck_table())]
    every_job = table(plan._tables.full(plan.rows), "small")
    return [*parts, closed(f"Every job on every machine ({counted(len(plan.rows), 'row')})", [every_job])]


def _details(findings: Findings) -> list[str]:
    instance, result = findings.question.instance, findings.result
    shown_elsewhere = ("Order", "Warning")

    def facts(entries: Facts) -> str:
        return Facts([entry for entry in entries.pairs() if entry[0] not in shown_elsewhere]).html()

    times = [
        aside(f"{instance._summary()}. Three numbers are the least, the most likely and the greatest time."),
        table(instance._table(), "small"),
    ]
    search = [
        aside("The makespan is the time until all jobs are done. Its VaR, or value-at-risk, is the safe date."),
        facts(result._facts()),
        picture(partial(figures.progress, result), figures.PROGRESS_HEIGHT, "The best value and the lower bound"),
        heading("The order's measures", level=3),
        facts(findings.comparison[BEST]._facts()),
    ]
    return [closed("The times that were used", times), closed("Technical details", search)]
