"""Choosing among the instances of a file that has several."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from gpuvar._support.errors import InputError
from gpuvar._support.words import listed

# An instance's name, or its number from 1 if it has none.
Label = str | int


class SeveralInstances(InputError):
    """None was chosen. `batch` solves each instead. Of a long table, `labels` has only the first ones."""

    def __init__(self, message: str, labels: Sequence[Label]) -> None:
        super().__init__(message)
        self.labels = list(labels)

    def __reduce__(self) -> tuple[Any, ...]:
        return SeveralInstances, (str(self), self.labels)


def chosen_index(labels: Sequence[Label], wanted: Label | None) -> int:
    """Where the wanted instance stands. A name goes before a number."""
    names = [str(label) for label in labels]
    named = f" or a name from {listed(names)}" if any(isinstance(label, str) for label in labels) else ""
    choices = f"a number from 1 to {len(labels)}{named}"
    if wanted is None:
        if len(labels) == 1:
            return 0
        remedy = f"choose one with --instance and {choices}, or solve all with gpuvar batch"
        raise SeveralInstances(f"there are {len(labels):,} instances; {remedy}", labels)
    numbers = [str(number) for number in range(1, len(labels) + 1)]
    text = str(wanted).strip()
    for spellings, spelling in ((names, text), ([name.casefold() for name in names], text.casefold()), (numbers, text)):
        if spelling in spellings:
            return spellings.index(spelling)
    raise InputError(f"there is no instance {wanted!r:.40}; give --instance {choices}")


@contextmanager
def errors_of(place: str) -> Iterator[None]:
    """Put a file or another source before any error."""
    try:
        yield
    except InputError as error:
        raise with_place(place, error) from None


@contextmanager
def on_sheet(title: str) -> Iterator[None]:
    """Put a workbook's sheet before any error that names none. Other files have no title."""
    try:
        yield
    except InputError as error:
        raise (
            with_place(f"sheet {title!r}", error) if title and not str(error).startswith("sheet ") else error
        ) from None


def with_place(place: str, error: InputError) -> InputError:
    """The same error with a file or sheet before it."""
    joint = ", " if str(error).startswith(("row ", "sheet ", "line ")) else ": "
    message = f"{place}{joint}{error}"
    return SeveralInstances(message, error.labels) if isinstance(error, SeveralInstances) else InputError(message)
