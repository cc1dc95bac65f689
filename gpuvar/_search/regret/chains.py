"""Branch and bound for an order in which no path's regret is over a limit.

An order is a chain of sets, each with one job more than the last. A node is the stretch of a chain between two sets,
and is shortened by one job at either end. How the rest of the chain runs does not matter to it, so a stretch that has
failed once is remembered.
"""

from typing import NamedTuple

import numpy as np

from gpuvar._search.regret.knapsack import NO_TWIN
from gpuvar._search.regret.relaxation import Relaxation
from gpuvar._search.regret.scenarios import Scenarios
from gpuvar._search.steps import Steps
from gpuvar._search.two_machines.search import TwoMachineSearch
from gpuvar._support.arrays import Flags, Ints

# Nodes between looks at the clock, for the given number of jobs. A node's cost grows with the square of that.
_NODES_PER_ROUND = 32
_AT_JOBS = 30
# Bytes of a remembered dead end, beside its two sets.
_ENTRY_BYTES = 150


def nodes_per_round(jobs: int) -> int:
    """How many nodes, or whole orders, to try between looks at the clock."""
    return max(1, _NODES_PER_ROUND * _AT_JOBS**2 // jobs**2)


class _Moves(NamedTuple):
    """The jobs that are still to be tried at one end of a stretch, the best last."""

    jobs: list[int]
    at_back: bool


class _Node(NamedTuple):
    """A stretch that is still to be ordered: the jobs that are in `end` and not in `start`."""

    start: Flags
    end: Flags
    head: list[int]  # the jobs that have been placed before it
    tail: list[int]  # and after it

    def child(self, job: int, at_back: bool) -> "_Node":
        """The node with the job placed at one end of the stretch."""
        if at_back:
            end = self.end.copy()
            end[job] = False
            return _Node(self.start, end, self.head, [job, *self.tail])
        start = self.start.copy()
        start[job] = True
        return _Node(start, self.end, [*self.head, job], self.tail)


class ChainSearch:
    """The search at one limit. It counts its nodes in `search`, and keeps to that one's memory."""

    def __init__(
        self,
        search: TwoMachineSearch,
        *,
        scenarios: Scenarios,
        relaxation: Relaxation | None,
        earlier_twin: Ints,
        limit: float,
    ) -> None:
        self._search = search
        self._scenarios = scenarios
        self._relaxation = relaxation
        self._earlier_twin = earlier_twin
        self._limit = limit
        self._nodes_per_round = nodes_per_round(scenarios.jobs)
        self._dead_ends: set[bytes] = set()  # pairs of sets that no chain joins

    def find_order(self) -> Steps[list[int] | None]:
        """The free jobs in an order with no path over the limit, if there is one."""
        everything = np.ones(self._scenarios.jobs, bool)
        pinned = np.zeros_like(everything)
        pinned[self._search.pinned] = True
        if self._relaxation is None:
            return (yield from self._join(pinned, everything))
        for count, crossing in enumerate(self._relaxation.crossings(self._limit)):
            if crossing is None or count % _NODES_PER_ROUND == 0:
                yield None
            if crossing is None:
                continue
            with_pivot = crossing.early.copy()
            with_pivot[crossing.pivot] = True
            if _key(with_pivot, everything) in self._dead_ends:
                continue
            head = yield from self._join(pinned, crossing.early)
            if head is None:
                continue
            tail = yield from self._join(with_pivot, everything)
            if tail is not None:
                return [*head, crossing.pivot, *tail]
        return None

    def _join(self, start: Flags, end: Flags) -> Steps[list[int] | None]:
        """An order within the limit for the jobs that are in `end` and not in `start`, if there is one."""
        # Depth first. A node's moves are None until it is first visited.
        stack: list[tuple[_Node, _Moves | None]] = [(_Node(start, end, head=[], tail=[]), None)]
        while stack:
            node, moves = stack.pop()
            key = _key(node.start, node.end)
            if moves is None:
                if key in self._dead_ends:
                    continue
                if (node.start == node.end).all():
                    return node.head + node.tail
                moves = self._moves(node)
                self._search.nodes += 1
                if self._search.nodes % self._nodes_per_round == 0:
                    yield None
            if moves.jobs:
                child = node.child(moves.jobs.pop(), moves.at_back)
                stack += [(node, moves), (child, None)]
            else:
                self._remember_dead_end(key)
        return None

    def _remember_dead_end(self, key: bytes) -> None:
        """Remember it, after forgetting all others if the memory is full. Forgetting only costs nodes."""
        bytes_used = len(self._dead_ends) * (len(key) + _ENTRY_BYTES)
        if bytes_used > self._search.budget.share.frontier_bytes:
            self._dead_ends.clear()
        self._dead_ends.add(key)

    def _moves(self, node: _Node) -> _Moves:
        """The jobs that can go next, at the end that has fewer of them."""
        is_open = node.end & ~node.start
        # Of identical jobs, one stands for all.
        has_open_twin = is_open[self._earlier_twin] & (self._earlier_twin != NO_TWIN)
        jobs = np.flatnonzero(is_open & ~has_open_twin)
        # Each job's path at the front of the stretch, and then each job's at the back.
        pivots = np.concatenate([jobs, jobs])
        early = np.repeat([node.start, node.end], len(jobs), axis=0)
        early[np.arange(len(pivots)), pivots] = False
        fits = self._scenarios.regrets(early, pivots) <= self._limit
        if self._relaxation is not None:
            fits &= self._relaxation.allows(early, pivots, self._limit)
        early_rise, late_rise = self._scenarios.early_rise, self._scenarios.late_rise
        front = _worth_trying(jobs[fits[: len(jobs)]], rise_here=early_rise, rise_opposite=late_rise)
        back = _worth_trying(jobs[fits[len(jobs) :]], rise_here=late_rise, rise_opposite=early_rise)
        return _Moves(back, at_back=True) if len(back) < len(front) else _Moves(front, at_back=False)


def _worth_trying(jobs: Ints, rise_here: Ints, rise_opposite: Ints) -> list[int]:
    """Of the jobs that fit at one end, those to branch on, the best last. The rises are by job, as in `Scenarios`."""
    rise = rise_here[jobs]
    # A job that fits here and cannot raise any other path's regret by being here is as good as any.
    harmless = jobs[rise <= 0]
    if len(harmless):
        return harmless[:1].tolist()
    rise_per_width = rise / np.maximum(rise + rise_opposite[jobs], 1)
    best_first = rise_per_width.argsort(kind="stable")
    return jobs[best_first[::-1]].tolist()


def _key(start: Flags, end: Flags) -> bytes:
    return start.tobytes() + end.tobytes()
