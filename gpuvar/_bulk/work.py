"""What one process does with its share of a run."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from time import perf_counter
from typing import Any

from gpuvar._backends.choose import open_evaluator
from gpuvar._bulk.gathering import Alone, gathered, refusal
from gpuvar._bulk.group_run import GroupRun
from gpuvar._bulk.groups import Group, Member
from gpuvar._bulk.items import Item, Outcome, read_items
from gpuvar._model.instance import WARNING
from gpuvar._model.options import Options
from gpuvar._model.result import Result
from gpuvar._search.driver import ROUND_SECONDS, Driver
from gpuvar._search.engines import start_search
from gpuvar._search.search import Search
from gpuvar._support.errors import InputError

# What the driver carries beside each search: the item's key and the reader's notes.
_Label = tuple[Any, tuple[str, ...]]
# The instances that are gathered at once are the evaluator's batch size, within these limits.
_LEAST_WINDOW, _MOST_WINDOW = 256, 8192
# Once this many outcomes are ready, they are handed out before more instances are taken in.
_MOST_READY = 256


def solve_stream(
    items: Iterable[Item], options: Options, is_wanted: Callable[[], bool] | None = None
) -> Iterator[Outcome]:
    """Outcomes as they finish. The backend is opened at once, so that its error comes before any work.

    `is_wanted` is asked after each round. Once it says no, the work that is left is dropped.
    """
    return _Solver(options).outcomes(items, is_wanted)


class _Solver:
    """Small instances go through the first proofs in groups. The driver gets those that stay open, and all others."""

    def __init__(self, options: Options) -> None:
        self._options = options
        self._driver: Driver[_Label] = Driver(open_evaluator(options.backend, options.thread_count))
        # Groups have an evaluator of their own, since loading a stack would unload the driver's instances.
        self._evaluator = open_evaluator(options.backend, options.thread_count)
        self._group_run: GroupRun | None = None  # the one under way, whose results Ctrl-C must not lose
        self._ready: deque[Outcome] = deque()  # those that needed no search

    def outcomes(self, items: Iterable[Item], is_wanted: Callable[[], bool] | None) -> Iterator[Outcome]:
        try:
            for finished in self._driver.run_with_pauses(self._searches(items)):
                yield from self._take_ready()
                if finished:
                    (key, notes), result = finished
                    yield Outcome(key, result, _with_warnings(notes, result))
                elif is_wanted and not is_wanted():
                    return
        except KeyboardInterrupt:
            if self._group_run:
                self._keep(self._group_run.take_interrupted())
            yield from self._take_ready()
            raise
        yield from self._take_ready()

    def _take_ready(self) -> Iterator[Outcome]:
        while self._ready:
            yield self._ready.popleft()

    def _searches(self, items: Iterable[Item]) -> Iterator[tuple[_Label, Search] | None]:
        """The searches for the driver. A None gives it a round, and lets out the outcomes that are ready."""
        window = min(max(self._evaluator.batch_size, _LEAST_WINDOW), _MOST_WINDOW)
        for work in gathered(read_items(items), self._options, window):
            if isinstance(work, Group):
                yield from self._run_group(work)
                continue
            started = _start(work) if isinstance(work, Alone) else work
            if not isinstance(started, Outcome):
                yield started
                continue
            self._ready.append(started)
            if len(self._ready) >= _MOST_READY:
                yield None

    def _run_group(self, group: Group) -> Iterator[tuple[_Label, Search] | None]:
        self._group_run = group_run = GroupRun(group, self._evaluator)
        next_pause = perf_counter() + ROUND_SECONDS
        for _ in group_run.run():
            if perf_counter() > next_pause:
                self._keep(group_run.take_proved())
                yield None
                next_pause = perf_counter() + ROUND_SECONDS
        self._keep(group_run.take_proved())
        for member, search in group_run.take_open(self._options):
            yield _labelled(member.item, search)
        self._group_run = None
        if len(self._ready) >= _MOST_READY:
            yield None

    def _keep(self, results: Iterable[tuple[Member, Result]]) -> None:
        for member, result in results:
            notes = _with_warnings(member.question.instance.notes, result)
            self._ready.append(Outcome(member.item.key, result, notes))


def _start(alone: Alone) -> tuple[_Label, Search] | Outcome:
    """An instance's search, or the reason why its engine refuses it."""
    try:
        return _labelled(alone.item, start_search(alone.question))
    except InputError as error:
        return refusal(alone.item, error)


def _labelled(item: Item, search: Search) -> tuple[_Label, Search]:
    return (item.key, search.question.instance.notes), search


def _with_warnings(notes: tuple[str, ...], result: Result) -> tuple[str, ...]:
    """The instance's notes, and the warnings that only the question brings, such as of a rounded ready time."""
    if not result._setting.warnings:
        return notes
    warnings = [WARNING + warning for warning in result._setting.warnings]
    return (*notes, *(warning for warning in warnings if warning not in notes))
