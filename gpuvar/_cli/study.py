"""`gpuvar study`: run the paper's experiments."""

from pathlib import Path

import click

from gpuvar._cli import common
from gpuvar._cli.exit_codes import DONE
from gpuvar._model.options import Options

# The default time limit of each search, which keeps thousands of them, or a quick look, bearable.
_FULL_SECONDS = 10.0
_QUICK_SECONDS = 1.0


@click.command()
@click.option(
    "--out", type=click.Path(file_okay=False, path_type=Path), default="study", help="The folder. Default: study."
)
@click.option("--quick", is_flag=True, help="A few instances of each family, in seconds.")
@click.option("--seed", type=click.IntRange(0), default=0, help="Default: 0.")
@click.option("--time-limit", type=float, help="Seconds for each search. Default: 10, or 1 with --quick.")
@common.backend_option
@click.option("--workers", type=common.WORKER_COUNT, help="Processes. Default: one for each core.")
def study(out: Path, quick: bool, seed: int, time_limit: float | None, backend: str, workers: int | None) -> int:
    """Run the paper's experiments.

    Writes raw results, tables and figures to a folder. The same command again resumes.
    """
    from gpuvar._study import Plan, run_study

    if time_limit is None:
        time_limit = _QUICK_SECONDS if quick else _FULL_SECONDS
    checked = Options(backend=backend, time_limit=time_limit)
    plan = Plan(quick=quick, seed=seed, time_limit=checked.time_limit, backend=backend, workers=workers)
    summary = run_study(out, plan, say=lambda line: click.echo(line, err=True))
    click.echo(f"The tables and figures are in {summary}.")
    return DONE
