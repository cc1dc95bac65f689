"""Passes through the graph from one end, guided by the tables that the last pass left from the other.

A node stands for some orders of one set of jobs. A pass keeps the `width` most promising nodes of each level apart, and
merges the others of each set. A node that reaches the far end is evaluated. If it was never merged, that settles it.
"""

from typing import NamedTuple

import numpy as np

from gpuvar._backends.protocol import BACK, FRONT
from gpuvar._backends.requests.envelopes import Arcs, Tables
from gpuvar._search.steps import Steps
from gpuvar._search.two_machines.lattice.requests import empty_table
from gpuvar._search.two_machines.lattice.workspace import Workspace
from gpuvar._search.two_machines.leaves import Leaves
from gpuvar._support.arrays import Flags, Floats, Ints, Orders

# A task merges no more arcs than this, which keeps a launch on a GPU short.
MOST_MERGED = 32


class _Nodes(NamedTuple):
    """The nodes of one level, by rising set."""

    sets: Ints
    tables: Tables
    orders: Orders  # (nodes, depth): the most promising order of each, from its end inward
    is_single: Flags  # whether that is its only one


class _Children(NamedTuple):
    """Nodes with one more job, before they have tables."""

    parent: Ints
    job: Ints
    sets: Ints
    move: Ints  # among the graph's moves of this level
    overshoot: Floats  # the least by which a score is above its cutoff, so at most 0 for a child that lives

    def where(self, chosen: Flags | Ints) -> "_Children":
        return _Children._make(column[chosen] for column in self)


class _Guides(NamedTuple):
    """The envelope of all orders of each set of one level, by rising set."""

    sets: Ints
    tables: Tables


