"""The default method: an exact value for every incumbent, and a proof that nothing is better."""

from functools import cached_property

import numpy as np

from gpuvar._model.question import Question
from gpuvar._model.series import Series
from gpuvar._search.steps import Steps
from gpuvar._search.two_machines.dominance import dominance
from gpuvar._search.two_machines.every_order import MOST_JOBS, EveryOrder
from gpuvar._search.two_machines.first_value import evaluates_in_time, upper_bound
from gpuvar._search.two_machines.goals import GOALS
from gpuvar._search.two_machines.goals.smooth import SmoothGoal
from gpuvar._search.two_machines.pivot import best_split, longest_path
from gpuvar._search.two_machines.precedence import twins
from gpuvar._search.two_machines.quick_start import try_first_proofs
from gpuvar._search.two_machines.root_bound import bounding_paths
from gpuvar._search.two_machines.search import TwoMachineSearch
from gpuvar._search.two_machines.stack_state import Findings
from gpuvar._search.two_machines.stages import ALL_STAGES, ProofStage, ProofStages


class ExactSearch(TwoMachineSearch):
    """Branch and bound on the exact distribution of the makespan, after cheaper ways to a proof have been tried."""

    def __init__(self, question: Question, earlier: Findings | None = None, stages: ProofStages = ALL_STAGES) -> None:
        """`earlier` is what the first proofs have found, if a bulk run has tried them."""
        super().__init__(question)
        self._goal = GOALS[question.options.objective](self)
        self._stages = stages
        self._has_had_first_proofs = earlier is not None
        if earlier is not None:
            self.adopt(earlier)

    def steps(self) -> Steps[None]:
        if not (yield from evaluates_in_time(self._goal, self.johnson)):
            self.offer(self.johnson, (yield from upper_bound(self._goal, self.johnson)))
            self.value_is_bound = True
            yield from self.closing_steps()
            return
        if self.free_count <= MOST_JOBS and ProofStage.EVERY_ORDER in self._stages:
            yield from EveryOrder(self._goal).cutting_short(self._find_optimum())
        else:
            yield from self._find_optimum()
        self.lower_bound = self.value

    def closing_steps(self) -> Steps[None]:
        self._apply_root_bounds()
        yield from super().closing_steps()

    def status(self, stopped: str | None) -> str:
        if self.value_is_bound:  # it has ended by itself, for lack of time
            stopped = stopped or "time_limit"
        return super().status(stopped)

    def _find_optimum(self) -> Steps[None]:
        """Take the stages, the cheapest first, until the incumbent is known to be optimal."""
        for stage in (self._first_proofs, self._root_bounds, self._pivot, self._probe, self._trees):
            yield from stage()
            if not self.has_gap:
                return

    def _first_proofs(self) -> Steps[None]:
        """The floor, and a narrow tree."""
        if not self._has_had_first_proofs:
            yield from try_first_proofs(self, self._stages)
        if self.has_gap and not np.array_equal(self.incumbent.order, self.johnson):
            # The trees' tolerance follows from the incumbent's near miss.
            yield from self._goal.evaluate(self.incumbent.order[None])

    def _root_bounds(self) -> Steps[None]:
        if ProofStage.ROOT_BOUNDS in self._stages:
            self._apply_root_bounds()
            yield None

    def _pivot(self) -> Steps[None]:
        """Take a bound and an order from the job whose path is the longest in Johnson's order."""
        goal = self._goal
        pivot, path = longest_path(self.grid, self.johnson, pinned_count=len(self.pinned))
        # The best split is no worse than Johnson's own, so it can only help if that path is above the bound.
        if self.lower_bound >= min(self.value, goal.bound(path) - goal.slack) or ProofStage.PIVOT not in self._stages:
            return
        split = yield from best_split(
            self.grid, self.johnson, pinned_count=len(self.pinned), pivot=pivot, bound_of=goal.bound, enough=self.value
        )
        yield from goal.evaluate(split.order[None])
        goal.raise_bound(split.bound)

    def _probe(self) -> Steps[None]:
        from gpuvar._search.two_machines.probe import is_worth_probing, probe

        if not isinstance(self._goal, SmoothGoal) and is_worth_probing(self.grid) and ProofStage.PROBE in self._stages:
            yield from probe(self._goal)

    def _trees(self) -> Steps[None]:
        """The dominance rules, and then the trees, in turns with the lattice and with local search."""
        from gpuvar._search.two_machines.thresholds import Thresholds  # most searches never get here

        if ProofStage.DOMINANCE in self._stages:
            before = yield from dominance(self.grid)
        else:
            before = twins(self.grid)
        thresholds = Thresholds(self._goal, before, self._stages)
        if isinstance(self._goal, SmoothGoal):
            yield from thresholds.every(self._goal, self._bounding_paths)
        else:
            yield from thresholds.rising()

    def _apply_root_bounds(self) -> None:
        for path in self._bounding_paths:
            self._goal.raise_bound(self._goal.bound(path))

    @cached_property
    def _bounding_paths(self) -> list[Series]:
        return list(bounding_paths(self.grid, self.pinned))
