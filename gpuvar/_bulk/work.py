"""What one process does with its share of a run."""

from collections import deque
from collections.abc import Generator, Iterable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from gpuvar._backends.choose import open_evaluator
from gpuvar._model.instance import WARNING, Instance
from gpuvar._model.options import Options
from gpuvar._model.question import pose
from gpuvar._model.raw import RawInstance
from gpuvar._model.result import Result
from gpuvar._reading.files import parse
from gpuvar._reading.options import ReadOptions
from gpuvar._search.driver import Driver
from gpuvar._search.engines import start_search
from gpuvar._search.search import Search
from gpuvar._support.errors import InputError


@dataclass(frozen=True)
class FileContent:
    """A file that is not parsed yet. It travels as bytes, so that workers need no shared disk."""

    name: str
    data: bytes
    reading: ReadOptions


class Item(NamedTuple):
    """One instance to solve. Its `key` is the caller's, and comes back in the outcome."""

    key: Any
    source: Instance | RawInstance | FileContent
    place: str = ""  # what its errors begin with, such as "a.csv, instance 3"; `read_item` sets it for a file


class Outcome(NamedTuple):
    """An item's result with the reader's notes, or the reason why it was refused."""

    key: Any
    result: Result | InputError
    notes: tuple[str, ...] = ()


# What the driver carries beside each search: the item's key and the reader's notes.
_Label = tuple[Any, tuple[str, ...]]


def solve_stream(items: Iterable[Item], options: Options) -> Iterator[Outcome]:
    """Outcomes as they finish. The backend is opened at once, so that its error comes before any work."""
    driver: Driver[_Label] = Driver(open_evaluator(options.backend, options.thread_count))
    failed: deque[Outcome] = deque()

    def searches() -> Iterator[tuple[_Label, Search]]:
        for item in map(read_item, items):
            search = item if isinstance(item, Outcome) else _start(item, options)
            if isinstance(search, Outcome):
                failed.append(search)
            else:
                yield (item.key, search.question.instance.notes), search

    def outcomes() -> Iterator[Outcome]:
        for (key, notes), result in driver.run(searches()):
            yield Outcome(key, result, _with_warnings(notes, result))
            while failed:
                yield failed.popleft()
        yield from failed

    return outcomes()


def name_of(item: Item) -> str:
    """Where an item comes from, such as "a.csv, instance 3". It is empty for Python data."""
    source = item.source
    if not isinstance(source, FileContent):
        return item.place
    wanted = source.reading.instance
    return source.name if wanted is None else f"{source.name}, instance {wanted}"


def read_item(item: Item) -> Item | Outcome:
    """The item with its file parsed, or the reason why that was refused. Any other item is left as it is."""
    source = item.source
    if not isinstance(source, FileContent):
        return item
    name = name_of(item)
    try:
        return Item(item.key, parse(source.data, name, source.reading), place=name)
    except InputError as error:
        return Outcome(item.key, error)


def _start(item: Item, options: Options) -> Search | Outcome:
    """The search for an item that has been read, or the reason why it was refused."""
    source = item.source
    assert not isinstance(source, FileContent)
    try:
        instance = source.instance() if isinstance(source, RawInstance) else source
        return start_search(pose(instance, options))
    except InputError as error:
        return Outcome(item.key, InputError(f"{item.place}: {error}") if item.place else error)


class InInputOrder(Iterator[Result]):
    """The results of outcomes whose keys are 0, 1, 2, ...

    A bad instance raises at its turn, after those before it. The next call goes on with the instance after it.
    """

    def __init__(self, outcomes: Iterator[Outcome]) -> None:
        self._outcomes = outcomes
        self._early: dict[int, Result | InputError] = {}
        self._turn = 0

    def __next__(self) -> Result:
        turn = self._turn
        while turn not in self._early:
            outcome = next(self._outcomes)
            self._early[outcome.key] = outcome.result
        result = self._early.pop(turn)
        self._turn += 1
        if isinstance(result, InputError):
            raise InputError(f"instance {turn}: {result}")
        return result

    def close(self) -> None:
        """Stop the work that is left, as closing a generator does."""
        self._early.clear()
        if isinstance(self._outcomes, Generator):
            self._outcomes.close()


def _with_warnings(notes: tuple[str, ...], result: Result) -> tuple[str, ...]:
    """The instance's notes, and the warnings that only the question brings, such as of a rounded ready time."""
    warnings = [WARNING + warning for warning in result._setting.warnings]
    return (*notes, *(warning for warning in warnings if warning not in notes))
