"""What makes `Children` quick: float32 with a margin, states kept along a run, lags alone, and the work limit."""

from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest

import gpuvar
from gpuvar._backends.choose import open_evaluator
from gpuvar._backends.protocol import NEVER
from gpuvar._backends.requests.two_machines import Children
from tests.backends.test_conformance import true_score
from tests.support import KINDS, ask, makespan, orders, random_instance, scenarios

# Coarse enough for float32, on these instances and with these cutoffs.
COARSE = 2e-3
# The rounding of the enumeration itself.
NOISE = 1e-13

compiled = pytest.mark.parametrize(
    "evaluator",
    ["native-avx512", "native-avx2", "native-baseline", "emulated-128", pytest.param("cupy", marks=pytest.mark.gpu)],
    indirect=True,
)


def every_node(instance, threshold, excess, every=1):
    """A request for the nodes of all orders that fix up to two jobs at each end, and their children's true scores."""
    times, chances = scenarios(instance)
    jobs = len(instance.jobs)
    shapes = [(prefix, suffix) for prefix in range(3) for suffix in range(3) if prefix + suffix < jobs]
    nodes = [(list(order), *shape) for order in permutations(range(jobs)) for shape in shapes][::every]
    truth = np.full((len(nodes), 2, jobs), NEVER)
    for row, (order, prefix, suffix) in enumerate(nodes):
        for at in range(prefix, jobs - suffix):
            others = order[:at] + order[at + 1 :]
            for end, place in enumerate((prefix, jobs - 1 - suffix)):
                child = [*others[:place], order[at], *others[place:]]
                truth[row, end, at] = true_score(
                    times, chances, child, prefix + 1 - end, suffix + end, threshold, excess
                )
    some, prefixes, suffixes = zip(*nodes, strict=True)
    request = Children(
        orders=orders(*some),
        prefix=np.array(prefixes),
        suffix=np.array(suffixes),
        marks=np.where(truth[:, 0] < NEVER, 3, 0).astype(np.uint8),
        scores=np.array([true_score(times, chances, *node, threshold, excess) for node in nodes]),
        threshold=threshold,
        excess=excess,
        cutoff=truth[truth < NEVER].max() + 0.01,
        tolerance=1e-13,
    )
    return request, truth


@pytest.fixture(scope="module", params=["probability", "excess", "mean"])
def case(request):
    instance = random_instance(3, "lumpy", 4)
    times, chances = scenarios(instance)
    typical = int(makespan(times, range(4)) @ chances)
    least_load = int(instance._grid.low.sum(axis=0).max())
    threshold = least_load if request.param == "mean" else typical
    return instance, *every_node(instance, threshold, excess=request.param != "probability", every=7)


@compiled
def test_a_run_of_relatives_scores_each_as_enumeration_does(evaluator, case):
    instance, request, truth = case
    assert ask(evaluator, instance, request) == pytest.approx(truth, abs=1e-10)


@compiled
def test_float32_never_scores_above_the_truth_and_stays_within_the_tolerance(evaluator, case):
    instance, request, truth = case
    tolerance = COARSE * request.cutoff
    shortfall = (truth - ask(evaluator, instance, replace(request, tolerance=tolerance)))[truth < NEVER]
    assert shortfall.min() >= -NOISE
    assert shortfall.max() <= tolerance * (instance._grid.span if request.excess else 1)


@pytest.mark.native
def test_the_margin_is_taken_off_in_float32_and_only_where_the_tolerance_has_room():
    """No probability here is small enough to be trimmed, so all that is missing from a loss is the margin."""
    instance = gpuvar.build([[{3: 0.3, 9: 0.7}, {4: 0.6, 8: 0.4}], [{2: 0.4, 7: 0.6}, {5: 0.7, 11: 0.3}]])
    request, truth = every_node(instance, threshold=0, excess=True)
    margin = (8 * instance._grid.size.sum() + 64) * 2.0**-24
    is_root = request.prefix + request.suffix == 0
    for room, expected in ((1.01, margin), (0.99, 0)):
        found = ask(
            open_evaluator("native", 1), instance, replace(request, tolerance=room * 2 * margin * request.cutoff)
        )
        assert 1 - found[is_root] / truth[is_root] == pytest.approx(expected, abs=margin / 10)


