import numpy as np
import pytest
from scipy import stats

import gpuvar
from gpuvar._backends.choose import open_evaluator
from gpuvar._backends.requests.scenarios import ALIAS_BITS, DrawnTimes
from gpuvar._search.scenarios.laws import choices_of, drawn_laws, variance_bound
from gpuvar._search.scenarios.model import RandomStream
from tests.shop_support import answer, every_order, model_of, random_shop
from tests.support import KINDS, random_instance


@pytest.mark.parametrize("kind", KINDS)
def test_alias_tables_hold_each_probability_to_their_last_bits(kind):
    grid = random_instance(0, kind, 15)._grid
    laws = drawn_laws(choices_of(grid))
    for cell, (low, start, size, _) in enumerate(laws.cells.tolist()):
        thresholds, own, alias = laws.entries[start : start + size].T
        share = thresholds / 2**ALIAS_BITS
        true_low, pmf = grid.time(*divmod(cell, 2))
        held = (np.bincount(own, share, len(pmf)) + np.bincount(alias, 1 - share, len(pmf))) / size
        assert (low, held) == (true_low, pytest.approx(pmf, abs=2.0**-ALIAS_BITS))


@pytest.mark.native
def test_drawn_times_follow_their_laws_and_cells_streams_and_seeds_are_independent():
    instance = gpuvar.build([[(0, 3, 9)] * 3] * 2)
    rows = []
    for seed, stream in ((0, RandomStream.SEARCH), (0, RandomStream.ESTIMATE), (1, RandomStream.SEARCH)):
        sample = model_of(instance, method="sampled", seed=seed).drawn(stream, np.arange(100_000))
        rows += list(answer(open_evaluator("native", 1), DrawnTimes(sample)).reshape(6, -1).astype(int))
    for row in rows:
        assert stats.chisquare(np.bincount(row), 100_000 * instance._grid.time(0, 0)[1]).pvalue > 1e-4
    assert np.abs(np.corrcoef(rows) - np.eye(len(rows))).max() < 0.015


@pytest.mark.native
def test_a_piece_is_drawn_whole_and_copies_of_its_class_draw_apart(tmp_path):
    pieces = [(1, 10, 5), (2, 20, 6), (9, 90, 7)]
    rows = [f"{piece},A,m{m + 1},{time},2" for piece, times in enumerate(pieces) for m, time in enumerate(times)]
    (tmp_path / "h.csv").write_text("\n".join(["serial,class,machine,time,quantity", *rows]))
    model = model_of(gpuvar.read(tmp_path / "h.csv", together="serial"), method="sampled")
    times = answer(open_evaluator("native", 1), DrawnTimes(model.drawn(RandomStream.SEARCH, np.arange(500))))
    assert {tuple(piece) for job in times for piece in job.T.tolist()} == set(pieces)
    assert len({tuple(pair) for pair in times[:, 0].T.tolist()}) == 9
    assert len(model_of(gpuvar.read(tmp_path / "h.csv", together="serial")).listing[0].numbers) == 9


def test_no_orders_variance_is_above_the_bound():
    for seed in range(5):
        instance, shop = random_shop(seed, 4, 3, dated=True)
        outcomes, weights = every_order(shop, "lateness")
        variances = [np.cov(row, aweights=weights, ddof=0) for row in outcomes.values()]
        assert max(variances) <= variance_bound(instance._shop) + 1e-9
    together = gpuvar.build(scenarios=np.array([[[0, 0, 0]], [[2, 2, 2]]]))
    assert variance_bound(together._shop) == pytest.approx(9)  # the three times rise as one
