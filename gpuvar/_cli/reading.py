"""The flags that say how a file is read, and the lines that say what was read."""

from collections.abc import Mapping
from dataclasses import fields
from typing import Any

import click

from gpuvar._model.instance import WARNING, Instance
from gpuvar._model.question import Question
from gpuvar._model.terms import Setting
from gpuvar._reading.files import read_file
from gpuvar._reading.options import DECIMALS, FITS, LAYOUTS, ReadOptions
from gpuvar._support.words import printable

_FLAGS = (
    click.option("--resolution", type=float, help="The grid's step in the unit of the file. Default: from the times."),
    click.option(
        "--fit", type=click.Choice(FITS), help="The kind of distribution for a history, means or three points."
    ),
    click.option("--cv", type=float, help="Give single times this standard deviation, as a share of their mean."),
    click.option("--together", metavar="COLUMN", help="In a history, draw the rows of one past piece together."),
    click.option("--unit", help="The unit of a file that names none, such as hours."),
    click.option("--start", metavar="WHEN", help="The date and time at which the plan starts."),
    click.option("--calendar", metavar="HOURS", help='The working hours, such as "Mon-Fri 08:00-16:00".'),
    click.option("--holiday", metavar="DAY", multiple=True, help="A day without work, or DAY..DAY. Repeatable."),
    click.option("--layout", type=click.Choice(LAYOUTS), help="Whether a matrix has its jobs in rows or in columns."),
    click.option("--instance", metavar="NAME_OR_NUMBER", help="Which one, if a file has several. Numbered from 1."),
    click.option("--sheet", help="The workbook's sheet, if several hold jobs."),
    click.option("--decimal", type=click.Choice(DECIMALS), help="The decimal mark, if the file leaves it open."),
    click.option("--encoding", help="The code page of a text file that is not UTF-8 or UTF-16."),
)


def reading_options(command: Any) -> Any:
    """Add a flag for each field of `ReadOptions` to a command."""
    for flag in reversed(_FLAGS):
        command = flag(command)
    return command


def read_options(arguments: Mapping[str, Any]) -> ReadOptions:
    """The flags of `reading_options`, checked."""
    return ReadOptions(**{field.name: arguments[field.name] for field in fields(ReadOptions)})


def read_instance(file: str, arguments: Mapping[str, Any]) -> Instance:
    """The instance in `file`, read as the flags say."""
    return read_file(file, read_options(arguments))


def introduce(file: str, question: Question, setting: Setting, as_json: bool) -> None:
    """Print what was read, with its notes. The `setting`'s warnings are left for the result to show beside its status.

    Beside JSON only the notes and the warnings are printed, to standard error.
    """
    notes = [f"Note: {note}" for note in question.notes()]
    warnings = [WARNING + warning for warning in setting.warnings]
    lines = [*notes, *warnings] if as_json else [f"{file}: {question.instance._summary()}", *notes, ""]
    for line in lines:
        click.echo(printable(line), err=as_json)