def relatives(instance, count):
    """Nodes that share the ends of their orders in many ways, and are deep enough for trimming."""
    random = np.random.default_rng(0)
    jobs = len(instance.jobs)
    some = np.tile(np.arange(jobs, dtype=np.int32), (count, 1))
    for order in some:
        random.shuffle(order[random.integers(4) : jobs - random.integers(4)])
    prefix, suffix = random.integers(0, 6, (2, count))
    due = int(instance._grid.mean.sum(axis=0).max() * 1.15)
    return Children(some, prefix, suffix, np.full(some.shape, 3, np.uint8), np.zeros(count), due, False, 2.0, 1e-13)


def one_of(request, row):
    fields = ("orders", "prefix", "suffix", "marks", "scores")
    return replace(request, **{name: getattr(request, name)[row : row + 1] for name in fields})


@pytest.mark.native
@pytest.mark.parametrize("kind", KINDS)
def test_kept_states_change_no_bit_and_float32_stays_under_float64(kind):
    evaluator, instance = open_evaluator("native", 1), random_instance(1, kind, 14)
    fine = relatives(instance, 40)
    coarse = replace(fine, tolerance=5 * COARSE)
    exact, rough = ask(evaluator, instance, fine), ask(evaluator, instance, coarse)
    for request, together in ((fine, exact), (coarse, rough)):
        alone = np.concatenate([ask(evaluator, instance, one_of(request, row)) for row in range(40)])
        assert (alone == together).all()
    assert (rough <= exact + NOISE).all()
    assert (exact - rough).max() <= coarse.tolerance


@pytest.mark.native
def test_runs_are_right_when_scratch_is_too_short_to_keep_every_state(emulate):
    emulate(lanes=4, checked=True)
    instance = random_instance(1, "smooth", 14)
    request = replace(relatives(instance, 150), tolerance=5 * COARSE)
    found, expected = (ask(open_evaluator(name, 1), instance, request) for name in ("cupy", "native"))
    assert found == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize(("width", "least", "most"), [(20, 0, 1e-10), (250, 1e-6, 1e-2), (800, 1e-2, 1)])
def test_past_the_work_limit_a_gpu_turns_to_float32_and_then_to_the_parents_score(emulate, width, least, most):
    emulate(lanes=1, checked=True)
    instance = gpuvar.build([[{1: 0.5, width: 0.5}, {2: 0.5, width + 1: 0.5}]] * 4, resolution=1)
    request, _ = every_node(instance, threshold=3 * width, excess=False, every=1000)
    times, chances = scenarios(instance)
    own, child = (true_score(times, chances, [0, 1, 2, 3], prefix, 0, 3 * width, False) for prefix in (2, 3))
    request = replace(request, prefix=np.array([2]), marks=np.array([[0, 0, 1, 0]], np.uint8), scores=np.array([own]))
    found = ask(open_evaluator("cupy", 1), instance, replace(request, cutoff=1.0))[0, 0, 2]
    assert own <= found
    assert least - NOISE <= child - found <= most


@pytest.mark.native
@pytest.mark.parametrize("limit", ["seconds_left", "node_seconds"])
def test_a_node_that_would_outlast_its_time_gives_its_children_a_lower_score(monkeypatch, limit):
    monkeypatch.setattr("gpuvar._backends.compiled.two_machines._WORK_PER_SECOND", 100)
    instance = random_instance(3, "lumpy", 4)
    request, truth = every_node(instance, int(instance._grid.mean.sum(axis=0).max()), excess=False, every=7)
    in_time, late = (
        ask(open_evaluator("native", 1), instance, replace(request, **{limit: seconds})) for seconds in (1e9, 0)
    )
    assert in_time == pytest.approx(truth, abs=1e-10)
    assert (late <= truth + NOISE).all()
    assert (late < truth - 0.01).any()
