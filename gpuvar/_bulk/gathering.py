"""Sorting a stream of instances into groups that are solved together on arrays, and those that are solved alone."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from gpuvar._bulk.groups import MOST_CELLS, Group, Member, can_join, options_allow_groups, raw_groups
from gpuvar._bulk.items import Item, Outcome
from gpuvar._model.grid import stack_of
from gpuvar._model.instance import Instance
from gpuvar._model.options import Options
from gpuvar._model.question import Question, pose
from gpuvar._model.raw import RawInstance
from gpuvar._reading.contents import FileContent
from gpuvar._support.errors import InputError

# The first window is no larger, so that a slow or endless stream soon gives results.
_FIRST_WINDOW = 512
# A window is closed after this many instances that are solved alone, so that they do not keep its others waiting.
_MOST_ALONE = 64
# A raw instance counts as this many cells for each job. Its numbers are copied a few times while it is gridded.
_RAW_CELLS_PER_JOB = 300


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
        if ungrouped := window.add(item):
            yield ungrouped
        if window.is_full:
            yield from window.close()
            window = _Window(options, min(2 * window.size, window_size))
    yield from window.close()


class _Window:
    """Consecutive instances of a stream, held back and sorted by what the members of a group must have in common."""

    def __init__(self, options: Options, size: int) -> None:
        self.size = size
        self._options = options
        self._allows_groups = options_allow_groups(options)
        self._raw: dict[Hashable, list[tuple[Item, RawInstance]]] = defaultdict(list)
        self._loaded: dict[Hashable, list[Member]] = defaultdict(list)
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
        if self._allows_groups and isinstance(source, RawInstance) and len(source.machines) == 2:
            self._raw[source.kind].append((item, source))
            self._cells += len(source.names) * _RAW_CELLS_PER_JOB
            return None
        return self._load(item, source)

    def close(self) -> Iterator[Group | Alone | Outcome]:
        """All that it has kept."""
        for entries in self._raw.values():
            is_left = np.ones(len(entries), bool)
            items, raws = zip(*entries, strict=True)
            for group, numbers in raw_groups(items, raws, self._options):
                is_left[numbers] = False
                yield group
            for number in np.flatnonzero(is_left).tolist():
                if ungrouped := self._load(*entries[number]):
                    yield ungrouped
                if self._cells >= 2 * MOST_CELLS:  # they take more room once they are loaded
                    yield from self._loaded_groups()
        yield from self._loaded_groups()

    def _load(self, item: Item, source: Instance | RawInstance) -> Alone | Outcome | None:
        """As `add`, with the instance checked and gridded by itself."""
        try:
            instance = source.instance() if isinstance(source, RawInstance) else source
            question = pose(instance, self._options)
        except InputError as error:
            return refusal(item, error)
        if not (self._allows_groups and can_join(question)):
            self._alone += 1
            return Alone(item, question)
        grid = question.grid
        kind = grid.jobs, question.instance.resolution, question.options.deadline
        self._loaded[kind].append(Member(item, question))
        self._cells += grid.jobs * grid.span
        return None

    def _loaded_groups(self) -> Iterator[Group]:
        loaded, self._loaded, self._cells = self._loaded, defaultdict(list), 0
        for members in loaded.values():
            yield Group(stack_of([member.question.grid for member in members]), members)
