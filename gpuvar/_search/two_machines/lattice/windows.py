"""Where each set's table lies on the two time axes, and how large the tables are.

Any window gives a valid bound, so these are estimates. A time matters only if the set can take that long while the
other jobs take what is left until the date. Chernoff's bound on both says where that becomes rare.
"""

import math

import numpy as np

from gpuvar._backends.protocol import BACK, FRONT
from gpuvar._backends.requests.envelopes import SIDE_STEP, Tables
from gpuvar._model.grid import Grid
from gpuvar._model.series import Series
from gpuvar._search.two_machines.lattice.graph import members
from gpuvar._support.arrays import Floats, Ints, Orders

# The slopes that Chernoff's bound tries, in inverse standard deviations of a machine's whole load.
_SLOPES = np.array([0, 1, 2, 3, 4.5, 7, 12, 25, 100])
# A table's first row stands for minus infinity, and its last for infinity.
_EDGE_CELLS = 2


class Loads:
    """Chernoff's bounds on sums of one machine's times."""

    def __init__(self, grid: Grid, machine: int) -> None:
        times = [grid.time(job, machine) for job in range(grid.jobs)]
        offsets = [
            low + np.arange(len(pmf)) - mean for (low, pmf), mean in zip(times, grid.mean[:, machine], strict=True)
        ]
        variance = sum(float(pmf @ offset**2) for (_, pmf), offset in zip(times, offsets, strict=True))
        self.slopes = _SLOPES / math.sqrt(variance + 1)
        signed_slopes = np.concatenate([self.slopes, -self.slopes])[:, None]
        # (jobs, 2 x slopes): log E[exp(slope x time)], for the slopes and then for their negatives.
        self._cumulants = np.array([cumulants_of(time, signed_slopes) for time in times])

    def cumulants(self, is_member: Floats) -> tuple[Floats, Floats]:
        """(sets, slopes) twice: for the upper and for the lower tail of each set's sum. `is_member` is (sets, jobs)."""
        sums = np.einsum("sj,jk->sk", is_member, self._cumulants)
        return sums[:, : len(self.slopes)], sums[:, len(self.slopes) :]

    def least_total(self, chance: float) -> float:
        """A time that the whole load is under with at most this chance."""
        _, lower = self.cumulants(np.ones((1, len(self._cumulants))))
        return float(((math.log(chance) - lower[0, 1:]) / self.slopes[1:]).max())


def cumulants_of(time: Series, slopes: Floats) -> Floats:
    """log E[exp(slope x time)], for `slopes` of (slopes, 1)."""
    low, pmf = time
    (places,) = pmf.nonzero()
    exponents = slopes * (low + places) + np.log(pmf[places])
    largest = exponents.max(axis=1)
    sums = np.exp(exponents - largest[:, None]).sum(axis=1)
    return largest + np.log(sums)


class Windows:
    """The windows of one shop's tables, for some dates."""

    def __init__(
        self,
        grid: Grid,
        dates: tuple[int, int],
        *,
        order: Orders,
        mean_makespan: float,
        rarity: float,
        first_share: float,
    ) -> None:
        """`dates` are the first and the last that matter. `order` is a good one, with that mean.

        What lies outside a full window has a chance of at most about `rarity`. They begin at `first_share` of that.
        """
        self.loads = [Loads(grid, machine) for machine in (0, 1)]
        self._jobs = grid.jobs
        self._dates = dates
        self._log_rarity = math.log(rarity)
        # By machine. It waits at least while the other does one job, and in all for about as long as in that order.
        self._least_idle = grid.mean.min(axis=0)[::-1]
        self._usual_idle = mean_makespan - grid.mean.sum(axis=0)
        widest = 0.0
        for end, jobs in ((FRONT, order), (BACK, order[::-1])):
            low, high = self._edges(end, sets=(1 << jobs.astype(np.int64)).cumsum())
            widest = max(widest, float((high - low).max()))
        self.full_side = _side_for(widest)
        self.side = _side_for(first_share * widest)

    def widened(self, tables: Tables) -> Tables:
        """The same tables, at the side that the windows have now."""
        margin = (self.side - tables.cells.shape[1]) // 2
        if not margin:
            return tables
        cells = np.pad(tables.cells, ((0, 0), (margin, margin), (margin, margin)), mode="edge")
        return Tables(cells, tables.origins - margin)

    def widen(self) -> None:
        """Take a step towards the full side."""
        self.side = min(self.side + SIDE_STEP, self.full_side)

    def origins(self, end: int, sets: Ints) -> Ints:
        """(sets, 2): the origins of the tables of these sets at this end."""
        low, high = self._edges(end, sets)
        return np.floor((low + high - self.side) / 2).astype(np.int64)

    def _edges(self, end: int, sets: Ints) -> tuple[Floats, Floats]:
        """(sets, 2) twice: the least and the highest time that matter, upstream and downstream."""
        is_member = members(sets, self._jobs).astype(float)
        upstream, downstream = end, 1 - end
        # An end's upstream machine never waits, so it idles among the other jobs. Downstream that can be anywhere.
        upstream_low, upstream_high = self._load_edges(upstream, is_member)
        downstream_low, downstream_high = self._load_edges(downstream, is_member)
        low = np.column_stack([upstream_low, downstream_low + self._least_idle[downstream]])
        high = np.column_stack([upstream_high, downstream_high + self._usual_idle[downstream]])
        return low, high

    def _load_edges(self, machine: int, is_member: Floats) -> tuple[Floats, Floats]:
        """The least and the highest sum of each set's times on the machine that matter."""
        loads = self.loads[machine]
        own_upper, own_lower = loads.cumulants(is_member)
        all_upper, all_lower = loads.cumulants(np.ones((1, self._jobs)))
        rest_upper, rest_lower = all_upper - own_upper, all_lower - own_lower
        first_room = self._dates[0] - self._usual_idle[machine]
        last_room = self._dates[-1] - self._least_idle[machine]
        # Along the last two axes: the slope for the set, and the slope for the rest. They are not both zero.
        own_slope, rest_slope = np.indices((len(loads.slopes),) * 2).reshape(2, -1)[:, 1:]
        slopes = loads.slopes[own_slope] + loads.slopes[rest_slope]
        rest_short = rest_lower + loads.slopes * last_room - self._log_rarity
        rest_long = rest_upper - loads.slopes * first_room - self._log_rarity
        high = (own_upper[:, own_slope] + rest_short[:, rest_slope]) / slopes
        low = -(own_lower[:, own_slope] + rest_long[:, rest_slope]) / slopes
        return low.max(axis=1), high.min(axis=1)


def _side_for(width: float) -> int:
    return SIDE_STEP * math.ceil((max(width, 0) + _EDGE_CELLS) / SIDE_STEP)
