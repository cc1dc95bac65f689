"""What goes into a bulk run and what comes out, one instance at a time."""

from collections.abc import Iterable, Iterator
from itertools import groupby
from typing import Any, NamedTuple

from gpuvar._model.instance import Instance
from gpuvar._model.raw import RawInstance
from gpuvar._model.result import Result
from gpuvar._reading.contents import FileContent
from gpuvar._reading.windows import read_contents
from gpuvar._support.errors import InputError


class Item(NamedTuple):
    """One instance to solve. Its `key` is the caller's, and comes back in the outcome."""

    key: Any
    source: Instance | RawInstance | FileContent
    place: str = ""  # what its errors begin with, such as "a.csv, instance 3"; `read_items` sets it for a file


class Outcome(NamedTuple):
    """An item's result with the reader's notes, or the reason why it was refused."""

    key: Any
    result: Result | InputError
    notes: tuple[str, ...] = ()


def name_of(item: Item) -> str:
    """Where an item comes from, such as "a.csv, instance 3". It is empty for Python data."""
    return item.source.place if isinstance(item.source, FileContent) else item.place


def read_items(items: Iterable[Item]) -> Iterator[Item | Outcome]:
    """The items with their files parsed, or the reasons why those were refused, which name their places.

    Files are read some hundreds at a time, and may change their order. Other items are taken only as they are needed.
    """
    for are_files, run in groupby(items, lambda item: isinstance(item.source, FileContent)):
        if not are_files:
            yield from run
            continue
        files = ((item, item.source) for item in run if isinstance(item.source, FileContent))
        for item, read in read_contents(files):
            yield Outcome(item.key, read) if isinstance(read, InputError) else Item(item.key, read, name_of(item))
