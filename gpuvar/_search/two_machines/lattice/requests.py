"""Sending the lattice's work to a backend, in requests that each fit in a round."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from gpuvar._backends.requests.envelopes import Arcs, ArcScores, Basis, EnvelopeRequest, Envelopes, PairChances, Tables
from gpuvar._search.budget import BatchSizer
from gpuvar._search.search import Search
from gpuvar._search.steps import Steps, ask
from gpuvar._support.arrays import SINGLE_ROUNDING, Floats, Ints, Singles

# A request may hold this many pairs, or arcs to score, where it could hold one node of a tree.
_PAIRS_PER_NODE = 256
_ARCS_PER_NODE = 8
# A device's block takes about this many of each at once.
_PAIRS_PER_TASK = 64
_ARCS_PER_TASK = 4


class Part(NamedTuple):
    """A run of the new tables of some `Arcs`."""

    tables: slice
    arcs: slice


def empty_table(side: int) -> Tables:
    """The table of no jobs, whose times are both zero."""
    cells = np.zeros((1, side, side), np.float32)
    cells[0, 0, :] = cells[0, :, 0] = 1
    return Tables(cells, origins=np.full((1, 2), -1))


class Requests:
    """One search's requests, with a batch size for each kind."""

    def __init__(self, search: Search) -> None:
        self._search = search
        self._table_batches = BatchSizer(search.budget)
        self._arc_batches = BatchSizer(search.budget, items_per_node=_ARCS_PER_NODE, items_per_task=_ARCS_PER_TASK)
        self._pair_batches = BatchSizer(search.budget, items_per_node=_PAIRS_PER_NODE, items_per_task=_PAIRS_PER_TASK)

    def trusted_share(self, side: int) -> float:
        """The share of a computed score that is certain to be under the true one.

        A score is a sum of products of non-negative numbers, so each rounding of a term adds at most a fixed share.
        """
        grid = self._search.grid
        in_tables = int(grid.size.sum()) + 4 * grid.jobs
        in_score = 10 * side + 64
        return 1 - 2 * (in_tables + in_score) * SINGLE_ROUNDING

    def parts(self, arcs: Arcs) -> Iterator[Part]:
        """The runs of new tables to ask for. Each one's size follows the time that the last took."""
        first = 0
        while first < len(arcs.origins):
            end = min(first + self._table_batches.size(), len(arcs.origins))
            self._table_batches.note_waiting(len(arcs.origins) - end)
            yield _part(arcs, first, end)
            first = end

    def envelopes(self, arcs: Arcs, part: Part, basis: Basis | None = None) -> Steps[tuple[Tables, Singles]]:
        """The tables of a part, and their spectra. `basis` is for the part."""
        arcs = self._cut(arcs, part)
        side = arcs.parents.cells.shape[1]
        rows = yield from self._timed(self._table_batches, len(arcs.origins), Envelopes(arcs, basis))
        self._search.nodes += len(arcs.origins)
        return Tables(rows[:, : side * side].reshape(-1, side, side), arcs.origins), rows[:, side * side :]

    def all_envelopes(self, arcs: Arcs) -> Steps[Tables]:
        """Every new table."""
        cells = np.empty((len(arcs.origins), *arcs.parents.cells.shape[1:]), np.float32)
        for part in self.parts(arcs):
            tables, _ = yield from self.envelopes(arcs, part)
            cells[part.tables] = tables.cells
        return Tables(cells, arcs.origins)

    def scores(self, arcs: Arcs, guides: Tables, guide: Ints, dates: range, excess: bool) -> Steps[Floats]:
        """(arcs, dates): lower bounds on the scores of all orders through each arc."""
        scores = np.empty((len(arcs.job), len(dates)))
        first = 0
        while first < len(scores):
            end = min(first + self._arc_batches.size(), len(scores))
            self._arc_batches.note_waiting(len(scores) - end)
            first_table = int(arcs.starts.searchsorted(first, "right")) - 1
            part = Part(tables=slice(first_table, int(arcs.starts.searchsorted(end))), arcs=slice(first, end))
            used_guides, used_guide = self._used(guides, guide[part.tables])
            request = ArcScores(self._cut(arcs, part), used_guides, used_guide, dates[0], len(dates), excess)
            scores[part.arcs] = yield from self._timed(self._arc_batches, end - first, request)
            first = end
        return scores * self.trusted_share(side=guides.cells.shape[1])

    def chances(
        self, spectra: tuple[Singles, Singles], tables: tuple[Ints, Ints], open_jobs: Ints, factors: Singles
    ) -> Steps[Floats]:
        """The answer to `PairChances`, for any number of pairs."""
        chances = np.empty(len(open_jobs))
        first = 0
        while first < len(chances):
            run = slice(first, min(first + self._pair_batches.size(), len(chances)))
            self._pair_batches.note_waiting(len(chances) - run.stop)
            request = PairChances(spectra, (tables[0][run], tables[1][run]), open_jobs[run], factors)
            chances[run] = yield from self._timed(self._pair_batches, run.stop - first, request)
            first = run.stop
        return chances

    def _timed(self, sizer: BatchSizer, count: int, request: EnvelopeRequest) -> Steps[Any]:
        """The answer, after a pause in which other work may take its turn."""
        values = yield from sizer.timed(count, ask(request))
        yield None
        return values

    def _cut(self, arcs: Arcs, part: Part) -> Arcs:
        """The arcs of a part alone."""
        parents, parent = self._used(arcs.parents, arcs.parent[part.arcs])
        starts = arcs.starts[part.tables.start : part.tables.stop + 1].clip(part.arcs.start, part.arcs.stop)
        return arcs._replace(
            parents=parents,
            parent=parent,
            job=arcs.job[part.arcs],
            starts=starts - part.arcs.start,
            origins=arcs.origins[part.tables],
        )

    def _used(self, tables: Tables, index: Ints) -> tuple[Tables, Ints]:
        """The tables to send, and the index into them. A device gets only those in use; the CPU copies none."""
        if not self._search.budget.share.on_device:
            return tables, index
        used, index = np.unique(index, return_inverse=True)
        return tables.where(used), index


def _part(arcs: Arcs, first: int, end: int) -> Part:
    return Part(tables=slice(first, end), arcs=slice(int(arcs.starts[first]), int(arcs.starts[end])))
