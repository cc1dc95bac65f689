"""One proof over the lattice: whether any order is within the goal's cutoff at some dates."""

from gpuvar._backends.requests.two_machines import MEAN, Makespans
from gpuvar._search.steps import Steps
from gpuvar._search.two_machines.goals.goal import Goal
from gpuvar._search.two_machines.lattice.graph import MOST_JOBS, Graph
from gpuvar._search.two_machines.lattice.passes import Passes
from gpuvar._search.two_machines.lattice.requests import Requests
from gpuvar._search.two_machines.lattice.sweep import Sweep
from gpuvar._search.two_machines.lattice.windows import Windows
from gpuvar._search.two_machines.lattice.workspace import OutOfRoomError, Workspace
from gpuvar._search.two_machines.stages import ALL_STAGES, ProofStage, ProofStages
from gpuvar._support.arrays import Flags

# The multiply-adds of one arc. With more, too few tables fit in memory, and a launch on a GPU would be too long.
_MOST_ARC_WORK = 2e6
# Windows leave out cases of this share of the chance that is asked about. An excess needs more of the tails.
_RARITY = 2e-3
_EXCESS_RARITY = 1e-5
# Chernoff's bound is cautious, so tables begin at this share of their full side. They widen from pass to pass.
_FIRST_SHARE = 0.5
_EXCESS_FIRST_SHARE = 0.7
# Laws are rounded down to multiples of 1e-9, which is a noticeable share of a smaller cutoff.
_LEAST_CUTOFF = 1e-6
# Under this cutoff, the margin for rounding leaves the sweep nothing to prune with.
_LEAST_SWEEP_CUTOFF = 2e-3
# The nodes that the first guided pass keeps apart on each level, and the factor from one pass to the next.
_FIRST_WIDTH = 32
_WIDENING = 3


class LatticeProof:
    """The search for orders whose score at one of `dates` is within the goal's cutoff. Those it finds are evaluated."""

    stage = ProofStage.LATTICE

    def __init__(
        self, goal: Goal, before: Flags, dates: range, requests: Requests, stages: ProofStages = ALL_STAGES
    ) -> None:
        """`before[i, j]` puts job i somewhere before job j."""
        self.is_closed = False  # whether every such order has been evaluated
        self._goal = goal
        self._before = before
        self._dates = dates
        self._requests = requests
        self._stages = stages
        self._swept_score = 0.0
        self._sweep: Sweep | None = None
        self._passes: Passes | None = None

    def least_score(self, date: int) -> float:
        """A lower bound on the score of every order that has not been ruled out."""
        swept = self._sweep.least_score if self._sweep else self._swept_score
        return max(swept, self._passes.least_scores[date] if self._passes else 0.0)

    def steps(self) -> Steps[None]:
        """The whole proof. It ends without closing if the shop does not suit it, or memory runs out."""
        workspace = yield from self._new_workspace()
        if workspace is None:
            return
        try:
            yield from self._prove(workspace)
        except OutOfRoomError:
            return
        self.is_closed = True

    def _new_workspace(self) -> Steps[Workspace | None]:
        """The workspace, or None if the shop does not suit this kind of proof."""
        goal, dates = self._goal, self._dates
        grid, order = goal.search.grid, goal.search.incumbent.order
        cutoff = goal.cutoff(dates[0])
        if grid.jobs > MOST_JOBS or cutoff < _LEAST_CUTOFF:
            return None
        measures = yield Makespans(orders=order[None], risk=goal.risk, mean_only=True)
        if goal.excess:  # which counts every later date
            last_date, rarity, first_share = int(grid.high.sum()), _EXCESS_RARITY * min(cutoff, 1), _EXCESS_FIRST_SHARE
        else:
            last_date, rarity, first_share = dates[-1], _RARITY * cutoff, _FIRST_SHARE
        mean = float(measures[0, MEAN])
        windows = Windows(
            grid, (dates[0], last_date), order=order, mean_makespan=mean, rarity=rarity, first_share=first_share
        )
        if windows.full_side**2 * grid.size.sum(axis=1).max() > _MOST_ARC_WORK:
            return None
        return Workspace(goal, dates, Graph(self._before), windows, self._requests)

    def _prove(self, workspace: Workspace) -> Steps[None]:
        graph = workspace.graph
        if not self._goal.excess and workspace.cutoffs()[0] >= _LEAST_SWEEP_CUTOFF and ProofStage.SWEEP in self._stages:
            self._sweep = Sweep(workspace)
            yield from self._sweep.steps()
            self._swept_score, self._sweep = self._sweep.least_score, None  # its tables are not needed any more
            graph.trim()
        elif not (yield from graph.fill(workspace.most_tables())):
            raise OutOfRoomError
        if graph.is_empty:
            return
        workspace.check_room(graph.set_count())
        self._passes = Passes(workspace)
        yield from self._passes.run(width=0)
        width = _FIRST_WIDTH
        while self._passes.is_open:
            yield from self._passes.run(width)
            width *= _WIDENING
            workspace.windows.widen()
