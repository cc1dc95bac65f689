"""One self-contained page for a planner: what to promise, which order to run, and how sure that is."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial

from gpuvar._analysis.rivals import BY_DUE_DATE_AND_FAMILY, JOHNSON, NEH, SHORTEST, rival_labels
from gpuvar._model.customers import customers_table
from gpuvar._model.instance import WARNING, Instance
from gpuvar._model.names import order_items
from gpuvar._model.result import Result
from gpuvar._model.shop import IN_ORDER
from gpuvar._model.shop_tables import jobs_table, stage_facts
from gpuvar._model.terms import PRIORITY_RULE, Terms
from gpuvar._report import curves, figures, gantt, machine_chart
from gpuvar._report.findings import Findings
from gpuvar._report.lead import certainty
from gpuvar._report.markup import aside, box, closed, document, heading, paragraph, picture, table
from gpuvar._support.errors import InputError
from gpuvar._support.files import FilePath, check_writable, write_atomically
from gpuvar._support.tables import Facts
from gpuvar._support.words import counted
from gpuvar._views.comparison import BEST, question_behind
from gpuvar._views.schedule_tables import without_first_year

_TITLE = "Job order and safe dates"
# Names that promise another format. A program would refuse to open the page under one of them.
_OTHER_FORMATS = "pdf doc docx odt rtf ppt pptx xls xlsx xlsm ods csv tsv json png jpg jpeg svg"
# What a planner may not know of a rival order, after its label.
_RIVALS = {
    **dict.fromkeys((JOHNSON, NEH), "is a textbook rule that looks only at average times"),
    BY_DUE_DATE_AND_FAMILY: "is a spreadsheet's sort",
    SHORTEST: "sorts the customers by their average work, divided by their weight",
}
# A priority list or a table with more items than this is folded away, so that it does not bury the rest.
_LONG = 100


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
        _customers(findings),
        _safe_dates(findings),
        _gain(findings),
        _schedule(findings),
        _shop(findings),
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
    doubts = [paragraph(WARNING + doubt, "warning") for doubt in lead.doubts]
    return [
        aside(f"{source}: {shop}" if source else shop),
        box([paragraph(lead.headline, "headline"), *support, *doubts, *cautions], "lead"),
        *_order(result),
        paragraph(certainty(result)),
        *(paragraph(WARNING + warning, "warning") for warning in lead.without_doubts(result._setting).warnings),
        *(aside(note) for note in findings.question.notes()),
    ]


def _order(result: Result) -> list[str]:
    items = order_items(result.sequence)
    whole = paragraph(", ".join(items))
    if result.rule == IN_ORDER:
        return [heading("The order to run"), whole]
    parts = [heading("The priority list"), aside(PRIORITY_RULE)]
    if len(items) <= _LONG:
        return [*parts, whole]
    return [*parts, paragraph(", ".join([*items[: _LONG // 2], "\u2026"])), closed("The whole list", [whole])]


def _customers(findings: Findings) -> list[str]:
    groups, terms = findings.comparison[BEST].groups, Terms.of(findings.comparison[BEST])
    if not groups:
        return []
    meaning = "A customer is done with its last job, and has the earliest of its jobs' due dates."
    if not terms.setting.is_certain:
        meaning += " Each safe date holds by itself; all of them together are less sure."
    everyone = table(without_first_year(customers_table(groups, terms, most=None), terms.setting.clock), "small")
    return [heading("Customers"), aside(meaning), _folded_if_long("Every customer", everyone, len(groups))]


def _folded_if_long(title: str, part: str, rows: int) -> str:
    return closed(f"{title} ({counted(rows, 'row')})", [part]) if rows > _LONG else part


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
    rules = [f'"{label}" {_RIVALS[label]}.' for label in rival_labels(findings.question) if label in _RIVALS]
    parts = [
        heading("What the order gains"),
        aside(" ".join(["Lower is better in every column.", *rules])),
        table(comparison._table(), "small"),
    ]
    if comparison[BEST]._setting.is_certain:
        return parts
    draw = partial(figures.comparison, comparison)
    return [*parts, picture(draw, figures.comparison_height(len(comparison)), "The range of outcomes of each order")]


def _schedule(findings: Findings) -> list[str]:
    plan = findings.plan
    if plan.rule != IN_ORDER:
        return _dispatched_schedule(findings)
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


def _dispatched_schedule(findings: Findings) -> list[str]:
    plan, clock = findings.plan, findings.question.clock
    typical, tables = plan._typical, plan._tables
    assert typical
    meaning = "Each row is a machine. Work pauses while it is closed."
    if not typical.shop.is_fixed:
        meaning += (
            " This is one typical run: the simulated one in which the jobs are done nearest to their 50% dates. In "
            "another, other machines take the jobs, so run the shop by the list and not by this chart."
        )
    draw, height = partial(machine_chart.draw, typical, clock), machine_chart.height(typical)
    parts = [heading("Schedule"), aside(meaning), picture(draw, height, "What each machine does, and when")]
    if machine_chart.needs_close_view(typical):
        parts += [
            heading("The start, from closer", level=3),
            picture(partial(draw, is_close=True), height, "The start"),
        ]
    every_stage = table(tables.full(plan.rows), "small")
    visits = aside("A job's start at a stage is its first there, and its finish its last, rework included.")
    return [
        *parts,
        heading("Each job's dates", level=3),
        _folded_if_long("Every job", table(tables.short(), "small"), len(plan.rows)),
        heading("The bottleneck"),
        table(plan._bottleneck_table()),
        closed(f"Every job at every stage ({counted(len(plan.rows), 'row')})", [visits, every_stage]),
    ]


def _shop(findings: Findings) -> list[str]:
    question = findings.question
    stages, unit = stage_facts(question.shop.stages), question.clock.working_unit
    if not stages:
        return []
    return [
        heading("The shop as it was understood"),
        *[aside(f"Times are in {unit}.")] * bool(unit),
        Facts(stages).html(),
    ]


def _details(findings: Findings) -> list[str]:
    instance, result = findings.question.instance, findings.result
    shown_elsewhere = ("Order", "Rule", "Warning")

    def facts(entries: Facts) -> str:
        return Facts([entry for entry in entries.pairs() if entry[0] not in shown_elsewhere]).html()

    times = [
        aside(f"{instance._summary()}. Three numbers are the least, the most likely and the greatest time."),
        table(jobs_table(instance._shop), "small"),
    ]
    measure = findings.question.measure
    jargon = "The makespan is the time until all jobs are done. Its VaR, or value-at-risk, is the safe date."
    if not measure.is_longest_path:
        jargon = f"The VaR, or value-at-risk, is the safe limit on the {measure.noun}."
    search = [
        aside(jargon),
        facts(result._facts()),
        picture(partial(figures.progress, result), figures.PROGRESS_HEIGHT, "The best value and the lower bound"),
        heading("The order's measures", level=3),
        facts(findings.comparison[BEST]._facts()),
    ]
    return [closed("The times that were used", times), closed("Technical details", search)]
