"""The flags of the declared options, and the kinds of value that they take."""

from collections.abc import Callable
from typing import Any

import click

from gpuvar._model.calendar import is_date
from gpuvar._model.declared import Declaration, Form, Use, declarations
from gpuvar._model.options import Options
from gpuvar._reading.options import ReadOptions

Decorator = Callable[[Any], Any]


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
_TYPES: dict[Any, Any] = {Form.TIME: _Time(), Form.TIMES: _Times(), Form.NAMES: NAMES, Form.REPEATED: str}


def flags(*uses: Use, **changed: dict[str, Any]) -> Decorator:
    """A decorator that gives a command a flag for each option with one of these uses.

    `changed` has, by an option's name, the parts of its declaration that differ for this command.
    """
    declared = declarations(Options) | declarations(ReadOptions)

    def decorate(command: Any) -> Any:
        for use in reversed(uses):
            for name, declaration in reversed(declared.items()):
                if declaration.use is use:
                    command = flag(name, declaration._replace(**changed.get(name, {})))(command)
        return command

    return decorate


def flag(name: str, declaration: Declaration) -> Decorator:
    kind = declaration.kind
    default = {} if declaration.default in (None, ()) else {"default": declaration.default}
    return click.option(
        "--" + (declaration.flag or name).replace("_", "-"),
        name,
        type=click.Choice(kind) if isinstance(kind, tuple) else _TYPES.get(kind, kind),
        multiple=kind is Form.REPEATED,
        metavar=declaration.metavar,
        help=declaration.help,
        **default,
    )
