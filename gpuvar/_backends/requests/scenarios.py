"""What the scenario engine asks of a backend.

A scenario gives every time of the shop a value. An order's outcome in it is the largest, over the jobs, of the finish
on the last machine plus the job's delivery time. With no delivery times that is the makespan.

A request names its scenarios by a `Sample`, which is only a recipe. A backend makes the times from it and may keep
them for later requests, so any backend can take any request at any time, and all see the same times.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Generic, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from gpuvar._support.arrays import Floats, Ints, Orders

# The thresholds of an alias table are in units of 2^-ALIAS_BITS.
ALIAS_BITS = 30
# Every look but a request's last ends at a multiple of this.
LOOK_MULTIPLE = 32
MAX_RAMPS = 8
# The nodes of `FixedBranches` that make one task: one for each lane of a device's block.
FIXED_NODES_PER_TASK = 128
# The scenarios of a sample that make one task: enough for every lane, and few enough to spread over all blocks.
SCENARIOS_PER_TASK = 1024

Kind = TypeVar("Kind")
Int32s = NDArray[np.int32]
ScenarioNumbers = NDArray[np.uint32]


@dataclass(frozen=True, eq=False)
class Line:
    """The dates of a plain line. None of them is negative."""

    release: Ints  # (jobs,)
    delivery: Ints  # (jobs,)
    ready: Ints  # (machines,)
    horizon: int  # no order's outcome is above this in any scenario; it is under 2^31

    @property
    def jobs(self) -> int:
        return len(self.release)

    @property
    def machines(self) -> int:
        return len(self.ready)

    @cached_property
    def dated(self) -> bool:
        """Whether any job has a release date or a delivery time."""
        return bool(self.release.any() or self.delivery.any())


@dataclass(frozen=True, eq=False)
class Laws:
    """How a scenario's number gives the time of each cell, which is job x machines + machine.

    A cell has a `low`, a run of `size` entries from `start`, and a `pick`. An entry has a threshold and two offsets,
    its own and its alias's. The time is `low` plus an offset.

    `listed`: the own offset of entry (number // pick) % size.
    Otherwise: take word pick % 2 of Threefry-2x32-20 with the sample's key and the counter (number, stream x 2^24 +
    pick // 2). The high 32 bits of word x size choose an entry. If the next ALIAS_BITS are under its threshold the
    offset is its own, and else its alias's. Cells with the same `pick` therefore depend on one another.

    Only a plant's drawn laws have `gates`, for operations that may not happen. A cell whose gate's pick is not negative
    is zero, unless the high ALIAS_BITS of that pick's word are under the gate's threshold.
    """

    cells: Int32s  # (cells, 4): low, start, size, pick
    entries: Int32s  # (entries, 3): threshold, own offset, alias's offset
    listed: bool
    gates: Int32s | None = None  # (cells, 2): pick, threshold


@dataclass(frozen=True, eq=False)
class Sample(Generic[Kind]):
    """Some scenarios of a shop. Samples with different streams or keys are independent."""

    shop: Kind  # a `Line`, or the dispatch engine's `Plant`
    laws: Laws
    numbers: ScenarioNumbers  # (scenarios,)
    key: tuple[int, int] = (0, 0)  # two words of 32 bits
    stream: int = 0  # under 256
    reused: bool = True  # false if no later batch will ask for it


class Ramp(NamedTuple):
    """The function min(x - base, cap) for an outcome x above `threshold`, and 0 for any other.

    0 <= base <= threshold <= horizon, and 1 <= cap <= max(horizon, 1). With a cap of 1 it counts.
    """

    base: int
    threshold: int
    cap: int


@dataclass(slots=True)
class DrawnTimes:
    """The sample itself. The answer is (jobs, machines, scenarios)."""

    sample: Sample

    @property
    def orders(self) -> Orders:
        return np.zeros((0, self.sample.shop.jobs), np.int32)


@dataclass(slots=True)
class Outcomes:
    """Each order's outcome in each scenario. The answer is (orders, scenarios)."""

    sample: Sample
    orders: Orders  # (orders, jobs)


@dataclass(slots=True)
class Reinsertions:
    """Moves of a local search. Only the first `placed` jobs of each order are in the shop to begin with.

    A move takes its job out if it is placed, and puts it in at the position from `pinned` on where the sum of a ramp
    over the scenarios is least. That ramp is `whole` if every job is then placed, and otherwise `partial`. Of equal
    positions, move number i (from 1) takes the first, going round from the (salt x i mod 2^32)-th.

    The answer is (orders, 1 + jobs): the mean of the last move's ramp, then the order, filled up with -1.
    """

    sample: Sample
    orders: Orders  # (orders, jobs)
    placed: int
    moves: Orders  # (orders, moves), none of them pinned
    salts: Ints  # (orders,), under 2^31
    pinned: int
    whole: Ramp
    partial: Ramp


class Look(NamedTuple):
    """A point at which children are scored, on the first `end` scenarios.

    A child's score is the least over the ramps r of offsets[r] + scale x (the weighted sum of ramp r of its bound).
    """

    end: int
    scale: float
    offsets: tuple[float, ...]
    prune_above: float
    keep_below: float  # a child under this is not worth a longer look


@dataclass(slots=True)
class Branches:
    """The scores of the children of each node. A node is an order whose first `prefix` and last `suffix` are fixed.

    In one scenario, let F be the machines' finishing times after the prefix, R the same for the suffix in the reversed
    shop, where delivery times act as release dates, and S the machines' total times of the open jobs. T is R, but if
    the shop is dated or the suffix is empty, at least the least that an open job needs after that machine, delivery
    included. The bound of the child that puts job j next to the prefix (FRONT) is the largest of: j's start on a
    machine + S + T; j's finish + delivery; and the longest path that lies wholly in the prefix or in the suffix. BACK
    is the mirror image. No completion's outcome is under the bound, and with one job open it is the outcome.

    The answer is (nodes, 2, jobs), by end and position. It is NEVER for a child that is not marked, or that scores
    above `prune_above` at some look. Otherwise it is the score at the last look that the child was given. A backend
    gives no more looks to a child under `keep_below`, or to a node once an end has no children left.
    """

    sample: Sample
    orders: Orders  # (nodes, jobs)
    prefix: Ints  # (nodes,)
    suffix: Ints  # (nodes,)
    marks: NDArray[np.uint8]  # (nodes, jobs), by position: bit FRONT and bit BACK ask for that child of an open job
    ramps: list[Ramp]
    looks: list[Look]
    weights: Floats | None = None  # (scenarios,); None gives each the weight 1


@dataclass(slots=True)
class FixedBranches:
    """The bounds of `Branches` themselves, for a sample of one scenario.

    The answer is (nodes, 2, jobs), by end and position, with NEVER at the fixed positions.
    """

    sample: Sample
    orders: Orders  # (nodes, jobs)
    prefix: Ints  # (nodes,)
    suffix: Ints  # (nodes,)


ScenarioRequest = DrawnTimes | Outcomes | Reinsertions | Branches | FixedBranches
