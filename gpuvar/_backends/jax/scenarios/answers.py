"""From a scenario request to its values."""

from functools import partial
from weakref import WeakKeyDictionary

import jax
import numpy as np
from numpy.typing import NDArray

from gpuvar._backends.jax.scenarios.branches import branches, fixed_branches
from gpuvar._backends.jax.scenarios.draws import draw
from gpuvar._backends.jax.scenarios.flow import DrawnLine, outcomes
from gpuvar._backends.jax.scenarios.reinsertions import reinsertions
from gpuvar._backends.jax.shapes import padded_size
from gpuvar._backends.requests.scenarios import Branches, DrawnTimes, Outcomes, Reinsertions, Sample, ScenarioRequest
from gpuvar._support.arrays import Floats

# Times in one call of `outcomes`, which holds a few copies of them.
_TIMES_AT_ONCE = 1 << 20
# Kept samples are all dropped when they pass this together.
_MOST_KEPT_BYTES = 1 << 30


class ScenarioAnswers:
    """Answers requests, and keeps each sample's times for as long as a search holds the sample."""

    def __init__(self) -> None:
        self._kept: WeakKeyDictionary[Sample, NDArray[np.int32]] = WeakKeyDictionary()

    def values(self, request: ScenarioRequest) -> Floats:
        times = self._times(request.sample)
        line_between = partial(_line, request.sample, times)
        count = times.shape[2]
        if isinstance(request, DrawnTimes):
            return times.astype(np.float64)
        if isinstance(request, Outcomes):
            width = min(padded_size(count), padded_size(_TIMES_AT_ONCE // times[:, :, 0].size))
            lines = (line_between(start, width) for start in range(0, count, width))
            parts = [[np.asarray(outcomes(line, order)) for order in request.orders] for line in lines]
            return np.concatenate(parts, axis=1, dtype=np.float64)[:, :count]
        if isinstance(request, Reinsertions):
            return reinsertions(line_between(0, padded_size(count, least=1)), request)
        if isinstance(request, Branches):
            return branches(line_between, request)
        return fixed_branches(line_between(0, 1), request)

    def _times(self, sample: Sample) -> NDArray[np.int32]:
        times = self._kept.get(sample)
        if times is None:
            times = draw(sample)
            if sum(kept.nbytes for kept in self._kept.values()) > _MOST_KEPT_BYTES:
                self._kept.clear()
            if sample.reused:
                self._kept[sample] = times
        return times


def _line(sample: Sample, times: NDArray[np.int32], start: int, count: int) -> DrawnLine:
    """The shop in `count` scenarios from `start`, with zeros for those past the sample's end."""
    part = times[:, :, start : start + count]
    filled = np.zeros((*part.shape[:2], count), np.int64)
    filled[:, :, : part.shape[2]] = part
    line = sample.shop
    return DrawnLine(*map(jax.device_put, (filled, line.release, line.delivery, line.ready)))
