from pathlib import Path

import click

from gpuvar._cli import common
from gpuvar._model.options import Options


@click.command()
@click.option(
    "--out", type=click.Path(file_okay=False, path_type=Path), default="study", help="The folder. Default: study."
)
@click.option("--quick", is_flag=True, help="A few instances of each family, in seconds.")
@click.option("--seed", type=click.IntRange(0), default=0, help="Default: 0.")
@click.option("--time-limit", type=float, help="Seconds for each search. Default: 10, or 1 with --quick.")
@common.backend_option
@click.option("--workers", type=click.IntRange(1, 1024), help="Processes. Default: one for each core.")
def study(out: Path, quick: bool, seed: int, time_limit: float | None, backend: str, workers: int | None) -> int:
    """Run the paper's experiments.

    Writes raw results, tables and figures to a folder. The same command again resumes.
    """
    from gpuvar._study import Plan, run_study

    options = Options(backend=backend, time_limit=(1.0 if quick else 10.0) if time_limit is None else time_limit)
    summary = run_study(
        out, Plan(quick, seed, options.time_limit, backend, workers), lambda line: click.echo(line, err=True)
    )
    click.echo(f"The tables and figures are in {summary}.")
    return 0
