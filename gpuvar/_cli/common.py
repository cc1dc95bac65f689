"""Options and output that several commands share."""

import os
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import click

from gpuvar._cli.flags import flag
from gpuvar._model.declared import declarations
from gpuvar._model.instance import WARNING
from gpuvar._model.options import Options, warn_of_high_risk
from gpuvar._support.errors import InputError
from gpuvar._support.files import check_writable, same_file
from gpuvar._support.tables import wrapped
from gpuvar._support.words import printable

if TYPE_CHECKING:
    from gpuvar._report.lead import Lead


# Far more processes than any machine has cores, so a larger number is a slip.
_MOST_WORKERS = 1024
WORKER_COUNT = click.IntRange(1, _MOST_WORKERS)


json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
schedule_option = click.option("--schedule", metavar="OUT.csv|OUT.xlsx", help="Write each job's dates.")
backend_option = flag("backend", declarations(Options)["backend"])


def solve_options(arguments: Mapping[str, Any]) -> Options:
    """The options among a command's flags, checked."""
    options = Options.among(arguments)
    warn_of_high_risk(options.risk)
    return options


def check_outputs(source: str, *outputs: str | None) -> None:
    """Refuse an output that cannot be written, or that would overwrite `source` or another output."""
    taken = [source]
    for output in outputs:
        if output is None:
            continue
        check_writable(output)
        if any(same_file(output, other) for other in taken):
            raise InputError(f"{output}: this command already uses that file; choose another path")
        taken.append(output)


def check_schedule(path: str | None) -> None:
    """Refuse a --schedule path that no schedule can be written to."""
    if path is not None:
        from gpuvar._views.schedule import check_schedule_path

        check_schedule_path(path)


@contextmanager
def reader_may_leave() -> Iterator[None]:
    """Printing that ends quietly when its reader does, as `head` will. Files that are asked for are still written."""
    try:
        yield
    except BrokenPipeError:
        # What is still buffered, and any later warning, would fail in the same way.
        closed = [stream for stream in (sys.stdout, sys.stderr) if os.path.sameopenfile(stream.fileno(), 1)]
        for stream in closed:
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def echo_lead(lead: "Lead", as_json: bool) -> None:
    """Print the answer in plain words. Beside JSON, only what its figures leave out goes to standard error."""
    if as_json:
        for caution in lead.cautions:
            click.echo(f"Note: {printable(caution)}", err=True)
    else:
        answer, *cautions = lead.sentences
        click.echo("\n".join(map(wrapped, [answer, *(WARNING + doubt for doubt in lead.doubts), *cautions])) + "\n")


def echo_json(entries: Mapping[str, Any]) -> None:
    """Print one JSON object on one line."""
    import json

    click.echo(json.dumps(entries))
