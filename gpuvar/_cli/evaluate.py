"""`gpuvar evaluate`: the distribution and the schedule of a given order."""

from typing import Any

import click

from gpuvar._analysis.evaluate import METHODS, evaluate_order, measuring_options
from gpuvar._cli import common
from gpuvar._cli.exit_codes import DONE
from gpuvar._cli.reading import introduce, read_instance, reading_options
from gpuvar._model.options import warn_of_high_risk
from gpuvar._model.question import pose

# A longer table of jobs is better read from --schedule's file.
_MOST_JOBS_SHOWN = 50


@click.command()
@click.argument("file")
@click.option("--sequence", type=common.NAMES, required=True, help="Every job once, in order.")
@common.measure_options
@click.option("--method", type=click.Choice(METHODS), default="auto", help="auto is exact where that can be had.")
@click.option(
    "--simulate", type=int, metavar="N", help="Check an exact answer on N random scenarios, or sample that many."
)
@common.sampling_options
@common.backend_option
@reading_options
@common.schedule_option
@common.json_option
def evaluate(
    file: str, sequence: list[str], simulate: int | None, schedule: str | None, as_json: bool, **arguments: Any
) -> int:
    """Give the safe dates of one order, and of each job in it."""
    options = measuring_options(**common.measuring_keywords(arguments))
    warn_of_high_risk(options.risk)
    instance = read_instance(file, arguments)
    common.check_outputs(file, schedule)
    common.check_schedule(schedule)
    question = pose(instance, options)
    order = question.order_of(sequence, "the sequence")

    evaluation = evaluate_order(question, order, simulate)
    show_schedule = not as_json and len(order) <= _MOST_JOBS_SHOWN
    if show_schedule or schedule:
        from gpuvar._analysis.schedule import schedule_order

        plan = schedule_order(question, order, simulate)
        if schedule:
            plan.save(schedule)

    introduce(file, instance, as_json)
    if as_json:
        common.echo_json(evaluation.to_dict())
    else:
        click.echo(evaluation)
    if show_schedule:
        click.echo(f"\n{plan}")
    return DONE
