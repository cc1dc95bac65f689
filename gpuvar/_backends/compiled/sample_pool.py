"""Where samples lie in the one array that a compiled backend keeps for them."""

from collections.abc import Callable, Sequence
from weakref import WeakKeyDictionary, WeakMethod

from gpuvar._backends.requests.dispatch import Plant
from gpuvar._backends.requests.scenarios import Line, Sample

# Scenarios side by side in memory, as in kernels/scenarios/lanes.cuh.
TILE = 32
# The samples of one batch take at most this many doubles, 1 GB, or the batch is split. The pool never grows past it.
MOST_DOUBLES = 1 << 27
_NARROW_LANE_MAX = (1 << 16) - 1


def needs_wide_lanes(shop: Line | Plant) -> bool:
    """Whether times take 32 bits. A lane holds only times and paths, and the horizon bounds those.

    The dispatch kernel has only wide lanes.
    """
    return isinstance(shop, Plant) or shop.horizon > _NARROW_LANE_MAX


def padded(scenarios: int) -> int:
    """The number of scenarios, filled up to whole tiles."""
    return -(-scenarios // TILE) * TILE


def doubles_for(sample: Sample) -> int:
    """The room that a sample takes. It is a whole number of cache lines."""
    time_bytes = 4 if needs_wide_lanes(sample.shop) else 2
    return padded(len(sample.numbers)) * len(sample.laws.cells) * time_bytes // 8


class SamplePool:
    """Hands out room from the bottom up. When it is full it starts again, and samples are drawn again as needed."""

    def __init__(self, allocate: Callable[[int], None]) -> None:
        self._allocate = WeakMethod(allocate)  # so that the backend's memory is freed as soon as it is dropped
        self._capacity = 0
        self._used = 0
        self._offsets: WeakKeyDictionary[Sample, int] = WeakKeyDictionary()

    def place(self, samples: Sequence[Sample]) -> tuple[dict[Sample, int], list[Sample]]:
        """Each of these distinct samples' offset, and those that must be drawn. Call `keep` once they are."""
        missing = [sample for sample in samples if sample not in self._offsets]
        if self._used + sum(map(doubles_for, missing)) > self._capacity:
            self._start_again(sum(map(doubles_for, samples)))
            missing = list(samples)
        offsets = {sample: self._offsets[sample] for sample in samples if sample in self._offsets}
        end = self._used
        # Those for one batch come last, so that the next batch can have their room.
        for sample in sorted(missing, key=lambda sample: not sample.reused):
            offsets[sample] = end
            end += doubles_for(sample)
        return offsets, missing

    def keep(self, drawn: Sequence[Sample], offsets: dict[Sample, int]) -> None:
        """Record samples as present. Doing so only now means that Ctrl-C cannot leave one half drawn."""
        for sample in drawn:
            if sample.reused:
                self._used = max(self._used, offsets[sample] + doubles_for(sample))
                self._offsets[sample] = offsets[sample]

    def _start_again(self, needed: int) -> None:
        """Forget all samples. Grow, if those that are still in use would soon fill the pool again."""
        in_use = needed + sum(map(doubles_for, self._offsets))
        self._offsets.clear()
        self._used = 0
        wanted = max(needed, min(2 * in_use, MOST_DOUBLES))
        if min(in_use, wanted) > self._capacity or needed > self._capacity:
            allocate = self._allocate()
            assert allocate is not None
            self._capacity = 0  # until the new memory is there
            allocate(wanted)
            self._capacity = wanted
