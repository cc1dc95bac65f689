"""An option is declared once. Its keyword, its flag, its stored key and its part in a digest follow."""

import inspect
from dataclasses import dataclass, fields

import click
import pytest

import gpuvar
from gpuvar._bulk.question import question_digests
from gpuvar._cli import gpuvar as command_line
from gpuvar._cli.flags import flag
from gpuvar._model.declared import Use, declarations, option
from gpuvar._model.options import RECORDED, Options
from gpuvar._reading.options import ReadOptions


@dataclass(frozen=True, kw_only=True)
class MoreOptions(Options):
    patience_level: int = option(3, Use.SEARCHING, int, "How patient to be.")
    volume: int = option(1, Use.SEARCHING, int, "How loud to be.", changes_answer=False)


def keywords_of(function):
    return {name: each.default for name, each in inspect.signature(function).parameters.items()}


@pytest.mark.parametrize(
    ("function", "kind"), [(gpuvar.solve, Options), (gpuvar.solve_many, Options), (gpuvar.read, ReadOptions)]
)
def test_a_public_call_takes_every_option(function, kind):
    assert set(declarations(kind)) <= set(keywords_of(function))


@pytest.mark.parametrize("function", [gpuvar.solve, gpuvar.solve_many, gpuvar.evaluate, gpuvar.schedule])
def test_a_public_call_has_the_declared_defaults(function):
    assert Options.among(keywords_of(function)) == Options()


@pytest.mark.parametrize("function", [gpuvar.read, gpuvar.build])
def test_a_reader_has_the_declared_defaults(function):
    assert ReadOptions.among(keywords_of(function)) == ReadOptions()


@pytest.mark.parametrize("name", ["solve", "batch"])
def test_a_command_has_a_flag_for_every_option(name):
    command = command_line.get_command(click.Context(command_line), name)
    assert {*declarations(Options), *declarations(ReadOptions)} <= {parameter.name for parameter in command.params}


def test_a_result_has_an_attribute_for_every_recorded_option():
    assert set(RECORDED) <= {field.name for field in fields(gpuvar.Result)}


def test_a_new_option_gets_a_flag():
    command = click.command()(flag("patience_level", declarations(MoreOptions)["patience_level"])(lambda **_: None))
    assert command.make_context("c", []).params == {"patience_level": 3}
    assert command.make_context("c", ["--patience-level", "5"]).params == {"patience_level": 5}


def test_a_new_option_changes_the_digest_only_if_it_is_given_and_can_change_the_answer():
    def digest(options):
        return question_digests(options, ReadOptions())

    assert digest(Options()) == digest(MoreOptions()) == digest(MoreOptions(volume=2))
    assert digest(Options()) != digest(MoreOptions(patience_level=4))
