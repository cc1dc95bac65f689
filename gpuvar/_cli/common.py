"""Options and output that several commands share."""

import os
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import click

from gpuvar._model.calendar import is_date
from gpuvar._model.objectives import MEASURES, OBJECTIVES
from gpuvar._model.options import METHODS, Options, warn_of_high_risk
from gpuvar._support.errors import InputError
from gpuvar._support.files import check_writable, same_file
from gpuvar._support.tables import wrapped
from gpuvar._support.words import printable

if TYPE_CHECKING:
    from gpuvar._report.lead import Lead

Decorator = Callable[[Any], Any]

# Far more processes than any machine has cores, so a larger number is a slip.
_MOST_WORKERS = 1024
WORKER_COUNT = click.IntRange(1, _MOST_WORKERS)


class _Names(click.ParamType):
    """Job names with commas between them. One that holds a comma goes in double quotes. Orders print this way."""

    name = "J,J,..."

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> list[str]:
        import csv

        try:
            rows = list(csv.reader(value.splitlines(), skipinitialspace=True))
        except csv.Error as error:
            self.fail(f"{error}.", param, ctx)
        names = (name.strip() for row in rows for name in row)
        return [name for name in names if name]


class _Time(click.ParamType):
    """A number in the unit of the file, or a calendar date, which stays text until the unit is known."""

    name = "T"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        if is_date(value):
            return value.strip()
        try:
            return float(value)
        except ValueError:
            self.fail(f"{value!r:.40} is no number, and no date such as 2027-03-31 14:30.", param, ctx)


class _Times(_Time):
    """Times with commas between them."""

    name = "T,T,..."

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        return [_Time().convert(time, param, ctx) for time in value.split(",")]


NAMES = _Names()


def _together(*options: Decorator) -> Decorator:
    """One decorator that adds all the `options`, in this order in the help."""

    def decorate(command: Any) -> Any:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


backend_option = click.option(
    "--backend", default="auto", metavar="auto|cupy|native|jax", help="Where to compute. cupy:N picks GPU number N."
)
json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
schedule_option = click.option("--schedule", metavar="OUT.csv|OUT.xlsx", help="Write each job's dates.")
measure_options = _together(
    click.option(
        "--risk", type=float, default=0.05, help="The tail probability. The default 0.05 is the 95% quantile."
    ),
    click.option("--deadline", type=_Time(), help="The promised time in the unit of the file, or with --start a date."),
    click.option(
        "--measure",
        type=click.Choice(MEASURES),
        default="makespan",
        help="When the last job is done (the default), or the most by which a job passes its due date.",
    ),
    click.option("--ready", type=_Times(), help="When each machine is free, in routing order."),
)
sampling_options = _together(
    click.option("--confidence", type=float, default=0.999, help="That a sampled bound holds. Default: 0.999."),
    click.option("--seed", type=int, default=0, help="Of the random scenarios. Default: 0."),
)
search_options = _together(
    click.option("--objective", type=click.Choice(OBJECTIVES), default="var", help="What to minimise. Default: var."),
    measure_options,
    click.option(
        "--method",
        type=click.Choice(METHODS),
        default="auto",
        help="auto is exact where that can be had, else sampled. path-bound is the published approximation.",
    ),
    click.option("--gap", type=float, help="Stop at this gap between the bounds. Default: 0, or 0.005 if sampled."),
    sampling_options,
    backend_option,
    click.option("--time-limit", type=float, default=60.0, help="Seconds for an instance, or inf. Default: 60."),
    click.option("--threads", type=int, help="CPU threads of a process."),
    click.option("--first", type=NAMES, help="Pin these jobs to the front, in this order."),
)


def measuring_keywords(arguments: Mapping[str, Any]) -> dict[str, Any]:
    """The flags that say how an order is measured, as keywords of `Options`."""
    names = ("risk", "deadline", "measure", "method", "confidence", "seed", "backend", "resolution")
    clock = {name: arguments.get(name) for name in ("unit", "start", "calendar", "holiday")}
    return {name: arguments[name] for name in names} | clock | {"ready": arguments["ready"] or ()}


def solve_options(arguments: Mapping[str, Any]) -> Options:
    """The flags of `search_options`, checked."""
    options = Options(
        objective=arguments["objective"],
        time_limit=arguments["time_limit"],
        threads=arguments["threads"],
        first=arguments["first"] or (),
        gap=arguments["gap"],
        **measuring_keywords(arguments),
    )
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
        from gpuvar._analysis.schedule import check_schedule_path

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
        click.echo("\n".join(map(wrapped, lead.sentences)) + "\n")


def echo_json(entries: Mapping[str, Any]) -> None:
    """Print one JSON object on one line."""
    import json

    click.echo(json.dumps(entries))
