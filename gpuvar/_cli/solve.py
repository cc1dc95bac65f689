import os
from typing import Any

import click

import gpuvar
from gpuvar import _text, _wording
from gpuvar._cli import INTERRUPTED, common
from gpuvar._compare import BEST, checked_orders, compare
from gpuvar._options import Options
from gpuvar._solve import solve_with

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
    options = Options.of(arguments)
    instance = common.read_instance(file, arguments)
    orders = {f"given {number}": names for number, names in enumerate(others, 1)}
    checked_orders(instance, orders)
    common.check_outputs(file, report, schedule)
    common.check_schedule(schedule)

    result = solve_with(instance, options)
    interrupted = result.status == "interrupted"
    common.introduce(file, instance, as_json)
    if not as_json:
        click.echo(result)
    unasked = not as_json and not interrupted and instance._grid.jobs * instance._grid.span <= _QUICK_COMPARISON
    comparison = compare(instance, result, orders, backend=options.backend) if unasked or orders or report else None
    if as_json:
        entries = result.to_dict()
        if comparison and orders:
            keys = ("sequence", "var", "cvar", "mean", "late")
            entries["comparison"] = {label: {key: getattr(e, key) for key in keys} for label, e in comparison.items()}
        common.echo_json(entries)
    elif comparison:
        click.echo(f"\n{_text.table_text(_wording.safe_dates_table(comparison[BEST]))}\n\n{comparison}")

    if report or schedule:
        plan = gpuvar.schedule(instance, result.sequence, backend=options.backend)
        if schedule:
            plan.save(schedule)
        if report and comparison:
            from gpuvar._report import write_page

            write_page(report, instance, result, comparison, plan, os.path.basename(file))
    return INTERRUPTED if interrupted else 0
