import itertools

import numpy as np
import pytest

import gpuvar
from gpuvar._search.regret import relaxation, search
from gpuvar._search.regret.scenarios import Scenarios
from tests.support import KINDS, makespan, order_of, orders, random_instance


def test_an_orders_regret_is_the_worst_over_all_corner_scenarios():
    for seed, kind in enumerate(KINDS):
        grid = random_instance(seed, kind, 4)._grid
        corners = np.array(list(itertools.product((0, 1), repeat=8))).T.reshape(4, 2, -1)
        times = np.where(corners, grid.high[:, :, None], grid.low[:, :, None])
        every = list(itertools.permutations(range(4)))
        spans = np.array([makespan(times, order) for order in every])
        expected = (spans - spans.min(axis=0)).max(axis=1)
        path_regrets = Scenarios(grid).along(orders(*every))
        assert path_regrets.max(axis=1).tolist() == expected.tolist()


@pytest.mark.parametrize("weight", [4000, 16, 0], ids=["relaxation", "coarse weights", "no relaxation"])
@pytest.mark.parametrize("kind", KINDS)
def test_the_regret_is_the_least_of_all_orders(kind, weight, monkeypatch):
    monkeypatch.setattr(relaxation, "_MOST_WEIGHT", weight)
    monkeypatch.setattr(search, "local_search", lambda *_: iter(()))  # the proof must find the order too
    for seed, jobs in enumerate([1, 2, 4, 6, 6, 7, 7, 7, 7]):
        instance = random_instance(seed, kind, jobs)
        every = orders(*itertools.permutations(range(jobs)))
        path_regrets = Scenarios(instance._grid).along(every)
        regrets = dict(zip(map(tuple, every.tolist()), path_regrets.max(axis=1), strict=True))
        for first in ([], ["1"]):
            result = gpuvar.solve(instance, objective="regret", first=first)
            best = min(value for order, value in regrets.items() if not first or order[0] == 0)
            assert (result.status, result.value) == ("optimal", best)
            assert regrets[order_of(instance, result.sequence)] == best
