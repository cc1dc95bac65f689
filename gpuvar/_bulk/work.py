"""What one process does with its share of a run."""

from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from gpuvar._backends.choose import open_evaluator
from gpuvar._model.instance import WARNING, Instance
from gpuvar._model.options import Options
from gpuvar._model.question import pose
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
    """Something to solve. Its `key` is the caller's, and comes back in the outcome."""

    key: Any
    source: Instance | FileContent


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
        for key, source in items:
            try:
                search = _start(source, options)
            except InputError as error:
                failed.append(Outcome(key, error))
            else:
                yield (key, search.question.instance.notes), search

    def outcomes() -> Iterator[Outcome]:
        for (key, notes), result in driver.run(searches()):
            yield Outcome(key, result, _with_warnings(notes, result))
            while failed:
                yield failed.popleft()
        yield from failed

    return outcomes()


def _start(source: Instance | FileContent, options: Options) -> Search:
    """The search for an instance or a file. A file's errors name it."""
    if not isinstance(source, FileContent):
        return start_search(pose(source, options))
    wanted = source.reading.instance
    name = source.name if wanted is None else f"{source.name}, instance {wanted}"
    instance = parse(source.data, name, source.reading)
    try:
        return start_search(pose(instance, options))
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


def in_input_order(outcomes: Iterator[Outcome]) -> Iterator[Result]:
    """The results of outcomes whose keys are 0, 1, 2, ... A bad instance raises at its turn, after those before it."""
    early: dict[int, Result | InputError] = {}
    turn = 0
    for outcome in outcomes:
        early[outcome.key] = outcome.result
        while turn in early:
            result = early.pop(turn)
            if isinstance(result, InputError):
                raise InputError(f"instance {turn}: {result}")
            yield result
            turn += 1


def _with_warnings(notes: tuple[str, ...], result: Result) -> tuple[str, ...]:
    """The instance's notes, and the warnings that only the question brings, such as of a rounded ready time."""
    warnings = [WARNING + warning for warning in result._setting.warnings]
    return (*notes, *(warning for warning in warnings if warning not in notes))
