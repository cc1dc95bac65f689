"""Groups of instances that are solved together on arrays, and making them of raw instances."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gpuvar._bulk.items import Item
from gpuvar._model.grid import (
    FIXED_SPAN,
    NO_STEP,
    Rounding,
    Stack,
    roundings_of,
    spans_of,
    stack_of_triangles,
    steps_of,
)
from gpuvar._model.instance import Instance
from gpuvar._model.options import Options
from gpuvar._model.question import Question, pose
from gpuvar._model.raw import RawInstance
from gpuvar._model.steps import all_to_steps
from gpuvar._search.two_machines.for_bulk import can_stack, is_light
from gpuvar._support.arrays import Flags, Ints
from gpuvar._support.errors import InputError

# The sum of jobs x span over a stack. Its distributions then take some tens of megabytes at most.
MOST_CELLS = 30_000_000
# With a shorter time limit a search can end before its first bound, and a group cannot be cut short so early.
_LEAST_SECONDS = 1e-3


class Member(NamedTuple):
    """An instance of a group."""

    item: Item
    source: Instance | RawInstance  # the item's, or that loaded and put on the grid that is asked for
    # Posing a question costs as much as an easy proof. So this may be that of another instance, which differs from the
    # `source` only in its times and names.
    question: Question

    def own_question(self, options: Options) -> Question:
        """The question with the source's times and names."""
        if isinstance(self.source, RawInstance):
            return _question_at(self.source, self.question.instance.resolution, options)
        return self.question if self.question.instance is self.source else pose(self.source, options)


class Group(NamedTuple):
    """Light instances of two machines, with equally many jobs, one step and one deadline."""

    stack: Stack
    members: list[Member]


def can_join(question: Question) -> bool:
    """Whether its instance can be solved in a group."""
    return can_stack(question) and question.options.time_limit >= _LEAST_SECONDS


def raw_groups(items: Sequence[Item], raws: Sequence[RawInstance], options: Options) -> Iterator[tuple[Group, Ints]]:
    """Groups of raw instances that differ only in their times and their jobs' names, each with its members' numbers.

    An instance that is in none has to be loaded by itself.
    """
    stated, asked = raws[0].resolution, options.resolution
    if None not in (stated, asked) and stated != asked:
        return
    points = np.array([raw.points for raw in raws], np.float64)
    steps = steps_of(points, wanted=asked or stated)
    if bad_names := {names for names in {raw.names for raw in raws} if not _are_names(names)}:
        steps[[raw.names in bad_names for raw in raws]] = NO_STEP
    for step in sorted(set(steps.tolist()) - {NO_STEP}):
        numbers = np.flatnonzero(steps == step)
        placed = all_to_steps(points[numbers], step)
        spans = spans_of((placed[..., 2] - placed[..., 0]).reshape(len(numbers), -1))
        roundings = roundings_of(points[numbers], step)
        keeps_step = np.ones(len(numbers), bool)
        if asked is stated is None:  # an automatic step is refined until its rounding is fine
            keeps_step[list(roundings)] = [rounding.is_fine for rounding in roundings.values()]
        for part in _parts(points.shape[1], spans, keeps_step):
            chosen = numbers[part].tolist()
            if not (model := _model_question(raws[chosen[0]], step, options)):
                return
            questions = [_with_rounding(model, roundings.get(place)) for place in part.tolist()]
            members = [
                Member(items[number], raws[number], question)
                for number, question in zip(chosen, questions, strict=True)
            ]
            yield Group(stack_of_triangles(placed[part], spans[part]), members), numbers[part]


def _are_names(names: tuple[str, ...]) -> bool:
    return len(set(names)) == len(names) and all(map(str.strip, names))


def _parts(jobs: int, spans: Ints, wanted: Flags) -> Iterator[Ints]:
    """The wanted instances that are light, in parts for a stack each. Fixed ones are apart, as their results say so."""
    is_fixed = spans == FIXED_SPAN
    for kind in (is_fixed, ~is_fixed):
        chosen = np.flatnonzero(wanted & kind & is_light(jobs, spans))
        part_of = (jobs * spans[chosen]).cumsum() // MOST_CELLS
        for part in np.unique(part_of):
            yield chosen[part_of == part]


def _question_at(raw: RawInstance, step: float, options: Options) -> Question:
    return pose(raw._replace(resolution=step).instance(), options)


def _model_question(raw: RawInstance, step: float, options: Options) -> Question | None:
    """The question of a raw instance as if the step held its times, or None if its like cannot join a group."""
    try:
        question = _question_at(raw, step, options)
    except InputError:
        return None
    return _with_rounding(question, Rounding(step)) if can_join(question) else None


def _with_rounding(question: Question, rounding: Rounding | None) -> Question:
    return question if rounding is None else replace(question, instance=question.instance._with_rounding(rounding))
