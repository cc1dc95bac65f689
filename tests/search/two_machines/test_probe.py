"""The short tree that comes before the dominance rules on a fine grid."""

import pytest

import gpuvar
from gpuvar._search.two_machines import exact, probe
from tests.search.two_machines.test_exact import FIRST_PROOFS, assert_best
from tests.support import CASES, KINDS, all_orders, random_instance

pytestmark = pytest.mark.native


@pytest.mark.parametrize("most_nodes", [2, 10_000])
def test_a_probe_proves_only_what_every_order_confirms(most_nodes, monkeypatch):
    """With few nodes it is given up while open. With many it ends in a proof or in a better order."""
    has_gap_after = set()
    real_probe = probe.probe

    def watched_probe(goal):
        yield from real_probe(goal)
        has_gap_after.add(goal.search.has_gap)

    monkeypatch.setattr(probe, "is_worth_probing", lambda grid: True)
    monkeypatch.setattr(probe, "_MOST_NODES", most_nodes)
    monkeypatch.setattr(probe, "probe", watched_probe)
    for kind in KINDS:
        for seed in range(3):
            instance = random_instance(seed, kind, 5)
            distributions = all_orders(instance)
            for risk in (0.05, 0.3):
                assert_best(instance, distributions, without=FIRST_PROOFS, risk=risk)
                assert_best(instance, distributions, without=FIRST_PROOFS, risk=risk, first=["3"])
    assert has_gap_after == {True, False}


def test_an_easy_shop_on_a_fine_grid_is_proved_without_the_dominance_rules(monkeypatch):
    def refuse(grid):
        raise AssertionError("the dominance rules were worked out")

    monkeypatch.setattr(exact, "dominance", refuse)
    monkeypatch.setattr(probe, "_MOST_SECONDS", 1e9)
    result = gpuvar.solve(gpuvar.read(CASES / "grid" / "30-26.csv", resolution=0.1))
    assert result.status == "optimal"
    assert result.nodes > 1
