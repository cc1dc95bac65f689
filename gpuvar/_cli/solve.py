"""`gpuvar solve`: the best order of one file, with its comparison, schedule and report."""

import os
from dataclasses import replace
from typing import Any

import click

from gpuvar._analysis.rivals import NEH, rival_labels
from gpuvar._cli import common
from gpuvar._cli.exit_codes import DONE, INTERRUPTED
from gpuvar._cli.flags import NAMES, flags
from gpuvar._cli.reading import introduce, read_instance
from gpuvar._model.customers import customers_table
from gpuvar._model.declared import Use
from gpuvar._model.methods import Engine
from gpuvar._model.question import Question, pose
from gpuvar._model.result import Result
from gpuvar._model.terms import Terms
from gpuvar._report.findings import Findings
from gpuvar._solve import solve_question
from gpuvar._views.comparison import BEST, checked_orders

# Jobs x span up to which the other orders are evaluated unasked. That then takes well under a second.
_QUICK_COMPARISON = 1_000_000
# The same for scenarios: the times in them, and the jobs x jobs x machines that NEH's insertions take.
_QUICK_TIMES, _QUICK_INSERTIONS = 1 << 27, 5_000_000
# The same where the priority rule has to be simulated, which takes several times as long for each.
_QUICK_DISPATCHED_TIMES = 1 << 26
# What --json gives of each compared order.
_COMPARISON_KEYS = ("sequence", "var", "cvar", "mean", "late")


@click.command()
@click.argument("file")
@flags(Use.SEARCHING, Use.MEASURING, Use.READING)
@click.option("--compare", "others", type=NAMES, multiple=True, help="An order to set beside the best. Repeatable.")
@click.option("--report", metavar="OUT.html", help="Write a page for the planner.")
@common.schedule_option
@common.json_option
def solve(
    file: str, others: list[list[str]], report: str | None, schedule: str | None, as_json: bool, **arguments: Any
) -> int:
    """Find the best order of the jobs in FILE, and say how sure that is."""
    options = common.solve_options(arguments)
    instance = read_instance(file, arguments)
    question = pose(instance, options)
    orders = {f"given {number}": names for number, names in enumerate(others, 1)}
    checked_orders(question, orders)
    common.check_outputs(file, report, schedule)
    common.check_schedule(schedule)
    if report is not None:
        from gpuvar._report.page import check_report_path

        check_report_path(report)

    result = solve_question(question)
    interrupted = result.status == "interrupted"
    is_compared = bool(orders or report) or (not as_json and not interrupted and _is_quick_to_compare(question, result))
    findings = Findings(question, result, orders, is_compared=is_compared)
    with common.reader_may_leave():
        introduce(file, question, result._setting, as_json)
        if as_json:
            _echo_json(findings)
        else:
            _echo_text(findings)

    if schedule:
        findings.lead.heading(findings.plan).save(schedule)
    if report:
        from gpuvar._report.page import write_page

        write_page(report, findings, source=os.path.basename(file))
    return INTERRUPTED if interrupted else DONE


def _is_quick_to_compare(question: Question, result: Result) -> bool:
    """Whether evaluating a few more orders would go unnoticed."""
    grid = question.instance._grid
    cells = grid.jobs * grid.machines
    if grid.jobs * cells > _QUICK_INSERTIONS and NEH in rival_labels(question):
        return False
    if question.engine is Engine.DISPATCH:
        return question.shop.operations.stage.size * (result.scenarios or 1) <= _QUICK_DISPATCHED_TIMES
    if question.by_scenarios:
        return cells * (result.scenarios or 1) <= _QUICK_TIMES  # a listing has fewer
    return grid.jobs * grid.span <= _QUICK_COMPARISON


def _echo_text(findings: Findings) -> None:
    result, has_lead = findings.result, False
    try:
        common.echo_lead(findings.lead, as_json=False)
        result, has_lead = replace(result, _setting=findings.lead.without_doubts(result._setting)), True
    finally:  # the lead can take a while, and Ctrl-C during it must not cost the result
        click.echo(result._facts(explained=not has_lead).text())
    if groups := findings.result.groups:
        click.echo(f"\n{customers_table(groups, Terms.of(findings.result)).text()}")
    if findings.is_compared:
        if not findings.result._setting.is_certain:
            click.echo(f"\n{findings.lead.safe_dates(findings.comparison[BEST]).text()}")
        click.echo(f"\n{findings.comparison}")


def _echo_json(findings: Findings) -> None:
    """Print the result, and the measures of each compared order."""
    entries = findings.result.to_dict()
    if findings.orders:
        entries["comparison"] = {
            label: {key: getattr(evaluation, key) for key in _COMPARISON_KEYS}
            for label, evaluation in findings.comparison.items()
        }
    common.echo_json(entries)
    if findings.result.status != "interrupted":
        common.echo_lead(findings.lead, as_json=True)
