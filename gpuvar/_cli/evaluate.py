from typing import Any

import click

import gpuvar
from gpuvar._cli import common

# A longer table of jobs is better read from --schedule's file.
_MOST_JOBS_SHOWN = 50


@click.command()
@click.argument("file")
@click.option("--sequence", type=common.NAMES, required=True, help="Every job once, in order.")
@common.measure_options
@click.option("--simulate", type=int, metavar="N", help="Also estimate the VaR from N random scenarios.")
@click.option("--seed", type=int, default=0, help="The simulation's seed.")
@common.backend_option
@common.reading_options
@common.schedule_option
@common.json_option
def evaluate(file: str, sequence: list[str], schedule: str | None, as_json: bool, **arguments: Any) -> int:
    """Give the exact makespan distribution of one order."""
    instance = common.read_instance(file, arguments)
    common.check_outputs(file, schedule)
    common.check_schedule(schedule)
    asked = {name: arguments[name] for name in ("risk", "deadline", "simulate", "seed", "backend")}
    evaluation = gpuvar.evaluate(instance, sequence, **asked)
    common.introduce(file, instance, as_json)
    if as_json:
        common.echo_json(evaluation.to_dict())
    else:
        click.echo(evaluation)
    shown = not as_json and len(sequence) <= _MOST_JOBS_SHOWN
    if shown or schedule:
        plan = gpuvar.schedule(instance, sequence, backend=asked["backend"])
        if shown:
            click.echo(f"\n{plan}")
        if schedule:
            plan.save(schedule)
    return 0
