"""Running times that were made on the host through a shop that is no plain line."""

from dataclasses import replace

import numpy as np

from gpuvar._analysis.outcomes import answer_to, loaded_evaluator
from gpuvar._backends.requests.dispatch import Finishes
from gpuvar._model.question import Question
from gpuvar._model.shop import Shop
from gpuvar._search.dispatch.model import given_sample
from gpuvar._support.arrays import Floats, Ints, Orders
from gpuvar._support.limits import MAX_HORIZON, MAX_OPERATION_STEPS

# The kernels take whole numbers, so a step is cut into this many parts. Rounding then moves a time by 3% of a step.
_PARTS = 16
# A time is cut at this many times its longest on the grid, since a plan without an end cannot be simulated. Only the
# doubt about a very short history stretches one so far, and then in under one scenario in a hundred.
_MOST_STRETCH = 8


class Dispatcher:
    """Runs one priority list on the question's backend."""

    def __init__(self, question: Question, order: Orders) -> None:
        self._shop, self._order = question.shop, order
        self._evaluator = loaded_evaluator(question)

    def finishes(self, times: Ints) -> Floats:
        """(jobs, scenarios), by the jobs' numbers, for (jobs, columns of the operations, scenarios) in whole steps."""
        return self._finishes(self._shop, times)

    def fine_finishes(self, times: Floats) -> Floats:
        """The same for times between the steps, which may also pass the grid's longest."""
        shop = self._shop
        # Half of each limit is kept spare, since closed periods do not grow in proportion.
        room = min(MAX_HORIZON // max(shop.horizon, 1), MAX_OPERATION_STEPS // max(int(shop.grid.high.max()), 1)) // 2
        stretch = min(max(room, 1), _MOST_STRETCH)
        parts = min(max(room // stretch, 1), _PARTS)
        longest = stretch * shop.unrolled(shop.grid.high)[:, :, None].clip(1)
        fine_times = np.rint(np.minimum(times, longest) * parts).astype(np.int32)
        np.maximum(fine_times, times > 0, out=fine_times)  # a zero would skip the operation
        return self._finishes(_finer(shop, parts), fine_times) / parts

    def _finishes(self, shop: Shop, times: np.ndarray) -> Floats:
        return answer_to(Finishes(given_sample(shop, times), self._order[None]), self._evaluator)


def _finer(shop: Shop, parts: int) -> Shop:
    """The shop with each step cut into parts, for times that are given."""
    grid = replace(shop.grid, release=shop.release * parts)
    ready_times = tuple(time * parts for time in shop.ready_times)
    return replace(shop, grid=grid, step=shop.step / parts, ready_times=ready_times)
