"""The long part of a proof: a tree, the lattice and local search take turns on the thresholds that it needs."""

from collections.abc import Sequence

import numpy as np

from gpuvar._model.series import Series
from gpuvar._search.steps import Steps
from gpuvar._search.two_machines.goals.goal import Goal
from gpuvar._search.two_machines.goals.mean import MeanGoal
from gpuvar._search.two_machines.goals.smooth import SmoothGoal
from gpuvar._search.two_machines.improve import LocalSearch
from gpuvar._search.two_machines.lattice.lags import LagProof
from gpuvar._search.two_machines.lattice.proof import LatticeProof
from gpuvar._search.two_machines.lattice.requests import Requests
from gpuvar._search.two_machines.precedence import Precedence
from gpuvar._search.two_machines.stages import ProofStage, ProofStages
from gpuvar._search.two_machines.tree import Tree
from gpuvar._search.two_machines.turns import Turns
from gpuvar._support.arrays import Flags

# A tree with fewer nodes than this is cheap enough for the next threshold to be further off.
_SMALL_TREE = 64
# Trees run alone for about as long as the lattice takes on an easy shop. Most end within that.
HEAD_START = 0.02
# After that the lattice gets this many times as long as they do. Trees still win most shops with rare long repairs.
_FIRST_SHARE = 2
# And this many, once it has beaten them on a lower threshold: their work grows faster with the threshold than its own.
_WINNERS_SHARE = 30
# And this many where it takes all thresholds at once, since they need a tree for each.
_ALL_THRESHOLDS_SHARE = 6
# Once the lattice has worked this long, local search has mostly found what it will. It then gets a part of its share.
_LONG_PROOF_SECONDS, _LATE_EFFORT = 0.3, 0.25


class _Race:
    """A proof over the lattice, and the time that trees have had for the same question."""

    def __init__(self, proof: LatticeProof | LagProof, goal: Goal, share: int, stages: ProofStages) -> None:
        self.proof = proof
        self._share = share
        self._stages = stages
        self._budget = goal.search.budget
        self._turns = Turns(proof.steps(), self._budget)
        self._tree_seconds = 0.0

    @property
    def is_long(self) -> bool:
        """Whether the lattice has worked for a while, and is still at it."""
        return not self._turns.has_ended and self._turns.seconds_spent > _LONG_PROOF_SECONDS

    def take_turn(self, tree: Tree) -> Steps[None]:
        """Take a step in the tree or in the lattice, whichever is behind its share."""
        lattice_share = self._share * (self._tree_seconds - HEAD_START)
        is_behind = not self._turns.has_ended and self._turns.seconds_spent < lattice_share
        if is_behind and self.proof.stage in self._stages:
            yield from self._turns.take_turn()
        else:
            started = self._budget.seconds_spent
            yield from tree.step()
            self._tree_seconds += self._budget.seconds_spent - started


class Thresholds:
    """The searches at each threshold, which go on until the incumbent is known to be optimal."""

    def __init__(self, goal: Goal, before: Flags, stages: ProofStages) -> None:
        """`before` holds the dominance rules."""
        self._goal = goal
        self._search = search = goal.search
        self._before = before
        self._stages = stages
        self._precedence = Precedence(self._before, search.pinned)  # which adds the pinned jobs' rules
        self._local_search = LocalSearch(search, goal)
        self._requests = Requests(search)

    def rising(self) -> Steps[None]:
        """Rule out VaRs from below, so that a search that is cut short has the best bound that its time could buy.

        The work grows quickly with the threshold, so the lower ones add little. The stride doubles while it does not.
        """
        search = self._search
        stride = 1
        previous_nodes = 1
        lattice_share = _FIRST_SHARE
        while search.has_gap:
            threshold = int(min(search.lower_bound + stride, search.value)) - 1
            tree = Tree(search, self._goal, self._precedence, threshold)
            search.budget.later_nodes = previous_nodes * int(search.value - threshold - 1)
            race = self._race(range(threshold, threshold + 1), lattice_share)
            while tree.is_open and not race.proof.is_closed and threshold < search.value:
                yield from self._advance(race, tree)
            if threshold < search.value:
                search.raise_bound(threshold + 1)
            if race.proof.is_closed:
                lattice_share = _WINNERS_SHARE
            grows_slowly = not tree.is_open and tree.nodes < min(2 * previous_nodes, _SMALL_TREE)
            stride = 2 * stride if grows_slowly else max(1, stride // 2)
            previous_nodes = tree.nodes

    def every(self, goal: SmoothGoal, paths: Sequence[Series]) -> Steps[None]:
        """Search the tree of every threshold, the most promising first. The lattice takes them all at once.

        Every makespan is stochastically above the `paths`.
        """
        search = self._search
        # By threshold, a lower bound on the value of the orders that are not ruled out there.
        bounds = {date: max(goal.bound_at(path, date) for path in paths) for date in goal.thresholds(paths)}
        bounds = {date: bound for date, bound in bounds.items() if bound < search.value - goal.slack}
        if not bounds:
            return
        race = self._race(range(min(bounds), max(bounds) + 1), _ALL_THRESHOLDS_SHARE)
        while bounds and search.has_gap:
            threshold = min(bounds, key=bounds.__getitem__)
            tree = Tree(search, goal, self._precedence, threshold)
            search.budget.later_nodes = len(bounds) - 1
            while tree.is_open and bounds[threshold] < search.value - goal.slack and search.has_gap:
                yield from self._advance(race, tree)
                if race.proof.is_closed:
                    return
                for date in bounds:
                    score = max(race.proof.least_score(date), tree.least_score() if date == threshold else -np.inf)
                    bounds[date] = max(bounds[date], goal.value_of(date, score))
                # What was pruned may be better than the incumbent, but by no more than the slack.
                goal.raise_bound(min(bounds.values()))
            del bounds[threshold]

    def _race(self, dates: range, share: int) -> _Race:
        goal, before = self._goal, self._before
        if isinstance(goal, MeanGoal):
            return _Race(LagProof(goal, before), goal, share, self._stages)
        return _Race(LatticeProof(goal, before, dates, self._requests, self._stages), goal, share, self._stages)

    def _advance(self, race: _Race, tree: Tree) -> Steps[None]:
        """Take one step towards the proof, and then give local search its share of the time."""
        yield from race.take_turn(tree)
        if ProofStage.LOCAL_SEARCH not in self._stages:
            return
        effort = _LATE_EFFORT if race.is_long else 1.0
        while tree.is_open and not race.proof.is_closed and self._local_search.is_due and self._search.has_gap:
            yield from self._local_search.step(suggestion=tree.last_batch.orders[0], effort=effort)
