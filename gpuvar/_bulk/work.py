"""What one process does with its share of a run."""

from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from gpuvar._backends import open_evaluator
from gpuvar._errors import InputError
from gpuvar._model import Instance
from gpuvar._options import Options
from gpuvar._reading import ReadOptions, parse
from gpuvar._result import Result
from gpuvar._search import start_search
from gpuvar._search.base import Search
from gpuvar._search.driver import Driver


@dataclass(frozen=True)
class FileContent:
    """Files travel as bytes, so that workers need no shared disk."""

    name: str
    data: bytes
    reading: ReadOptions


class Item(NamedTuple):
    key: Any
    source: Instance | FileContent


class Outcome(NamedTuple):
    key: Any
    result: Result | InputError
    notes: tuple[str, ...] = ()


def solve_stream(items: Iterable[Item], options: Options) -> Iterator[Outcome]:
    """Outcomes as they finish. The backend is opened at once, so that its error comes before any work."""
    driver: Driver[tuple[Any, tuple[str, ...]]] = Driver(open_evaluator(options.backend, options.thread_count))
    failed: deque[Outcome] = deque()

    def searches() -> Iterator[tuple[tuple[Any, tuple[str, ...]], Search]]:
        for key, source in items:
            try:
                search = _start(source, options)
            except InputError as error:
                failed.append(Outcome(key, error))
            else:
                yield (key, search.instance.notes), search

    def outcomes() -> Iterator[Outcome]:
        for (key, notes), result in driver.run(searches()):
            yield Outcome(key, result, notes)
            while failed:
                yield failed.popleft()
        yield from failed

    return outcomes()


def _start(source: Instance | FileContent, options: Options) -> Search:
    if not isinstance(source, FileContent):
        return start_search(source, options)
    instance = parse(source.data, source.name, source.reading)
    try:
        return start_search(instance, options)
    except InputError as error:
        raise InputError(f"{source.name}: {error}") from None
