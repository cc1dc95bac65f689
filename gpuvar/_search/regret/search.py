"""Minimax regret, the paper's comparator. It needs no distributions, so it runs on the host with any backend."""

import numpy as np

from gpuvar._model.question import Question
from gpuvar._search.frontier import moved
from gpuvar._search.regret.relaxation import Relaxation, weights_for
from gpuvar._search.regret.scenarios import Scenarios
from gpuvar._search.steps import Steps
from gpuvar._search.two_machines.search import TwoMachineSearch
from gpuvar._support.arrays import Flags, Ints, Orders

# Nodes between looks at the clock, for 30 jobs. A node's cost grows with the square of that.
_NODES_PER_ROUND = 32
# Bytes of a remembered dead end, beside its two sets.
_ENTRY_BYTES = 150


class RegretSearch(TwoMachineSearch):
    def __init__(self, question: Question) -> None:
        super().__init__(question)
        self._scenarios = Scenarios(self.grid)
        self._relaxation: Relaxation | None = None
        self._dead: set[bytes] = set()  # pairs of sets that no chain within the current regret joins
        self._stride = max(1, _NODES_PER_ROUND * 900 // self.grid.jobs**2)
        self._free = np.delete(np.arange(self.grid.jobs), self.question.first)
        self._earlier_twin = np.full(self.grid.jobs, -1)
        last: dict[bytes, int] = {}
        for job, ranges in zip(
            self._free.tolist(), np.hstack([self.grid.low, self.grid.high])[self._free], strict=True
        ):
            self._earlier_twin[job] = last.get(ranges.tobytes(), -1)
            last[ranges.tobytes()] = job

    def backend_name(self, evaluator: str) -> str:
        return "host"

    def steps(self) -> Steps[None]:
        yield None
        regrets = self._try(self._first_guess()[None])[0]
        self.raise_bound(regrets[: len(self.question.first)].max(initial=0) if len(self._free) > 1 else self.value)
        yield None
        if self.lower_bound < self.value and (weights := weights_for(self._scenarios, self._free)) is not None:
            self._relaxation = Relaxation(self._scenarios, weights, self.question.first, self._earlier_twin)
            self.raise_bound((yield from self._relaxation.solve()))
        yield from self._improve()
        stride = 1
        while self.lower_bound < self.value:
            # The bound is usually the answer, and the least room leaves the fewest sets to try.
            most = min(self.lower_bound + stride - 1, (self.lower_bound + self.value - 1) // 2)
            self._dead.clear()
            if (order := (yield from self._order_within(most))) is None:
                self.raise_bound(most + 1)
                stride += stride // 2 + (self.value - self.lower_bound > 16)
            else:
                self._try(np.array([[*self.question.first, *order]], np.int32))

    def _try(self, orders: Orders) -> Ints:
        regrets = self._scenarios.along(orders)
        self.leaves += len(orders)
        self.nodes += len(orders)
        self.offer(orders[regrets.max(axis=1).argmin()], float(regrets.max(axis=1).min()))
        return regrets

    def _first_guess(self) -> Orders:
        """Jobs that can only help go to the ends by Johnson's rule. The others go in the order of a greedy knapsack."""
        early, late = self._scenarios.early_rise[self._free], self._scenarios.late_rise[self._free]
        high = self.grid.high[self._free]
        share = np.where(late <= 0, 1 + 1 / (1 + high[:, 1]), early / np.maximum(early + late, 1))
        key = np.where(early <= 0, -1 / (1 + high[:, 0]), share)
        return np.concatenate([self.question.first, self._free[key.argsort(kind="stable")]]).astype(np.int32)

    def _improve(self) -> Steps[None]:
        """Move single jobs for as long as that helps, so that a search that is cut short has a good order."""
        random, order, key, failures = np.random.default_rng(0), self.incumbent.order, np.inf, 0
        while failures < 8 * len(self._free) and self.lower_bound < self.value:
            moves = random.integers(len(self.question.first), self.grid.jobs, (2, self._stride))
            orders = moved(np.tile(order, (self._stride, 1)), *moves)
            regrets = self._try(orders)
            keys = regrets.max(axis=1) + (regrets == regrets.max(axis=1, keepdims=True)).mean(axis=1) / 2
            failures = 0 if keys.min() < key else failures + self._stride
            if keys.min() <= key and keys.min() < self.value + 1:
                order, key = orders[keys.argmin()], keys.min()
            yield None

    def _order_within(self, most: float) -> Steps[list[int] | None]:
        """The free jobs in an order with no path over `most`, if there is one."""
        start, everything = np.ones((2, self.grid.jobs), bool)
        start[self._free] = False
        if self._relaxation is None:
            return (yield from self._chain(start, everything, most))
        for count, crossing in enumerate(self._relaxation.crossings(most)):
            if crossing is None or count % _NODES_PER_ROUND == 0:
                yield None
            if crossing is None:
                continue
            early, pivot = crossing
            through = early.copy()
            through[pivot] = True
            if (through.tobytes() + everything.tobytes()) in self._dead:
                continue
            if (head := (yield from self._chain(start, early, most))) is None:
                continue
            if (tail := (yield from self._chain(through, everything, most))) is not None:
                return [*head, pivot, *tail]
        return None

    def _chain(self, start: Flags, end: Flags, most: float) -> Steps[list[int] | None]:
        """An order of the jobs that are in `end` and not in `start`, between those before and those after them."""
        # A node: the two sets, the jobs placed after the first and before the second, and its untried moves.
        stack: list[tuple[Flags, Flags, list[int], list[int], list[int] | None, bool]]
        stack = [(start, end, [], [], None, False)]
        while stack:
            start, end, head, tail, moves, back = stack.pop()
            key = start.tobytes() + end.tobytes()
            if moves is None:
                if key in self._dead:
                    continue
                if (start == end).all():
                    return head + tail
                moves, back = self._moves(start, end, most)
                self.nodes += 1
                if self.nodes % self._stride == 0:
                    yield None
            if not moves:
                if len(self._dead) * (len(key) + _ENTRY_BYTES) > self.budget.share.frontier_bytes:
                    self._dead.clear()
                self._dead.add(key)
                continue
            job = moves.pop()
            changed = (end if back else start).copy()
            changed[job] = not back
            stack.append((start, end, head, tail, moves, back))
            child = (start, changed, head, [job, *tail]) if back else (changed, end, [*head, job], tail)
            stack.append((*child, None, False))
        return None

    def _moves(self, start: Flags, end: Flags, most: float) -> tuple[list[int], bool]:
        """The jobs that can go next at the end with fewer of them, the best last; and whether that is the back."""
        is_open = end & ~start
        # Of identical jobs, one stands for all.
        jobs = np.flatnonzero(is_open & ~(is_open[self._earlier_twin] & (self._earlier_twin >= 0)))
        pivots = np.concatenate([jobs, jobs])
        early = np.repeat([start, end], len(jobs), axis=0)
        early[np.arange(len(pivots)), pivots] = False
        fits = self._scenarios.regrets(early, pivots) <= most
        if self._relaxation:
            fits &= self._relaxation.allows(early, pivots, most)
        choices = []
        rises = self._scenarios.early_rise, self._scenarios.late_rise
        for back in (False, True):
            fitting = jobs[fits.reshape(2, -1)[int(back)]]
            rise = rises[back][fitting]
            # A job that fits here and cannot raise any later path's regret by being here is as good as any.
            best_last = (rise / np.maximum(rise + rises[not back][fitting], 1)).argsort(kind="stable")[::-1]
            choices.append((fitting[rise <= 0][:1].tolist() or fitting[best_last].tolist(), back))
        return min(choices, key=lambda choice: len(choice[0]))
