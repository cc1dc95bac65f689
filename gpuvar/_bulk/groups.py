"""Groups of instances that are solved together on arrays, and making them of raw instances."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gpuvar._bulk.items import Item
from gpuvar._model.features import fields_in_use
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
# The options whose meaning a group keeps. Any other must be left out, or each instance gets a search of its own.
_OPTIONS_OF_A_GROUP = frozenset(
    {
        *("objective", "risk", "deadline", "time_limit"),  # the first proofs follow these
        *("method", "ready", "resolution"),  # they decide the question, which `can_join` judges
        *("unit", "start", "calendar", "holiday"),  # they decide the deadline, and how a result is worded
        *("backend", "threads", "gap", "confidence", "seed"),  # a proved value does not depend on them
    }
)


class Member(NamedTuple):
    """An instance of a group.

    Posing a question costs ten easy proofs. So a `raw` instance has that of another one of its group, which differs
    from it only in its times and its jobs' names.
    """

    item: Item
    question: Question
    raw: RawInstance | None = None

    @property
    def job_names(self) -> tuple[str, ...]:
        return self.question.instance._names if self.raw is None else self.raw.names

    def own_question(self, options: Options) -> Question:
        """The question with this instance's times and names."""
        if self.raw is None:
            return self.question
        return _question_at(self.raw, self.question.instance.resolution, options)


class Group(NamedTuple):
    """Small instances of two machines, with equally many jobs, one step and one deadline."""

    stack: Stack
    members: list[Member]


def options_allow_groups(options: Options) -> bool:
    """Whether a group is known to honour every option that was given."""
    return fields_in_use([options]) <= _OPTIONS_OF_A_GROUP and options.time_limit >= _LEAST_SECONDS


def can_join(question: Question) -> bool:
    """Whether its instance can be solved in a group. A stack holds nothing but times, so it needs a plain line."""
    return question.shop.is_plain_line and can_stack(question)


def raw_groups(items: Sequence[Item], raws: Sequence[RawInstance], options: Options) -> Iterator[tuple[Group, Ints]]:
    """Groups of raw instances of one `kind`, each with its members' numbers.

    An instance that is in none has to be loaded by itself.
    """
    stated, asked = raws[0].resolution, options.resolution
    if None not in (stated, asked) and stated != asked:
        return
    points = np.array([raw.points for raw in raws], np.float64)
    steps = steps_of(points, wanted=asked or stated)
    distinct_names = {raw.names for raw in raws}
    if bad_names := {names for names in distinct_names if not _are_valid_names(names)}:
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
            if not (shared := _shared_question(raws[chosen[0]], step, options)):
                return
            questions = [_with_rounding(shared, roundings.get(place)) for place in part.tolist()]
            members = [
                Member(items[number], question, raws[number])
                for number, question in zip(chosen, questions, strict=True)
            ]
            yield Group(stack_of_triangles(placed[part], spans[part]), members), numbers[part]


def _are_valid_names(names: tuple[str, ...]) -> bool:
    return len(set(names)) == len(names) and all(map(str.strip, names))


def _parts(jobs: int, spans: Ints, wanted: Flags) -> Iterator[Ints]:
    """The wanted instances that are small enough, in parts for a stack each.

    Those with fixed times have parts of their own, since their shared question tells that nothing is uncertain.
    """
    is_fixed = spans == FIXED_SPAN
    for is_alike in (is_fixed, ~is_fixed):
        chosen = np.flatnonzero(wanted & is_alike & is_light(jobs, spans))
        part_of = (jobs * spans[chosen]).cumsum() // MOST_CELLS
        for part in np.unique(part_of):
            yield chosen[part_of == part]


def _question_at(raw: RawInstance, step: float, options: Options) -> Question:
    return pose(raw._replace(resolution=step).instance(), options)


def _shared_question(raw: RawInstance, step: float, options: Options) -> Question | None:
    """The question of a raw instance as if the step held its times, or None if it cannot join a group."""
    try:
        question = _question_at(raw, step, options)
    except InputError:
        return None
    return _with_rounding(question, Rounding(step)) if can_join(question) else None


def _with_rounding(question: Question, rounding: Rounding | None) -> Question:
    """The shared question with one member's rounding, from which its notes and warnings follow."""
    return question if rounding is None else replace(question, instance=question.instance._with_rounding(rounding))
