import os
from dataclasses import asdict
from typing import Any

import click

from gpuvar._cli import INTERRUPTED, common
from gpuvar._support.errors import InputError
from gpuvar._support.words import printable

_MOST_ERRORS_SHOWN = 10


@click.command()
@click.argument("paths", nargs=-1, required=True)
@click.option("--out", required=True, metavar="RESULTS.jsonl", help="A line is appended for each file.")
@common.search_options
@common.reading_options
@click.option("--workers", type=click.IntRange(1, 1024), help="Processes. Default: one for each core; one for cupy.")
@click.option("--scheduler", metavar="ADDRESS", help="Solve on this Dask cluster.")
@click.option("--csv", metavar="RESULTS.csv", help="Also export the results at the end.")
@common.json_option
def batch(
    paths: list[str],
    out: str,
    workers: int | None,
    scheduler: str | None,
    csv: str | None,
    as_json: bool,
    **arguments: Any,
) -> int:
    """Solve all files in PATHS, which are files, folders or globs. The same command again resumes."""
    from tqdm import tqdm

    from gpuvar._bulk.batch import BatchRun, Tally
    from gpuvar._bulk.inputs import find_files

    if workers and scheduler:
        raise InputError("a cluster brings its own workers; give --workers or --scheduler, not both")
    options, reading = common.solve_options(arguments), common.read_options(arguments)
    common.check_outputs(out, csv)
    if csv and os.path.isfile(csv):
        with open(csv, "rb") as file:
            if (start := file.read(20)) and b"file,status," not in start:  # it may well be one of the inputs
                raise InputError(f"{csv}: it exists and is not an export of results; choose another path, or remove it")
    files = find_files(paths, [out, f"{out}.lock", *([csv] if csv else [])])
    run = BatchRun(files, out, options, reading, workers, scheduler, csv)
    bar = tqdm(total=len(files), unit=" files", disable=None, leave=False, smoothing=0.05)

    def show(tally: Tally) -> None:
        bar.set_postfix_str(f"proved {tally.proved}, open {tally.open}, failed {tally.failed}", refresh=False)
        bar.update(tally.proved + tally.open + tally.failed - bar.n)

    def tell(error: InputError) -> None:
        if run.tally.failed <= _MOST_ERRORS_SHOWN:
            bar.clear()
            click.echo(f"gpuvar: {printable(str(error))}", err=True)

    run.on_change, run.on_error = show, tell
    try:
        with bar:
            code = 1 if run.run().failed else 0
    except KeyboardInterrupt:
        click.echo("gpuvar: interrupted; run the same command again to go on", err=True)
        code = INTERRUPTED
    tally = run.tally
    if as_json:
        common.echo_json(asdict(tally))
    else:
        solved = tally.proved + tally.open - tally.skipped
        click.echo(
            f"{tally.files:,} files: {tally.proved:,} proved, {tally.open:,} open, {tally.failed:,} failed. "
            f"Solved {solved:,} in {tally.seconds:.1f} s ({solved / tally.seconds:,.1f} a second) and skipped "
            f"{tally.skipped:,} already answered. Results are in {printable(out)}."
        )
    return code
