"""The lattice's requests, in batches of one size so that JAX compiles each function once for a shop."""

from collections.abc import Callable
from typing import Any

import numpy as np

from gpuvar._backends.jax.envelopes import laws
from gpuvar._backends.jax.envelopes.tables import Arc, follow_arcs
from gpuvar._backends.jax.shapes import padded_size
from gpuvar._backends.requests.envelopes import GROUP_JOBS, Arcs, ArcScores, EnvelopeRequest, Envelopes, PairChances
from gpuvar._support.arrays import Floats, Ints

_TABLES_AT_ONCE = 32
_PAIRS_AT_ONCE = 512


def envelope_values(request: EnvelopeRequest) -> Any:
    """The answer to a request."""
    if isinstance(request, Envelopes):
        values = _envelopes(request)
    elif isinstance(request, ArcScores):
        values = _arc_scores(request)
    else:
        values = _pair_chances(request)
    return values.astype(np.float32)


def _in_batches(function: Callable[[Ints], Any], count: int, size: int) -> Floats:
    """`function` of the indices up to `count`. The last batch is filled up with the last index."""
    batches = [function(np.arange(first, first + size).clip(max=count - 1)) for first in range(0, count, size)]
    return np.concatenate(batches)[:count]


def _table_of_arc(arcs: Arcs) -> Ints:
    return np.arange(len(arcs.origins)).repeat(np.diff(arcs.starts))


def _arc_tables(arcs: Arcs) -> Floats:
    """(arcs, side, side)."""
    grid = arcs.grid
    times = grid.times[:, [arcs.end, 1 - arcs.end]]
    low, size, start = times[:, :, 0], times[:, :, 1:2], times[:, :, 2:]
    pmfs = grid.pmf[start + np.arange(padded_size(grid.size.max(), least=16)).clip(max=size)]  # zeros follow each
    origins = arcs.origins[_table_of_arc(arcs)]

    def tables(index: Ints) -> Any:
        parents, job = arcs.parents.where(arcs.parent[index]), arcs.job[index]
        fields = parents.cells.astype(float), parents.origins, origins[index], low[job], pmfs[job]
        return follow_arcs(Arc._make(fields))

    return _in_batches(tables, len(arcs.job), _TABLES_AT_ONCE)


def _envelopes(request: Envelopes) -> Floats:
    arcs, basis = request.arcs, request.basis
    tables = np.minimum.reduceat(_arc_tables(arcs), arcs.starts[:-1])
    # Sums in another order can make a row rise by a rounding, and a law needs rows that never do.
    tables = np.minimum.accumulate(tables, axis=2)
    rows = tables.reshape(len(tables), -1)
    if basis is None:
        return rows
    waves = basis.values[:, 0].astype(float) + 1j * basis.values[:, 1]

    def spectra(index: Ints) -> Any:
        points = basis.starts[index, :, None] + np.arange(tables.shape[1])
        return laws.spectra(tables[index], waves[points], at_back=bool(arcs.end))

    return np.hstack([rows, _in_batches(spectra, len(tables), _TABLES_AT_ONCE)])


def _arc_scores(request: ArcScores) -> Floats:
    tables = _arc_tables(request.arcs)
    table_of_arc = _table_of_arc(request.arcs)
    origins = request.arcs.origins[table_of_arc]
    guides = request.guides.where(request.guide[table_of_arc])
    dates = request.dates
    if request.excess:  # it is the sum of the tails until both ends' tables are left behind
        last_date = (origins + guides.origins[:, ::-1]).max() + 2 * tables.shape[1]
        dates = max(dates, last_date - request.first_date)
    dates = padded_size(dates, least=1)

    def tails(index: Ints) -> Any:
        cells = guides.cells[index].astype(float)
        return laws.tails(tables[index], origins[index], cells, guides.origins[index], request.first_date, dates)

    scores = _in_batches(tails, len(tables), _TABLES_AT_ONCE)
    if request.excess:
        scores = scores[:, ::-1].cumsum(axis=1)[:, ::-1]
    return scores[:, : request.dates]


def _pair_chances(request: PairChances) -> Floats:
    groups = np.arange(len(request.factors))

    def chances(index: Ints) -> Any:
        first, second = (spectra[table[index]] for spectra, table in zip(request.spectra, request.tables, strict=True))
        subsets = request.open_jobs[index, None] >> GROUP_JOBS * groups & (1 << GROUP_JOBS) - 1
        factors = request.factors[groups, subsets]
        return laws.pair_chances(first.astype(float), second.astype(float), factors.astype(float))

    return _in_batches(chances, len(request.open_jobs), _PAIRS_AT_ONCE)
