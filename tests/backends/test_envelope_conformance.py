"""The lattice's requests, on every backend, against enumeration of scenarios."""

import numpy as np
import pytest

from gpuvar._backends.protocol import BACK, FRONT
from gpuvar._backends.requests.envelopes import Arcs, ArcScores, Envelopes, Tables
from tests.support import ask, makespan, random_instance, scenarios

SIDE = 64
INSTANCE = random_instance(0, "rework", 4)
TIMES, CHANCES = scenarios(INSTANCE)
# Windows that hold all of two jobs' times, and that cut off much at both ends.
WIDE, LOW, HIGH = (-1, 0), (-51, -46), (12, 17)


def table(end, order, origin):
    times = TIMES if end == FRONT else TIMES[:, ::-1]
    upstream, downstream = times[list(order), 0].sum(axis=0), makespan(times, order)
    x, y = (np.append(start + np.arange(SIDE - 1), np.inf)[:, None] for start in origin)
    return 1 - ((upstream <= x) * CHANCES) @ (downstream <= y).T


def tables(end, orders, origin):
    cells = np.array([table(end, order, origin) for order in orders]).clip(0).astype(np.float32)
    return Tables(cells, np.tile(origin, (len(orders), 1)))


def both_orders(end, parent_origin, origin):
    """Jobs 0 and 1, in either order."""
    parents, index = tables(end, [[0], [1]], parent_origin), np.array([0, 1])
    return Arcs(INSTANCE._grid, end, parents, index, 1 - index, np.array([0, 2]), np.array([origin]))


@pytest.mark.parametrize("end", [FRONT, BACK])
def test_an_envelope_is_the_least_of_its_orders_and_no_window_makes_it_higher(evaluator, end):
    for parent_origin, origin in ((WIDE, WIDE), (LOW, HIGH), (HIGH, LOW)):
        found = ask(evaluator, INSTANCE, Envelopes(both_orders(end, parent_origin, origin))).reshape(SIDE, SIDE)
        truth = np.minimum(table(end, [0, 1], origin), table(end, [1, 0], origin))
        assert (found <= truth + 1e-6).all()
        assert (np.diff(found, axis=1) <= 0).all()
        if origin == WIDE:
            assert found[:-1] == pytest.approx(truth[:-1], abs=1e-6)


@pytest.mark.parametrize("excess", [False, True])
def test_a_guide_bounds_all_its_orders_and_is_exact_for_one(evaluator, excess):
    dates = np.arange(28, 31)
    overruns = np.array([[makespan(TIMES, [*front, *back]) for back in ([2, 3], [3, 2])] for front in ([0, 1], [1, 0])])
    overruns = overruns[:, :, None] - dates[:, None]
    truth = (overruns.clip(0) if excess else overruns > 0) @ CHANCES  # (front, back, date)
    for origin in (WIDE, HIGH):
        guides = tables(BACK, [[3, 2], [2, 3]], origin)
        guides.cells[1] = guides.cells.min(axis=0)
        arcs = both_orders(FRONT, WIDE, origin)
        one, both = (
            ask(evaluator, INSTANCE, ArcScores(arcs, guides, np.array([guide]), 28, 3, excess)) for guide in (0, 1)
        )
        assert (both <= truth.min(axis=1) + 1e-5).all()
        assert (one <= truth[:, 0] + 1e-5).all()
        if origin == WIDE:
            assert one == pytest.approx(truth[:, 0], abs=1e-4)
