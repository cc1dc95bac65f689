"""What one process does with its share of a run."""

from collections import deque
from collections.abc import Generator, Iterable, Iterator
from typing import Any

from gpuvar._backends.choose import open_evaluator
from gpuvar._bulk.items import Item as Item
from gpuvar._bulk.items import Outcome, read_items
from gpuvar._model.instance import WARNING
from gpuvar._model.options import Options
from gpuvar._model.question import pose
from gpuvar._model.raw import RawInstance
from gpuvar._model.result import Result
from gpuvar._reading.contents import FileContent
from gpuvar._search.driver import Driver
from gpuvar._search.engines import start_search
from gpuvar._search.search import Search
from gpuvar._support.errors import InputError

# What the driver carries beside each search: the item's key and the reader's notes.
_Label = tuple[Any, tuple[str, ...]]


def solve_stream(items: Iterable[Item], options: Options) -> Iterator[Outcome]:
    """Outcomes as they finish. The backend is opened at once, so that its error comes before any work."""
    driver: Driver[_Label] = Driver(open_evaluator(options.backend, options.thread_count))
    failed: deque[Outcome] = deque()

    def searches() -> Iterator[tuple[_Label, Search]]:
        for item in read_items(items):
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
