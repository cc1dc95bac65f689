"""A group of instances on its way through the first proofs, as a few large requests."""

from collections.abc import Iterator
from functools import cache
from time import perf_counter

import numpy as np

from gpuvar._backends.protocol import Evaluator
from gpuvar._bulk.groups import Group, Member
from gpuvar._model.options import Options
from gpuvar._model.question import Question
from gpuvar._model.result import Result
from gpuvar._search.results import Course, answer_to, copy_with_findings
from gpuvar._search.search import Search
from gpuvar._search.steps import Stepper
from gpuvar._search.two_machines.for_bulk import StackState, prove_stack, search_after
from gpuvar._support.arrays import Flags, Floats, Ints


class GroupRun:
    """Each member leaves it once: with a result, or with a search that goes on from what has been found."""

    def __init__(self, group: Group, evaluator: Evaluator) -> None:
        self._members = group.members
        self._evaluator = evaluator
        self._state = StackState(group.stack)
        self._seconds = np.zeros(len(group.members))  # each member's share of the work
        self._has_left = np.zeros(len(group.members), bool)

    def run(self) -> Iterator[None]:
        """Do the work, with a pause after each request."""
        state, evaluator, question = self._state, self._evaluator, self._members[0].question
        stack = state.stack
        last_look = perf_counter()
        evaluator.load([stack.grid])
        stepper = Stepper(prove_stack(state, question, evaluator.batch_size))
        for request in stepper:
            assert request is not None
            owners = request.orders[:, 0] // stack.jobs
            stepper.answer = evaluator.answer([(0, request)])[0].values
            seconds_each = (perf_counter() - last_look) / len(owners)
            self._seconds += seconds_each * np.bincount(owners, minlength=stack.instances)
            state.is_out_of_time = self._seconds >= question.options.time_limit
            yield
            last_look = perf_counter()

    def take_proved(self) -> Iterator[tuple[Member, Result]]:
        """The results of those that have been proved since the last call."""
        return self._take_results(self._state.is_proved, "optimal")

    def take_interrupted(self) -> Iterator[tuple[Member, Result]]:
        """After Ctrl-C, the results of all that are left and have an order's value."""
        yield from self.take_proved()
        yield from self._take_results(np.isfinite(self._state.values), "interrupted")

    def take_open(self, options: Options) -> Iterator[tuple[Member, Search]]:
        """A search for each that is left at the end."""
        for number in np.flatnonzero(~self._has_left).tolist():
            member = self._members[number]
            search = search_after(self._state, number, member.own_question(options), float(self._seconds[number]))
            self._has_left[number] = True
            yield member, search

    def _take_results(self, chosen: Flags, status: str) -> Iterator[tuple[Member, Result]]:
        state = self._state
        numbers = np.flatnonzero(chosen & ~self._has_left)
        if not len(numbers):
            return
        orders = state.orders[numbers] % state.stack.jobs
        columns = [column.tolist() for column in (numbers, orders, state.nodes[numbers], state.leaves[numbers])]
        originals: dict[Question, Result] = {}  # the first result for each question, which the others are copies of
        for number, order, nodes, leaves, history in zip(*columns, self._histories(numbers), strict=True):
            member = self._members[number]
            names = member.job_names
            sequence = [names[job] for job in order]
            if original := originals.get(member.question):
                result = copy_with_findings(original, sequence, history, nodes, leaves)
            else:
                result = originals[member.question] = answer_to(
                    member.question,
                    history,
                    sequence=sequence,
                    status=status,
                    nodes=nodes,
                    leaves=leaves,
                    seconds=history[-1][0],
                    backend=self._evaluator.name,
                )
            self._has_left[number] = True
            yield member, result

    def _histories(self, numbers: Ints) -> list[Course]:
        """For some members, (seconds, value, lower bound) after the root and at the end, in the user's unit."""
        state, in_unit = self._state, cache(self._members[0].question.in_unit)
        seconds, nodes = self._seconds[numbers], state.nodes[numbers]

        def points(times: Floats, values: Floats, bounds: Floats) -> Iterator[tuple[float, float, float]]:
            return zip(times.tolist(), map(in_unit, values.tolist()), map(in_unit, bounds.tolist()), strict=True)

        histories: list[Course] = list(zip(points(seconds, state.values[numbers], state.lower_bounds[numbers])))
        places = np.flatnonzero(nodes > 1)
        longer = numbers[places]
        roots = points(seconds[places] / nodes[places], state.johnson_values[longer], state.floors[longer])
        for place, root in zip(places.tolist(), roots, strict=True):
            histories[place] = (root, *histories[place])
        return histories