class Passes:
    """The passes of one proof. The first has no guides, and only makes them."""

    def __init__(self, workspace: Workspace) -> None:
        self.is_open = True
        self.least_scores = dict.fromkeys(workspace.dates, 0.0)  # by date, of the orders that are not ruled out
        self._workspace = workspace
        self._graph = workspace.graph
        self._leaves = Leaves(workspace.goal)
        self._end = BACK
        self._guides = {0: self._no_jobs()}  # by the number of the other end's jobs

    def _no_jobs(self) -> _Guides:
        return _Guides(np.zeros(1, np.int64), empty_table(self._workspace.windows.side))

    def run(self, width: int) -> Steps[None]:
        """Make the next pass, which closes the proof or drops arcs from the graph."""
        nodes = _Nodes(*self._no_jobs(), orders=np.zeros((1, 0), np.int32), is_single=np.ones(1, bool))
        next_guides = {}
        for depth in range(self._graph.jobs):
            next_guides[depth] = _envelopes_by_set(nodes)
            children, scores = yield from self._live_children(nodes, depth)
            if not len(children.job):
                self.is_open = False
                return
            if depth + 1 == self._graph.jobs:
                yield from self._settle(nodes, children, scores)
                break
            held = sum(len(guides.sets) for guides in (*self._guides.values(), *next_guides.values()))
            nodes = yield from self._next_level(nodes, children, width, tables_held=held + len(nodes.sets))
        self._guides = next_guides
        self._end = 1 - self._end
        self._graph.trim()
        self._narrow_dates()

    def _live_children(self, nodes: _Nodes, depth: int) -> Steps[tuple[_Children, Floats]]:
        """The children within a cutoff, by rising set, and their scores. Arcs that none uses leave the graph."""
        workspace, graph = self._workspace, self._graph
        moves = graph.moves(self._end, depth)
        moves = moves.where(moves.targets.argsort(kind="stable"))
        first_parent = nodes.sets.searchsorted(moves.sets)
        parent_count = nodes.sets.searchsorted(moves.sets, "right") - first_parent
        move = np.arange(len(moves.job)).repeat(parent_count)
        parent = first_parent[move] + _places_in_runs(move)
        job, sets = moves.job[move], moves.targets[move]

        scores = np.zeros((len(move), len(workspace.dates)))
        if (guides := self._guides.pop(graph.jobs - 1 - depth, None)) and len(move):
            arcs, targets = workspace.arcs(self._end, nodes.tables, parent, job, sets)
            tables = workspace.windows.widened(guides.tables.where(guides.sets.searchsorted(graph.all_jobs ^ targets)))
            guide = np.arange(len(targets))
            scores = yield from workspace.requests.scores(arcs, tables, guide, workspace.dates, workspace.goal.excess)
        children = _Children(parent, job, sets, move, overshoot=(scores - workspace.cutoffs()).min(axis=1))
        lives = children.overshoot <= 0
        graph.set_moves(self._end, depth, moves.where(np.unique(move[lives])))
        for date, least in zip(workspace.dates, scores[lives].min(axis=0, initial=np.inf).tolist(), strict=True):
            self.least_scores[date] = max(self.least_scores[date], least)
        return children.where(lives), scores[lives]

    def _next_level(self, nodes: _Nodes, children: _Children, width: int, tables_held: int) -> Steps[_Nodes]:
        """The best `width` children as they are, and the others of each set merged."""
        is_apart = np.zeros(len(children.job), bool)
        is_apart[children.overshoot.argsort(kind="stable")[:width]] = True
        best_first = np.lexsort((children.overshoot, children.sets))
        children, is_apart = children.where(best_first), is_apart[best_first]
        sets, first_of_set, set_of_child = np.unique(children.sets, return_index=True, return_inverse=True)
        apart_in_set = np.add.reduceat(is_apart, first_of_set, dtype=np.int64)
        place_among_merged = _places_in_runs(set_of_child) - apart_in_set[set_of_child]
        first = np.flatnonzero(is_apart | (place_among_merged % MOST_MERGED == 0))
        starts = np.append(first, len(is_apart))

        workspace = self._workspace
        workspace.check_room(tables_held + len(first))
        origins = workspace.windows.origins(self._end, sets)[set_of_child[first]]
        arcs = Arcs(workspace.goal.search.grid, self._end, nodes.tables, children.parent, children.job, starts, origins)
        tables = yield from workspace.requests.all_envelopes(arcs)
        leaders = children.where(first)
        is_single = nodes.is_single[leaders.parent] & (np.diff(starts) == 1)
        return _Nodes(leaders.sets, tables, _orders(nodes, leaders), is_single)

    def _settle(self, nodes: _Nodes, children: _Children, scores: Floats) -> Steps[None]:
        """Evaluate the whole orders. The proof stays open if one that stands for others is still within a cutoff."""

        def is_in_doubt(index: Ints) -> Flags:
            return (scores[index] - self._workspace.cutoffs()).min(axis=1) <= 0

        orders = _orders(nodes, children)
        if self._end != FRONT:
            orders = orders[:, ::-1]
        yield from self._leaves.evaluate(orders, children.overshoot.argsort(kind="stable"), is_in_doubt)
        self.is_open = bool(is_in_doubt(np.flatnonzero(~nodes.is_single[children.parent])).any())

    def _narrow_dates(self) -> None:
        """Stop scoring the first and last dates, as far as no order is within their cutoffs."""
        workspace = self._workspace
        dates = [date for date in workspace.dates if self.least_scores[date] <= workspace.goal.cutoff(date)]
        if dates:
            workspace.dates = range(dates[0], dates[-1] + 1)
        else:
            self.is_open = False


def _places_in_runs(labels: Ints) -> Ints:
    """Each one's place among the equal ones before it, for labels in rising order."""
    return np.arange(len(labels)) - labels.searchsorted(labels)


def _orders(nodes: _Nodes, children: _Children) -> Orders:
    return np.column_stack([nodes.orders[children.parent], children.job.astype(np.int32)])


def _envelopes_by_set(nodes: _Nodes) -> _Guides:
    """The least of each set's tables, which share their origin."""
    sets, first, counts = np.unique(nodes.sets, return_index=True, return_counts=True)
    if len(sets) == len(nodes.sets):
        return _Guides(sets, nodes.tables)
    tables = nodes.tables.where(first)
    for index in np.flatnonzero(counts > 1).tolist():
        nodes.tables.cells[first[index] : first[index] + counts[index]].min(axis=0, out=tables.cells[index])
    return _Guides(sets, tables)
