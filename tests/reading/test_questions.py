"""The synthetic files in tables/ are laid out as people bring them, and answers.jsonl says what each must give."""

import json
from pathlib import Path

import click
import pytest

import gpuvar
from gpuvar._cli.flags import flags as flags_of
from gpuvar._cli.reading import read_instance
from gpuvar._model.declared import Use

TABLES = Path(__file__).parent / "tables"
QUESTIONS = [json.loads(line) for line in (TABLES / "answers.jsonl").read_text().splitlines()]


@click.command()
@flags_of(Use.READING)
@click.option("--first", multiple=True)
def flags(**arguments):
    return arguments


@pytest.mark.parametrize("question", QUESTIONS, ids=lambda question: " ".join([question["file"], *question["flags"]]))
def test_each_question_gets_its_answer(question):
    arguments = flags.main(question["flags"], standalone_mode=False)
    file = str(TABLES / question["file"])
    if question.get("refused"):
        with pytest.raises(gpuvar.InputError) as caught:
            read_instance(file, arguments)
        assert question["mentions"] in str(caught.value).removeprefix(file)
        return
    instance = read_instance(file, arguments)
    result = gpuvar.solve(instance, first=arguments["first"])
    assert result.value == pytest.approx(question["value"], rel=question.get("tolerance", 0))
    assert instance.unit == question.get("unit")
