"""`gpuvar evaluate`: the makespan distribution and the schedule of a given order."""

from typing import Any

import click

from gpuvar._analysis.evaluate import evaluate as evaluate_sequence
from gpuvar._cli import common
from gpuvar._cli.exit_codes import DONE
from gpuvar._cli.reading import introduce, read_instance, reading_options
from gpuvar._model.instance import Instance

# A longer table of jobs is better read from --schedule's file.
_MOST_JOBS_SHOWN = 50


@click.command()
@click.argument("file")
@click.option("--sequence", type=common.NAMES, required=True, help="Every job once, in order.")
@common.measure_options
@click.option("--simulate", type=int, metavar="N", help="Also estimate the VaR from N random scenarios.")
@click.option("--seed", type=int, default=0, help="The simulation's seed.")
@common.backend_option
@reading_options
@common.schedule_option
@common.json_option
def evaluate(file: str, sequence: list[str], schedule: str | None, as_json: bool, **arguments: Any) -> int:
    """Give the exact makespan distribution of one order."""
    instance = read_instance(file, arguments)
    common.check_outputs(file, schedule)
    common.check_schedule(schedule)
    evaluation = evaluate_sequence(
        instance,
        sequence,
        risk=arguments["risk"],
        deadline=arguments["deadline"],
        simulate=arguments["simulate"],
        seed=arguments["seed"],
        backend=arguments["backend"],
    )

    introduce(file, instance, as_json)
    if as_json:
        common.echo_json(evaluation.to_dict())
    else:
        click.echo(evaluation)
    show_schedule = not as_json and len(sequence) <= _MOST_JOBS_SHOWN
    if show_schedule or schedule:
        _give_schedule(instance, sequence, backend=arguments["backend"], show=show_schedule, path=schedule)
    return DONE


def _give_schedule(instance: Instance, sequence: list[str], *, backend: str, show: bool, path: str | None) -> None:
    """Work out each job's dates, to print them, save them to `path`, or both."""
    from gpuvar._analysis.schedule import schedule

    plan = schedule(instance, sequence, backend=backend)
    if show:
        click.echo(f"\n{plan}")
    if path:
        plan.save(path)
