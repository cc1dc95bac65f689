"""`gpuvar evaluate`: the distribution and the schedule of a given order."""

from dataclasses import replace
from typing import Any

import click

from gpuvar._cli import common
from gpuvar._cli.exit_codes import DONE
from gpuvar._cli.flags import NAMES, flags
from gpuvar._cli.reading import introduce, read_instance
from gpuvar._model.customers import customers_table
from gpuvar._model.declared import Use
from gpuvar._model.names import order_items
from gpuvar._model.options import warn_of_high_risk
from gpuvar._model.question import pose
from gpuvar._model.shop import IN_ORDER
from gpuvar._model.terms import Terms
from gpuvar._report.lead import lead_of_evaluation
from gpuvar._views.evaluation import METHODS, Evaluation, evaluate_order, measuring_options

# A longer table of jobs is better read from --schedule's file.
_MOST_ROWS_SHOWN = 50
# The schedule of more jobs takes many seconds, and is worked out only for --schedule.
_MOST_JOBS_DATED = 500


@click.command()
@click.argument("file")
@click.option("--sequence", type=NAMES, required=True, help="Every job once, in order.")
@flags(Use.MEASURING, Use.READING, method={"kind": METHODS, "help": "auto is exact where that can be had."})
@click.option(
    "--simulate", type=int, metavar="N", help="Check an exact answer on N random scenarios, or sample that many."
)
@common.schedule_option
@common.json_option
def evaluate(
    file: str, sequence: list[str], simulate: int | None, schedule: str | None, as_json: bool, **arguments: Any
) -> int:
    """Give the safe dates of one order, and of each job in it."""
    options = measuring_options(arguments)
    warn_of_high_risk(options.risk)
    instance = read_instance(file, arguments)
    common.check_outputs(file, schedule)
    common.check_schedule(schedule)
    question = pose(instance, options)
    order = question.order_of(sequence, "the sequence")

    evaluation = evaluate_order(question, order, simulate)
    plan = None
    if schedule or (not as_json and _is_short(evaluation)):
        from gpuvar._views.schedule import schedule_order

        plan = schedule_order(question, order, scenarios=simulate)
    lead = lead_of_evaluation(question, order, evaluation)

    with common.reader_may_leave():
        introduce(file, question, evaluation._setting, as_json)
        common.echo_lead(lead, as_json)
        if as_json:
            common.echo_json(evaluation.to_dict())
        else:
            shown = replace(evaluation, _setting=lead.without_doubts(evaluation._setting))
            click.echo(f"{shown._facts(explained=False).text()}\n\n{lead.safe_dates(evaluation).text()}")
            if evaluation.groups:
                click.echo(f"\n{customers_table(evaluation.groups, Terms.of(evaluation)).text()}")
            if plan and len(plan._tables.shown_rows) <= _MOST_ROWS_SHOWN:
                click.echo(f"\n{plan}")
    if plan and schedule:
        lead.heading(plan).save(schedule)
    return DONE


def _is_short(evaluation: Evaluation) -> bool:
    """Whether the order has few jobs, or few runs of copies that are still quick to date."""
    sequence = evaluation.sequence
    if evaluation.rule != IN_ORDER:  # a priority list is not shown by runs
        return len(sequence) <= _MOST_ROWS_SHOWN
    return len(sequence) <= _MOST_JOBS_DATED and len(order_items(sequence)) <= _MOST_ROWS_SHOWN
