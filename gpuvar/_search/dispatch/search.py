"""The search for a priority list: a bound, annealing in ever longer rounds, and every list if there is time."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from gpuvar._backends.requests.scenarios import DrawnTimes, Sample
from gpuvar._model.question import Question
from gpuvar._search.dispatch.annealing import Annealer
from gpuvar._search.dispatch.bound import least_outcomes
from gpuvar._search.dispatch.every_list import count_lists, every_list
from gpuvar._search.dispatch.model import DispatchModel
from gpuvar._search.dispatch.starts import start_lists
from gpuvar._search.dispatch.values import exact_values, least_values
from gpuvar._search.scenarios.estimates import Estimates
from gpuvar._search.scenarios.judge import Judge
from gpuvar._search.scenarios.model import RandomStream
from gpuvar._search.scenarios.model_search import ModelSearch
from gpuvar._search.scenarios.tally import listed_pieces, pieces_of
from gpuvar._search.steps import Steps
from gpuvar._support.arrays import Floats, Orders
from gpuvar._support.limits import MAX_SAMPLE_TIMES

# The judge's scenarios, and the most times that they may make together.
_JUDGE_SCENARIOS, _FEWEST_JUDGED, _JUDGE_TIMES = 32768, 128, 1 << 23
# The same for the bound, which NumPy works out in about 30 ns for each time.
_BOUND_SCENARIOS, _FEWEST_BOUNDED, _BOUND_TIMES = 65536, 64, 1 << 22
_BOUND_TIMES_AT_ONCE = 1 << 18
# It takes a few tenths of a second, which a shorter search had better spend on its list.
_SECONDS_BEFORE_THE_BOUND = 0.25
# The scenarios after which a list may be ruled out in a sample. With the bound above, they share the error.
_LOOKS = (256, 2048, 16384, 131072)
# Every list is tried at once if that makes no more than this many times, which takes a core about 0.2 s.
_FEW_TIMES = 1 << 25
# Otherwise only if it takes no more than this share of the time that is left, and without a time limit an hour.
_LISTING_SHARE, _LONGEST_LISTING = 0.7, 3600.0
# In a sample each list is remembered until it is ruled out.
_MOST_SAMPLED_LISTS = 1 << 19
# After each look, the judge sees so many of the lists with the lowest bounds.
_MOST_JUDGED = 8
# One request holds lists that make this many times, which takes a core about 20 ms.
_TIMES_AT_ONCE = 1 << 22
# The first round of annealing, and how much longer each is than the one before.
_FIRST_ROUND_SECONDS, _GROWTH = 0.05, 4
# The search ends after so many rounds in a row that found nothing, once a chain has tried each neighbour this often.
_FRUITLESS_ROUNDS, _THOROUGH_TRIES = 2, 100
# The last round ends this share of the time before the limit, so that its lists are still judged.
_SPARE_SHARE = 0.02


class DispatchSearch(ModelSearch):
    """Until a sampled search ends, `value` is the judge's estimate, which is a little too low."""

    model: DispatchModel

    def __init__(self, question: Question) -> None:
        super().__init__(question, DispatchModel(question))
        self._estimates = None if self.model.is_listed else Estimates(self)
        self._error_of_a_look = (1 - question.options.confidence) / 2 / (len(_LOOKS) + 1)

    def steps(self) -> Steps[None]:
        self.judge = self._new_judge()
        yield from self._judge_the_sorts()
        lists = count_lists(self.question)
        times = lists * self._scenarios_per_list * self.model.cells * self.model.slowness
        if self._has_room:
            yield from self._try_every_list() if times <= _FEW_TIMES or lists == 1 else self._anneal(lists)
        yield from self.closing_steps()

    def _new_judge(self) -> Judge:
        if self.model.is_listed:
            return Judge(self, self.goal, *self.model.listing)
        scenarios = self._affordable(_JUDGE_SCENARIOS, _FEWEST_JUDGED, _JUDGE_TIMES)
        return Judge(self, self.goal, self.model.drawn(RandomStream.PILOT, np.arange(scenarios)), weights=None)

    def _judge_the_sorts(self) -> Steps[None]:
        """The spreadsheet's comes first, to have something to return. A few scenarios pick the best of the others."""
        first, *others = start_lists(self.question)
        yield from self.judge.ranks(first[None])
        sample, scenarios = self.judge.sample, len(self.judge.sample.numbers)
        if scenarios > _FEWEST_JUDGED:
            request = self.model.outcomes(sample, np.array(others))
            outcomes = yield replace(request, count=max(scenarios // len(others), _FEWEST_JUDGED // 2))
            others = [others[outcomes.mean(axis=1).argmin()]]
        for order in others:
            yield from self.judge.ranks(order[None])

    def _affordable(self, most: int, fewest: int, times: int) -> int:
        """A number of scenarios. A small risk gets as many more as an estimate does."""
        return min(most, max(times // (self.model.cells * self.model.slowness), fewest)) * self.model.more_for_risk

    @property
    def _has_room(self) -> bool:
        """Whether the bound leaves room for a better list."""
        return self.lower_bound < self.value

    def _take_bound(self, bound: float) -> None:
        """A proved bound that only rounding parts from the value has met it."""
        has_met = self.model.is_listed and bound >= self.value - self.goal.slack
        self.lower_bound = max(self.lower_bound, self.value if has_met else bound)

    def _bound_any_schedule(self) -> Steps[None]:
        model = self.model
        samples: Iterator[Sample]
        if model.is_listed:
            samples = (sample for sample, _ in listed_pieces(model, _BOUND_TIMES_AT_ONCE))
        else:
            scenarios = self._affordable(_BOUND_SCENARIOS, _FEWEST_BOUNDED, _BOUND_TIMES)
            samples = pieces_of(model, RandomStream.SEARCH, 0, scenarios, times_at_once=_BOUND_TIMES_AT_ONCE)
        parts = []
        for sample in samples:
            parts.append(least_outcomes(model.plant, model.scoring, (yield DrawnTimes(sample))))
        self._take_bound(float(self._least_values(np.concatenate(parts)[None])[0]))

    def _least_values(self, outcomes: Floats) -> Floats:
        if self.model.is_listed:
            return exact_values(self.goal, outcomes, self.model.listed_laws[1])
        return least_values(self.goal, outcomes, self._error_of_a_look)

    def _anneal(self, lists: int) -> Steps[None]:
        annealer = Annealer(self, self.model)
        neighbours = (self.grid.jobs - len(self.question.first)) ** 2
        seconds, fruitless, is_bounded = _FIRST_ROUND_SECONDS, 0, False
        while self._has_room:
            if not is_bounded and self.budget.seconds_spent >= _SECONDS_BEFORE_THE_BOUND:
                yield from self._bound_any_schedule()
                is_bounded = True
                continue
            left = self.budget.seconds_left - _SPARE_SHARE * min(self.budget.time_limit, _LONGEST_LISTING)
            is_last = left < (1 + _GROWTH / 2) * seconds
            rank_before, nodes_before = self.judge.best_rank, self.nodes
            yield from annealer.cool(max(left, _FIRST_ROUND_SECONDS) if is_last else seconds)
            if self._has_time_for(lists, annealer.seconds_for_a_run):
                yield from self._try_every_list()
                return
            has_gained = self.judge.best_rank < rank_before - self.goal.least_gain(abs(self.value))
            fruitless = 0 if has_gained else fruitless + 1
            is_thorough = self.nodes - nodes_before >= _THOROUGH_TRIES * neighbours * annealer.chain_count
            is_stale = fruitless >= _FRUITLESS_ROUNDS and is_thorough
            if is_bounded and (is_stale or (fruitless and self._seems_within_gap())):
                return
            seconds *= _GROWTH

    def _seems_within_gap(self) -> bool:
        if self._estimates is None:
            return False  # the driver looks at an exact gap
        return self.lower_bound >= self.target_within_gap(
            self._estimates.likely_upper_bound(), self.question.target_gap
        )

    @property
    def _scenarios_per_list(self) -> int:
        return len(self.judge.sample.numbers) if self.model.is_listed else _LOOKS[0]

    def _has_time_for(self, lists: int, seconds_each: float) -> bool:
        """Whether every list can be tried, if one takes this long in one scenario."""
        if not self.model.is_listed and lists > _MOST_SAMPLED_LISTS:
            return False
        seconds = min(_LISTING_SHARE * self.budget.seconds_left, _LONGEST_LISTING)
        return lists * self._scenarios_per_list <= seconds / seconds_each

    def _try_every_list(self) -> Steps[None]:
        blocks = every_list(self.question, self.incumbent.order, self._lists_at_once(self._scenarios_per_list))
        if self._estimates:
            yield from self._rule_out(np.concatenate(list(blocks)), self._estimates)
            return
        for orders in blocks:
            values = self._least_values((yield self.model.outcomes(self.judge.sample, orders)))
            self._count(len(orders))
            if values.min() < self.value:
                yield from self.judge.ranks(orders[values.argmin()][None])
        self.lower_bound = self.value

    def _rule_out(self, orders: Orders, estimates: Estimates) -> Steps[None]:
        """Bound each list on longer and longer samples, until it is within the gap of the best.

        Only a truly best list matters, and it does not depend on the sample. So one statement for each look will do.
        """
        self._count(len(orders))
        bounds = np.full(len(orders), self.lower_bound, np.float64)
        for scenarios in _LOOKS:
            wanted = self.target_within_gap(estimates.likely_upper_bound(), self.question.target_gap)
            (still_open,) = np.nonzero(bounds < wanted)
            sample = self.model.drawn(RandomStream.SEARCH, np.arange(scenarios))
            at_once = self._lists_at_once(scenarios)
            if scenarios * self.model.cells > MAX_SAMPLE_TIMES:
                return
            for first in range(0, len(still_open), at_once):
                some = still_open[first : first + at_once]
                outcomes = yield self.model.outcomes(sample, orders[some])
                bounds[some] = np.maximum(bounds[some], self._least_values(outcomes))
            yield from self.judge.ranks(orders[still_open[bounds[still_open].argsort(kind="stable")[:_MOST_JUDGED]]])
            self._take_bound(float(bounds.min()))

    def _lists_at_once(self, scenarios: int) -> int:
        return max(_TIMES_AT_ONCE // (self.model.cells * self.model.slowness * scenarios), 1)

    def _count(self, lists: int) -> None:
        self.nodes += lists
        self.leaves += lists

    def closing_steps(self) -> Steps[None]:
        if self._estimates:
            yield from self._estimates.close()
        yield from self.measure_mean_makespan()

    def has_reached_gap(self) -> bool:
        return not self._estimates and super().has_reached_gap()  # it takes fresh scenarios to know a sampled gap

    def status(self, stopped: str | None) -> str:
        return self._estimates.status(stopped) if self._estimates else super().status(stopped)

    def result_details(self) -> dict[str, Any]:
        return super().result_details() | (self._estimates.result_details() if self._estimates else {})
