"""Declaring an option. Its flag, its key in a result and its part in the digest that `batch` resumes by follow."""

from collections.abc import Mapping
from dataclasses import field, fields
from enum import Enum
from functools import cache
from typing import Any, NamedTuple


class Use(Enum):
    """What an option acts on. That decides which commands have its flag."""

    READING = "how a file is read"
    MEASURING = "how an order is measured"
    SEARCHING = "how the best order is sought"


class Form(Enum):
    """How a flag's value is typed, where that is no plain number or word."""

    TIME = "a number, or a calendar date"
    TIMES = "such times, with commas between them"
    NAMES = "job names, with commas between them"
    REPEATED = "a text, for each time that the flag is given"


class Declaration(NamedTuple):
    """All that is known of an option but for its check."""

    default: Any
    use: Use
    kind: type | Form | tuple[str, ...]  # of its value; a tuple lists the choices
    help: str
    metavar: str | None = None
    flag: str | None = None  # if it is not the option's name
    # Whether it can change an answer. A `batch` with another value then does not take the lines of an earlier run.
    changes_answer: bool = True
    # The first format version whose results hold it under its name, or None if they do not.
    recorded_since: int | None = None


def option(default: Any, use: Use, kind: type | Form | tuple[str, ...], help: str, **details: Any) -> Any:
    """A field of a dataclass of options. The arguments are those of `Declaration`."""
    return field(default=default, metadata={"declared": Declaration(default, use, kind, help, **details)})


@cache
def declarations(options: Any) -> dict[str, Declaration]:
    """The options of such a class, by name."""
    return {each.name: each.metadata["declared"] for each in fields(options)}


def declared_among(options: type, keywords: Mapping[str, Any]) -> dict[str, Any]:
    """Those of a call's keywords, or of a command's flags, that are options of this class. None is an empty list."""
    declared = declarations(options)
    given = {name: value for name, value in keywords.items() if name in declared}
    return {name: () if value is None and declared[name].default == () else value for name, value in given.items()}
