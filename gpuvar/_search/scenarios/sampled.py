"""The sampled search: an estimate of the best order's value, between two bounds that hold with a stated confidence.

Half of the allowed error goes to the lower bound, which `evidence` looks after, and half to the `estimates`.
"""

import math
from typing import Any

import numpy as np

from gpuvar._backends.protocol import FRONT
from gpuvar._model.question import Question
from gpuvar._search.frontier import Nodes
from gpuvar._search.scenarios.estimates import Estimates
from gpuvar._search.scenarios.evidence import Evidence
from gpuvar._search.scenarios.improve import Improver
from gpuvar._search.scenarios.judge import Judge
from gpuvar._search.scenarios.model import RandomStream
from gpuvar._search.scenarios.pruning import Pruning
from gpuvar._search.scenarios.search import ImprovingShares, ScenarioSearch
from gpuvar._search.steps import Steps
from gpuvar._support.arrays import Orders

# The scenarios of each stage, and the most times that they may make together.
PILOT_SCENARIOS, _PILOT_TIMES = 2048, 1 << 22
JUDGE_SCENARIOS, _JUDGE_TIMES = 65536, 1 << 24
_FEWEST_JUDGED = 256
# Hardness is judged by a few different good orders, so that it does not follow the quirks of one.
_CHAINS_FOR_HARDNESS = 3
_MOST_LEAVES_JUDGED = 8
# When the fresh scenarios show a wider gap than was expected, the search aims at this share of its last aim.
_TIGHTENING = 0.75


class SampledSearch(ScenarioSearch):
    """Until it ends, `value` is the judge's estimate, which is a little too low."""

    improving_shares = ImprovingShares(while_gaining=0.55, when_stale=0.2)

    def __init__(self, question: Question) -> None:
        super().__init__(question)
        self._evidence = Evidence(self.goal, (1 - question.options.confidence) / 2)
        self._estimates = Estimates(self)
        self._ceiling = math.inf  # a target at which a whole order could not be ruled out

    def steps(self) -> Steps[None]:
        yield from self._start()
        gap = self.question.target_gap
        while True:
            can_go_on = yield from self._raise_bound_to(gap)
            yield from self._estimates.take()
            has_room = can_go_on and self.lower_bound < self.value
            if not has_room or self._estimates.is_within_gap:
                break
            gap *= _TIGHTENING
        yield from self.closing_steps()

    def _start(self) -> Steps[None]:
        """Find a first good order on the pilot's scenarios, and then hand over to the real judge."""
        self.judge = self._judge_on(RandomStream.PILOT, PILOT_SCENARIOS, _PILOT_TIMES)
        self.improver = Improver(self, self.goal, self.judge)
        yield from self.judge.ranks(self.first_order()[None])
        if self.has_choice:
            yield from self.improver.start()
        self.goal.calibrate(self.judge.best)
        judge = self._judge_on(RandomStream.SEARCH, JUDGE_SCENARIOS, _JUDGE_TIMES)
        yield from judge.ranks(self.incumbent.order[None])
        self.judge = self.improver.judge = judge

    def _judge_on(self, stream: RandomStream, most_scenarios: int, most_times: int) -> Judge:
        scenarios = min(most_scenarios, max(most_times // self.model.cells, _FEWEST_JUDGED))
        return Judge(self, self.goal, self.model.drawn(stream, np.arange(scenarios)), weights=None)

    def _raise_bound_to(self, gap: float) -> Steps[bool]:
        """Search until the gap is likely to be this small. Returns False if sampling error stands in the way."""
        while True:
            best, least_step = self.judge.best, self.goal.least_step(self.value)
            wanted = self.target_within_gap(self._estimates.likely_upper_bound(), gap)
            sampling_error = self._evidence.sampling_error(self._evidence.most_scenarios(best), best)
            reachable = min(
                self._ceiling - max(least_step, sampling_error / 2),
                self.goal.highest_target(best) - sampling_error,
                self.value,
            )
            if self.lower_bound < wanted and self.lower_bound + least_step <= reachable:
                yield from self.attempt(min(wanted, reachable))
            elif self.has_choice and not self.improving_is_stale:
                yield from self.improve()
            else:
                return self.lower_bound >= wanted

    def pruning(self, target: float) -> Steps[Pruning]:
        scenarios = self._evidence.scenarios_for(target, self.judge.best)
        yield from self._extend_evidence(scenarios)
        return self._evidence.pruning(target, self.judge.best, longest_look=scenarios)

    def _extend_evidence(self, scenarios: int) -> Steps[None]:
        if scenarios > self._evidence.scenarios:
            good_orders = np.vstack([self.incumbent.order, self.improver.chains[:_CHAINS_FOR_HARDNESS]])
            yield from self._evidence.grow(scenarios, good_orders, self.judge.best, self.budget.share.blocks)

    def after_leaves(self, leaves: Orders, target: float) -> Steps[float]:
        """An order that stays even after every look may be under the target, and then this tree proves nothing."""
        leaves = yield from self._not_ruled_out(leaves, target)
        if not len(leaves):
            return target
        value_before = self.value
        yield from self.judge.ranks(leaves[:_MOST_LEAVES_JUDGED])
        if self.value == value_before:
            self._ceiling = target
        return self.lower_bound

    def _not_ruled_out(self, orders: Orders, target: float) -> Steps[Orders]:
        """The complete orders that are left after all the looks that fit in memory."""
        scenarios = self._evidence.most_scenarios(self.judge.best)
        yield from self._extend_evidence(scenarios)
        pruning = self._evidence.pruning(target, self.judge.best, longest_look=scenarios, thorough=True)
        count, jobs = orders.shape
        last_job_open = Nodes(
            orders, prefix=np.full(count, jobs - 1), suffix=np.zeros(count, np.int64), scores=np.zeros(count)
        )
        scores = yield from pruning.scores(last_job_open, marks=None)
        return orders[scores[:, FRONT, -1] <= pruning.cutoff]

    def closing_steps(self) -> Steps[None]:
        yield from self._estimates.close()
        yield from self.measure_mean_makespan()

    def has_reached_gap(self) -> bool:
        return False  # it takes fresh scenarios to know, so the search itself decides

    def status(self, stopped: str | None) -> str:
        return self._estimates.status(stopped)

    def result_details(self) -> dict[str, Any]:
        return super().result_details() | self._estimates.result_details()
