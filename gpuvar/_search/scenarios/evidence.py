"""The scenarios on which a sampled search rules nodes out, and the looks that it takes at them.

Let P be a truly best order, which does not depend on the sample. In every scenario, the bound of each node above P is
at most P's outcome, so its ramps sum to no more than P's. One statement about P at each look therefore covers every
node of every tree, and the error is shared only between the looks.

Leaving a scenario out lowers every sum, and so is always safe. Only the hard scenarios are kept: the easy ones add
nothing to a ramp in the upper tail, and would take most of the time.
"""

import math
from statistics import median

import numpy as np

from gpuvar._backends.protocol import NEVER
from gpuvar._backends.requests.scenarios import LOOK_MULTIPLE, Look, Outcomes
from gpuvar._model.cdf import Cdf
from gpuvar._search.scenarios.goals.goal import Criterion, Goal
from gpuvar._search.scenarios.model import RandomStream
from gpuvar._search.scenarios.pruning import LookPruning
from gpuvar._search.scenarios.tally import pieces_of
from gpuvar._search.steps import Steps
from gpuvar._support.arrays import Orders
from gpuvar._support.limits import MAX_SAMPLE_TIMES

# The numbers of scenarios after which a node may be ruled out. They are fixed, since they share the error.
LOOK_SIZES = tuple(256 << doubling for doubling in range(13))
# A child goes on to a longer look only while its score is within this share of its margin of being ruled out there.
_NEAR_MISS = 0.4
# Longer looks cost time at every close node, and pay only until the sampling error is this share of what is left.
_ERROR_SHARE = 0.17
# A shorter look rules out too few children to pay for itself.
_FEWEST_IN_A_LOOK = 128
# A sampled score only orders the nodes. It holds the margins of one target, and so must not prune for a lower one.
_ANY_SCORE = NEVER / 2


class Evidence:
    """The hard ones among the first `scenarios` of the search's stream. Lower bounds fail with at most `error`."""

    def __init__(self, goal: Goal, error: float) -> None:
        self.scenarios = 0
        self._goal = goal
        self._error_of_a_look = error / len(LOOK_SIZES)
        self._kept = np.zeros(0, np.int64)

    def most_scenarios(self, best: Cdf) -> int:
        """The longest look whose hard scenarios fit in a sample."""
        kept_times = self._goal.relevant_share(best) * self._goal.model.cells
        return max([LOOK_SIZES[0], *(size for size in LOOK_SIZES if size * kept_times <= MAX_SAMPLE_TIMES)])

    def sampling_error(self, scenarios: int, best: Cdf) -> float:
        """About how far under an order's value its lower bound stays after this many scenarios."""
        return self._goal.sampling_error(best, scenarios, self._error_of_a_look)

    def scenarios_for(self, target: float, best: Cdf) -> int:
        """The longest look that is worth taking for this target."""
        distance = self._goal.highest_target(best) - target
        most = self.most_scenarios(best)
        sharp_enough = (size for size in LOOK_SIZES if self.sampling_error(size, best) <= _ERROR_SHARE * distance)
        return min(next(sharp_enough, most), most)

    def grow(self, scenarios: int, good_orders: Orders, best: Cdf, blocks: int = 0) -> Steps[None]:
        """Extend it to this many scenarios. Those count as hard in which the good orders take long."""
        model = self._goal.model
        share = self._goal.relevant_share(best)
        is_kept = np.ones(scenarios - self.scenarios, bool)
        if share < 1:
            parts = []
            for sample in pieces_of(model, RandomStream.SEARCH, self.scenarios, scenarios, blocks):
                outcomes = yield Outcomes(sample, good_orders)
                parts.append(outcomes.mean(axis=0))
            hardness = np.concatenate(parts)
            easy_count = int((1 - share) * len(hardness))
            is_kept[np.argpartition(hardness, easy_count)[:easy_count]] = False
        self._kept = np.append(self._kept, self.scenarios + np.flatnonzero(is_kept))
        self._sample = model.drawn(RandomStream.SEARCH, self._kept)
        self.scenarios = scenarios

    def pruning(self, target: float, best: Cdf, longest_look: int, thorough: bool = False) -> LookPruning:
        """Pruning with the looks up to the longest. If `thorough`, no child is kept before it has had them all."""
        criterion = self._goal.sampled_criterion(target, best)
        sizes = [size for size in LOOK_SIZES if size <= min(self.scenarios, longest_look)]
        looks: list[Look] = []
        for size in sizes:
            end = int(self._kept.searchsorted(size))
            if size < sizes[-1]:
                end -= end % LOOK_MULTIPLE
            if size == sizes[-1] or (end >= _FEWEST_IN_A_LOOK and end > (looks[-1].end if looks else 0)):
                looks.append(self._look(criterion, target, size, end))
        if thorough:
            return LookPruning(self._sample, criterion, looks, _ANY_SCORE)
        last_limit = looks[-1].prune_above
        for number, look in enumerate(looks):
            margin = look.prune_above - criterion.cutoff
            looks[number] = look._replace(keep_below=last_limit - _NEAR_MISS * margin)
        return LookPruning(self._sample, criterion, looks, _ANY_SCORE)

    def _look(self, criterion: Criterion, target: float, scenarios: int, end: int) -> Look:
        """A typical margin goes into the limit and only the rest into the offsets, so a score stays an estimate."""
        margins = self._goal.margins(criterion, target, scenarios, self._error_of_a_look)
        shared = median(margins)
        offsets = tuple(offset - (margin - shared) for offset, margin in zip(criterion.offsets, margins, strict=True))
        return Look(end, criterion.scale / scenarios, offsets, criterion.cutoff + shared, keep_below=-math.inf)
