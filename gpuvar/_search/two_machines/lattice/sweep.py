"""The first pruning of the lattice: sets grow from both ends until they meet, with one table for each.

A pair of a front set and a back set is bounded like a node of a tree, with the other jobs open between them. A pair is
only tried if it grew from one that was within the cutoff, and a set lives for as long as it is in such a pair.
"""

from typing import NamedTuple

import numpy as np

from gpuvar._backends.protocol import BACK, FRONT
from gpuvar._backends.requests.envelopes import Arcs, Tables
from gpuvar._search.steps import Steps
from gpuvar._search.two_machines.lattice.bit_rows import BitRows, any_of_runs, set_bits, with_bits
from gpuvar._search.two_machines.lattice.graph import Moves, members
from gpuvar._search.two_machines.lattice.requests import Part, empty_table
from gpuvar._search.two_machines.lattice.waves import Waves
from gpuvar._search.two_machines.lattice.workspace import Workspace
from gpuvar._support.arrays import Ints, Singles


class _Sets(NamedTuple):
    """Some sets of one end, in rising order, with the other end's sets that each is in a pair with."""

    sets: Ints
    tables: Tables
    spectra: Singles
    partners: BitRows

    def where(self, index: Ints) -> "_Sets":
        return _Sets(self.sets[index], self.tables.where(index), self.spectra[index], self.partners[index])


class _Growth(NamedTuple):
    """The ways in which one end's sets can take one more job and still have a partner."""

    moves: Moves
    arcs: Arcs
    targets: Ints  # the set of each new table
    old_partners: BitRows
    lacking: BitRows  # by job: the partners that do not have it

    def partners(self, part: Part) -> BitRows:
        """The partners that a part's sets inherit."""
        inherited = self.old_partners[self.arcs.parent[part.arcs]] & self.lacking[self.arcs.job[part.arcs]]
        return any_of_runs(inherited, self.arcs.starts[part.tables.start : part.tables.stop + 1] - part.arcs.start)


