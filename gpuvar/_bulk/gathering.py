"""Sorting a stream of instances into groups that are solved together on arrays, and those that are solved alone."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from gpuvar._bulk.groups import MOST_CELLS, Group, Member, can_join, raw_groups
from gpuvar._bulk.items import Item, Outcome
from gpuvar._model.grid import Grid, stack_of
from gpuvar._model.instance import Instance
from gpuvar._model.options import Options
from gpuvar._model.question import Question, pose
from gpuvar._model.raw import RawInstance
from gpuvar._reading.contents import FileContent
from gpuvar._search.two_machines.for_bulk import is_light
from gpuvar._support.errors import InputError

# The first window is no larger, so that a slow or endless stream soon gives results.
_FIRST_WINDOW = 512
# A window is closed after this many instances that are solved alone, so that they do not keep its others waiting.
_MOST_ALONE = 64
# A raw instance counts as this many cells for each job. Its numbers are copied a few times while it is gridded.
_RAW_CELLS_PER_JOB = 300
# Fewer raw instances of one kind are quicker to load one by one.
_LEAST_RAW = 3


class Alone(NamedTuple):
    """An instance that needs a search of its own."""

    item: Item
    question: Question


def refusal(item: Item, error: InputError) -> Outcome:
    return Outcome(item.key, InputError(f"{item.place}: {error}") if item.place else error)


def gathered(items: Iterable[Item | Outcome], options: Options, window_size: int) -> Iterator[Group | Alone | Outcome]:
    """Each item that has been read: in a group, alone, or refused. They are taken a window ahead, and change order."""
    window = _Window(options, min(_FIRST_WINDOW, window_size))
    for item in items:
        if not_kept := window.add(item):
            yield not_kept
        if window.is_full:
            yield from window.close()
            window = _Window(options, min(2 * window.size, window_size))
    yield from window.close()


class _Window:
    """Consecutive instances of a stream that wait for company. They are kept by what a group's members share."""

    def __init__(self, options: Options, size: int) -> None:
        self.size = size
        self._options = options
        self._raw: dict[Hashable, list[tuple[Item, RawInstance]]] = defaultdict(list)
        self._loaded: dict[Hashable, list[tuple[Member, Grid]]] = defaultdict(list)
        self._questions: dict[Hashable, Question] = {}  # of plain instances, by `_likeness`
        self._count = self._alone = self._cells = 0

    @property
    def is_full(self) -> bool:
        return self._count >= self.size or self._alone >= _MOST_ALONE or self._cells >= MOST_CELLS

    def add(self, item: Item | Outcome) -> Alone | Outcome | None:
        """Keep the instance for a group, or else return what becomes of it."""
        self._count += 1
        if isinstance(item, Outcome):
            return item
        source = item.source
        assert not isinstance(source, FileContent)
        if isinstance(source, RawInstance) and len(source.machines) == 2:
            jobs = len(source.names)
            self._raw[jobs, source.machines, source.resolution, source.notes, source.unit].append((item, source))
            self._cells += jobs * _RAW_CELLS_PER_JOB
            return None
        return self._load(item, source)

    def close(self) -> Iterator[Group | Alone | Outcome]:
        """All that it has kept."""
        for entries in self._raw.values():
            is_left = np.ones(len(entries), bool)
            items, raws = zip(*entries, strict=True)
            for group, numbers in raw_groups(items, raws, self._options) if len(raws) >= _LEAST_RAW else ():
                is_left[numbers] = False
                yield group
            for number in np.flatnonzero(is_left).tolist():
                if not_kept := self._load(*entries[number]):
                    yield not_kept
                if self._cells >= 2 * MOST_CELLS:  # they take more room once they are loaded
                    yield from self._loaded_groups()
        yield from self._loaded_groups()

    def _load(self, item: Item, source: Instance | RawInstance) -> Alone | Outcome | None:
        """As `add`, with the instance checked and gridded by itself."""
        try:
            instance = source.instance() if isinstance(source, RawInstance) else source
            likeness = _likeness(instance, self._options)
            if question := self._questions.get(likeness):
                self._keep(Member(item, instance, question), instance._grid)
                return None
            question = pose(instance, self._options)
        except InputError as error:
            return refusal(item, error)
        if not can_join(question):
            self._alone += 1
            return Alone(item, question)
        if likeness:
            self._questions[likeness] = question
        self._keep(Member(item, question.instance, question), question.grid)
        return None

    def _keep(self, member: Member, grid: Grid) -> None:
        question, jobs = member.question, grid.jobs
        self._loaded[jobs, question.instance.resolution, question.options.deadline].append((member, grid))
        self._cells += jobs * grid.span

    def _loaded_groups(self) -> Iterator[Group]:
        loaded, self._loaded, self._cells = self._loaded, defaultdict(list), 0
        for entries in loaded.values():
            members, grids = zip(*entries, strict=True)
            yield Group(stack_of(grids), list(members))


def _likeness(instance: object, options: Options) -> Hashable:
    """All that a plain instance's question depends on, but for its times and names. It is None for any other.

    A plain instance is light, and has two machines and independent, stated times on the grid that is asked for.
    """
    if not isinstance(instance, Instance) or options.resolution not in (None, instance.resolution):
        return None
    grid, rounding, jobs = instance._grid, instance._rounding, len(instance.jobs)
    if instance._accuracy or instance._is_from_history or rounding.times or rounding.dues:
        return None
    if len(instance.machines) != 2 or instance._shop.obstacle_to_convolution or not is_light(jobs, grid.span):
        return None
    return jobs, instance.resolution, instance.unit, instance._remarks, grid.is_fixed
