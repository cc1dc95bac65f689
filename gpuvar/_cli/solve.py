import os
from typing import Any

import click

from gpuvar._analysis.compare import BEST, checked_orders, compare_orders
from gpuvar._cli import INTERRUPTED, common
from gpuvar._model.question import pose
from gpuvar._solve import solve_question

# Jobs x span up to which the other orders are evaluated unasked. That then takes well under a second.
_QUICK_COMPARISON = 1_000_000


@click.command()
@click.argument("file")
@common.search_options
@common.reading_options
@click.option(
    "--compare", "others", type=common.NAMES, multiple=True, help="An order to set beside the best. Repeatable."
)
@click.option("--report", metavar="OUT.html", help="Write a page for the planner.")
@common.schedule_option
@common.json_option
def solve(
    file: str, others: list[list[str]], report: str | None, schedule: str | None, as_json: bool, **arguments: Any
) -> int:
    """Find the best order of the jobs in FILE, and prove it."""
    options = common.solve_options(arguments)
    instance = common.read_instance(file, arguments)
    question = pose(instance, options)
    orders = {f"given {number}": names for number, names in enumerate(others, 1)}
    checked_orders(question, orders)
    common.check_outputs(file, report, schedule)
    common.check_schedule(schedule)

    result = solve_question(question)
    interrupted = result.status == "interrupted"
    common.introduce(file, instance, as_json)
    if not as_json:
        click.echo(result)
    unasked = not as_json and not interrupted and instance._grid.jobs * instance._grid.span <= _QUICK_COMPARISON
    comparison = compare_orders(question, result, orders) if unasked or orders or report else None
    if as_json:
        entries = result.to_dict()
        if comparison and orders:
            keys = ("sequence", "var", "cvar", "mean", "late")
            entries["comparison"] = {label: {key: getattr(e, key) for key in keys} for label, e in comparison.items()}
        common.echo_json(entries)
    elif comparison:
        click.echo(f"\n{comparison[BEST]._safe_dates_table().text()}\n\n{comparison}")

    if report or schedule:
        from gpuvar._analysis.schedule import schedule_order

        plan = schedule_order(question, question.order_of(result.sequence, "the result"))
        if schedule:
            plan.save(schedule)
        if report and comparison:
            from gpuvar._report.page import write_page

            write_page(report, instance, result, comparison, plan, os.path.basename(file))
    return INTERRUPTED if interrupted else 0