class Sweep:
    """Fills a workspace's graph with the arcs of every order that may be within the cutoff at its one date."""

    def __init__(self, workspace: Workspace) -> None:
        self.least_score = 0.0  # of the orders that are not ruled out
        self._workspace = workspace
        self._graph = workspace.graph
        (date,), (cutoff,) = workspace.dates, workspace.cutoffs()
        self._waves = Waves(workspace.goal.search.grid, workspace.windows, date, cutoff)
        no_jobs = _Sets(
            sets=np.zeros(1, np.int64),
            tables=empty_table(workspace.windows.side),
            spectra=self._waves.empty_spectrum(),
            partners=np.packbits([[True]], axis=1),
        )
        self._ends = {FRONT: no_jobs, BACK: no_jobs}
        self._depths = {FRONT: 0, BACK: 0}

    def steps(self) -> Steps[None]:
        """Grow the end that has fewer sets, until the two meet or no pair is left."""
        while self._open_count() and self._ends[FRONT].partners.any():
            end = min((FRONT, BACK), key=self._paired_count_and_depth)
            growth = self._growth(end)
            if self._open_count() > self._waves.least_open:
                yield from self._grow_and_prune(growth)
            elif self._open_count() > 1:
                yield from self._grow(growth)
            else:
                yield from self._meet(growth)
            self._depths[end] += 1

    def _open_count(self) -> int:
        return self._graph.jobs - sum(self._depths.values())

    def _paired_count_and_depth(self, end: int) -> tuple[int, int]:
        """The number of an end's sets that are in some pair, and its depth."""
        return int(np.count_nonzero(self._ends[end].partners.any(axis=1))), self._depths[end]

    def _growth(self, end: int) -> _Growth:
        old, other = self._ends[end], self._ends[1 - end]
        own, partner = set_bits(old.partners)
        open_in_some_pair = np.zeros(len(old.sets), np.int64)
        np.bitwise_or.at(open_in_some_pair, own, ~other.sets[partner])
        may_take = self._graph.allowed_jobs(end, old.sets) & members(open_in_some_pair, self._graph.jobs)
        parent, job = may_take.nonzero()
        by_target = Moves(old.sets[parent], job).targets.argsort(kind="stable")
        parent, job = parent[by_target], job[by_target]
        moves = Moves(old.sets[parent], job)
        arcs, targets = self._workspace.arcs(end, old.tables, parent, job, moves.targets)
        lacking = np.packbits(~members(other.sets, self._graph.jobs).T, axis=1)
        return _Growth(moves, arcs, targets, old.partners, lacking)

    def _grow_and_prune(self, growth: _Growth) -> Steps[None]:
        """Keep the new sets that are within the cutoff with some partner."""
        kept = [self._ends[growth.arcs.end].where(np.zeros(0, np.int64))]
        least_score = np.inf
        for part in self._workspace.requests.parts(growth.arcs):
            survivors, score = yield from self._survivors(growth, part)
            kept.append(survivors)
            least_score = min(least_score, score)
            self._check_room(new_sets=sum(len(each.sets) for each in kept))
        self._replace_end(growth, _joined(kept))
        self.least_score = max(self.least_score, least_score)

    def _survivors(self, growth: _Growth, part: Part) -> Steps[tuple[_Sets, float]]:
        """Those of a part's sets that are within the cutoff with some partner, and the least score of any pair."""
        requests, waves, arcs = self._workspace.requests, self._waves, growth.arcs
        sets, other = growth.targets[part.tables], self._ends[1 - arcs.end]
        tables, spectra = yield from requests.envelopes(
            arcs, part, waves.basis(arcs.end, sets, arcs.origins[part.tables])
        )
        spectra = np.ascontiguousarray(spectra)
        own, partner = set_bits(growth.partners(part))
        open_jobs = self._graph.all_jobs ^ sets[own] ^ other.sets[partner]
        chances = yield from requests.chances((spectra, other.spectra), (own, partner), open_jobs, waves.factors)
        scores = 1 - chances - waves.rounding(spectra, other.spectra, self._open_count() - 1)
        scores *= requests.trusted_share(self._workspace.windows.side)
        scores[~np.isfinite(scores)] = 0  # one that has overflowed says nothing
        lives = scores <= self._workspace.cutoffs()[0]
        partners = with_bits((len(sets), len(other.sets)), own[lives], partner[lives])
        return _Sets(sets, tables, spectra, partners).where(np.unique(own[lives])), float(scores.min())

    def _grow(self, growth: _Growth) -> Steps[None]:
        """Keep all the new sets, since too few jobs are open for the waves to prune any."""
        count = len(growth.targets)
        self._check_room(new_sets=count)
        tables = yield from self._workspace.requests.all_envelopes(growth.arcs)
        partners = growth.partners(Part(tables=slice(0, count), arcs=slice(0, len(growth.moves.job))))
        self._replace_end(growth, _Sets(growth.targets, tables, np.zeros((count, 0), np.float32), partners))

    def _meet(self, growth: _Growth) -> Steps[None]:
        """Keep the arcs of the last open job that are within the cutoff. A new set's partner has all other jobs."""
        workspace, end = self._workspace, growth.arcs.end
        other = self._ends[1 - end]
        guide = other.sets.searchsorted(self._graph.all_jobs ^ growth.targets)
        scores = yield from workspace.requests.scores(growth.arcs, other.tables, guide, workspace.dates, excess=False)
        self._graph.set_moves(end, self._depths[end], growth.moves.where(scores[:, 0] <= workspace.cutoffs()[0]))
        self.least_score = max(self.least_score, float(scores.min(initial=np.inf)))

    def _replace_end(self, growth: _Growth, new: _Sets) -> None:
        end = growth.arcs.end
        other = self._ends[1 - end]
        own, partner = set_bits(new.partners)
        self._ends[end] = new
        self._ends[1 - end] = other._replace(partners=with_bits((len(other.sets), len(new.sets)), partner, own))
        self._graph.set_moves(end, self._depths[end], growth.moves.where(np.isin(growth.moves.targets, new.sets)))

    def _check_room(self, new_sets: int) -> None:
        """The new sets are held twice while they are joined."""
        self._workspace.check_room(sum(len(end.sets) for end in self._ends.values()) + 2 * new_sets)


def _joined(parts: list[_Sets]) -> _Sets:
    sets, tables, spectra, partners = zip(*parts, strict=True)
    cells, origins = (np.concatenate(arrays) for arrays in zip(*tables, strict=True))
    return _Sets(np.concatenate(sets), Tables(cells, origins), np.concatenate(spectra), np.concatenate(partners))
