"""Reading a command's file, and the lines that say what was read."""

from collections.abc import Mapping
from typing import Any

import click

from gpuvar._model.instance import WARNING, Instance
from gpuvar._model.question import Question
from gpuvar._model.shop_tables import stage_facts
from gpuvar._model.terms import Setting
from gpuvar._reading.files import read_file
from gpuvar._reading.options import ReadOptions
from gpuvar._support.tables import Facts
from gpuvar._support.words import printable


def read_instance(file: str, arguments: Mapping[str, Any]) -> Instance:
    """The instance in `file`, read as the flags say."""
    return read_file(file, ReadOptions.among(arguments))


def introduce(file: str, question: Question, setting: Setting, as_json: bool) -> None:
    """Print what was read, with its notes. The `setting`'s warnings are left for the result to show beside its status.

    Beside JSON only the notes and the warnings are printed, to standard error.
    """
    notes = [f"Note: {note}" for note in question.notes()]
    warnings = [WARNING + warning for warning in setting.warnings]
    stages = [(f"  {name}", text) for name, text in stage_facts(question.shop.stages)]
    shop = [f"{file}: {question.instance._summary()}", *(Facts(stages).text().split("\n") if stages else ())]
    lines = [*notes, *warnings] if as_json else [*shop, *notes, ""]
    for line in lines:
        click.echo(printable(line), err=as_json)
