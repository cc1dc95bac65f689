"""`gpuvar batch`: solve many files, and resume where a run stopped."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

import click

from gpuvar._cli import common
from gpuvar._cli.exit_codes import DONE, FAILED, INTERRUPTED
from gpuvar._cli.flags import flags
from gpuvar._model.declared import Use
from gpuvar._reading.options import ReadOptions
from gpuvar._support.errors import InputError
from gpuvar._support.terminal import is_watched
from gpuvar._support.words import counted, printable

if TYPE_CHECKING:
    from gpuvar._bulk.batch import BatchRun, Tally

# More would scroll the progress away. The results file has them all.
_MOST_ERRORS_SHOWN = 10
# An export is known by its first columns, which are within its first bytes even after a byte-order mark.
_EXPORT_MARK = b"file,status,"
_EXPORT_MARK_BYTES = 20


@click.command()
@click.argument("paths", nargs=-1, required=True)
@click.option("--out", required=True, metavar="RESULTS.jsonl", help="A line is appended for each instance.")
@flags(Use.SEARCHING, Use.MEASURING, Use.READING)
@click.option("--workers", type=common.WORKER_COUNT, help="Processes. Each GPU gets one. Default: one a core.")
@click.option("--scheduler", metavar="ADDRESS", help="Solve on this Dask cluster.")
@click.option("--csv", metavar="RESULTS.csv", help="Also export the results at the end, but for deleted files.")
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
    """Solve all instances in PATHS, which are files, folders or globs. The same command again resumes.

    A table with an "instance" column holds many instances, and needs no file for each.
    """
    from gpuvar._bulk.batch import BatchRun
    from gpuvar._bulk.inputs import find_files

    if workers and scheduler:
        raise InputError("a cluster brings its own workers; give --workers or --scheduler, not both")
    options = common.solve_options(arguments)
    reading = ReadOptions.among(arguments)
    common.check_outputs(out, csv)
    others = [out, f"{out}.lock", *reading.shop_settings.files]
    if csv:
        _check_replaceable(csv)
        others.append(csv)
    files = find_files(paths, others)

    run = BatchRun(files, out=out, options=options, reading=reading, workers=workers, scheduler=scheduler, csv=csv)
    code = _run_with_progress(run)
    if as_json:
        common.echo_json(asdict(run.tally))
    else:
        click.echo(_summary(run.tally, len(files), out))
    return code


def _check_replaceable(export: str) -> None:
    """Refuse to export over a file that is not an earlier export. It may well be one of the inputs."""
    if not os.path.isfile(export):
        return
    with open(export, "rb") as file:
        start = file.read(_EXPORT_MARK_BYTES)
    if start and _EXPORT_MARK not in start:
        raise InputError(f"{export}: it exists and is not an export of results; choose another path, or remove it")


def _run_with_progress(run: "BatchRun") -> int:
    """Run, under a progress bar if someone is watching, and return the exit code."""
    try:
        with _progress_bar(run) if is_watched() else nullcontext(lambda: None) as clear_bar:

            def show_error(error: InputError) -> None:
                if run.tally.failed <= _MOST_ERRORS_SHOWN:
                    clear_bar()
                    click.echo(f"gpuvar: {printable(str(error))}", err=True)

            run.on_error = show_error
            tally = run.run()
    except KeyboardInterrupt:
        click.echo("gpuvar: interrupted; run the same command again to go on", err=True)
        return INTERRUPTED
    return FAILED if tally.failed else DONE


@contextmanager
def _progress_bar(run: "BatchRun") -> Iterator[Callable[[], None]]:
    """Show the run's counts for the length of the block, which gets a way to clear the line."""
    from tqdm import tqdm

    with tqdm(total=len(run.files), unit=" instances", leave=False, smoothing=0.05) as bar:

        def show_tally(tally: "Tally") -> None:
            bar.set_postfix_str(f"proved {tally.proved}, open {tally.open}, failed {tally.failed}", refresh=False)
            bar.total = tally.files  # it grows when a file has several instances
            finished = tally.proved + tally.open + tally.failed
            bar.update(finished - bar.n)

        run.on_change = show_tally
        yield bar.clear


def _summary(tally: "Tally", files: int, out: str) -> str:
    """The closing line of a run."""
    solved = tally.proved + tally.open - tally.skipped
    what = f"{files:,} files" if tally.files == files else f"{tally.files:,} instances in {counted(files, 'file')}"
    left = tally.files - tally.proved - tally.open - tally.failed
    unfinished = f", {left:,} still to do" if left > 0 else ""
    return (
        f"{what}: {tally.proved:,} proved, {tally.open:,} open, {tally.failed:,} failed{unfinished}. "
        f"Solved {solved:,} in {tally.seconds:.1f} s ({solved / tally.seconds:,.1f} a second) and skipped "
        f"{tally.skipped:,} already answered. Results are in {printable(out)}."
    )
