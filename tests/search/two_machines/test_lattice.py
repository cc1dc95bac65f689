"""The proofs over sets of jobs, against every order."""

import functools
import itertools
import math

import numpy as np
import pytest

from gpuvar._backends.choose import open_evaluator
from gpuvar._backends.protocol import BACK, FRONT
from gpuvar._backends.requests.envelopes import Arcs
from gpuvar._model.options import Options
from gpuvar._model.question import pose
from gpuvar._search import driver
from gpuvar._search.two_machines import thresholds
from gpuvar._search.two_machines.exact import ExactSearch
from gpuvar._search.two_machines.goals.goal import Goal
from gpuvar._search.two_machines.lattice import lags, passes, proof, waves
from gpuvar._search.two_machines.lattice.requests import Requests, empty_table
from gpuvar._search.two_machines.lattice.windows import Windows
from gpuvar._search.two_machines.stages import ProofStage
from gpuvar._search.two_machines.tree import Tree
from tests import oracle
from tests.search.two_machines.test_exact import FIRST_PROOFS, assert_best, questions
from tests.support import all_orders, makespan, measure, random_instance, scenarios

pytestmark = pytest.mark.native

KINDS = ("balanced", "smooth", "lumpy", "rework", "ties")


@functools.cache
def shop(kind, jobs=6):
    instance = random_instance(3, kind, jobs)
    return instance, all_orders(instance)


def run(instance, steps_of, backend="native"):
    """What `steps_of(search)` returns, in a search that has evaluated Johnson's order."""
    returned = []

    class Probe(ExactSearch):
        def steps(self):
            yield from self._goal.evaluate(self.johnson[None])
            returned.append((yield from steps_of(self)))

    list(driver.Driver(open_evaluator(backend, 1)).run([(None, Probe(pose(instance, Options(time_limit=math.inf))))]))
    return returned[0]


class Collecting(Goal):
    """A goal whose cutoffs never fall, so that a proof must evaluate every order within them."""

    def __init__(self, search, cutoffs, excess):
        super().__init__(search)
        self.cutoff, self.excess, self.evaluated = cutoffs.get, excess, set()

    def evaluate(self, orders):
        self.evaluated |= set(map(tuple, orders.tolist()))
        yield None


def score(distribution, date, excess):
    low, pmf = distribution
    overrun = low + np.arange(len(pmf)) - date
    return pmf @ (overrun.clip(0) if excess else overrun > 0)


def prove(instance, cutoffs, excess, backend="native"):
    def steps(search):
        goal = Collecting(search, cutoffs, excess)
        no_rules = np.zeros((search.grid.jobs,) * 2, bool)
        lattice = proof.LatticeProof(goal, no_rules, range(min(cutoffs), max(cutoffs) + 1), Requests(search))
        yield from lattice.steps()
        return lattice, goal.evaluated

    return run(instance, steps, backend)


def assert_finds_all_within_the_cutoff(instance, distributions, risk, excess, backend="native"):
    """Returns the numbers of orders that were evaluated and that had to be."""
    var = min(measure(distribution, risk=risk) for distribution in distributions.values())
    dates = range(var - 1, var + 2) if excess else [var - 1]
    scores = {date: {order: score(each, date, excess) for order, each in distributions.items()} for date in dates}
    cutoffs = {date: max(sorted(scores[date].values())[2], 1e-5) for date in dates}
    within = {order for date in dates for order, value in scores[date].items() if value <= cutoffs[date]}
    lattice, evaluated = prove(instance, cutoffs, excess, backend)
    assert lattice.is_closed
    assert within <= evaluated
    for date in dates:
        assert lattice.least_score(date) <= min(scores[date].values())
    return len(evaluated), len(within)


@pytest.mark.parametrize("excess", [False, True])
@pytest.mark.parametrize("kind", KINDS)
def test_every_order_within_the_cutoff_is_evaluated_however_much_is_merged(kind, excess, monkeypatch):
    monkeypatch.setattr(proof, "_FIRST_WIDTH", 1)
    monkeypatch.setattr(passes, "MOST_MERGED", 3)
    for risk in (0.05, 0.4):
        assert_finds_all_within_the_cutoff(*shop(kind), risk, excess)


@pytest.mark.parametrize("excess", [False, True])
@pytest.mark.parametrize("kind", ["balanced", "lumpy"])
def test_windows_that_are_far_too_small_lose_no_order(kind, excess, monkeypatch):
    monkeypatch.setattr("gpuvar._search.two_machines.lattice.windows._side_for", lambda width: 16)
    assert_finds_all_within_the_cutoff(*shop(kind, 5), 0.1, excess)


@pytest.mark.parametrize("excess", [False, True])
def test_few_other_orders_are_evaluated(excess):
    evaluated, within = assert_finds_all_within_the_cutoff(*shop("balanced"), 0.05, excess)
    assert evaluated <= within + 10


def test_every_backend_finds_the_orders_within_the_cutoff(backend):
    assert_finds_all_within_the_cutoff(*shop("balanced", 3), 0.1, excess=False, backend=backend)


def pair_bounds(instance, date, count, fronts, backs):
    """The sweep's lower bound on the chance to be late, for the envelopes of these orders at each end."""

    def steps(search):
        grid, requests = search.grid, Requests(search)
        windows = Windows(grid, (date, date), order=search.johnson, mean_makespan=date, rarity=1e-9, first_share=1)
        basis = waves.Waves(grid, windows, date, cutoff=0.05)
        assert basis.count == count
        spectra, used = [], 0
        for end, orders in ((FRONT, fronts), (BACK, backs)):
            orders = np.array(orders)
            tables, parent = empty_table(windows.side), np.zeros(len(orders), np.int64)
            sets = (1 << orders).cumsum(axis=1)
            for depth in range(orders.shape[1] - 1):
                starts, origins = np.arange(len(orders) + 1), windows.origins(end, sets[:, depth])
                tables = yield from requests.all_envelopes(
                    Arcs(grid, end, tables, parent, orders[:, depth], starts, origins)
                )
                parent = starts[:-1]
            origins = windows.origins(end, sets[:1, -1])
            arcs = Arcs(grid, end, tables, parent, orders[:, -1], np.array([0, len(orders)]), origins)
            _, spectrum = yield from requests.envelopes(
                arcs, next(requests.parts(arcs)), basis.basis(end, sets[:1, -1], origins)
            )
            spectra.append(np.ascontiguousarray(spectrum))
            used |= int(sets[0, -1])
        open_jobs, first = (1 << grid.jobs) - 1 - used, np.zeros(1, np.int64)
        (chance,) = yield from requests.chances(tuple(spectra), (first, first), np.array([open_jobs]), basis.factors)
        return 1 - chance - basis.rounding(*spectra, open_jobs.bit_count())

    return run(instance, steps)


def two_ended_bound(times, front, back):
    """M in each scenario. `back` runs from the last job inward."""
    rest = [job for job in range(len(times)) if job not in (*front, *back)]
    turned = times[:, ::-1]
    through_first = times[[*front, *rest], 0].sum(axis=0) + makespan(turned, back)
    through_second = makespan(times, front) + times[[*rest, *back], 1].sum(axis=0)
    return np.maximum(through_first, through_second)


@pytest.mark.parametrize(("kind", "jobs"), [("ties", 7), ("rework", 5), ("lumpy", 5)])
@pytest.mark.parametrize("count", [16, 48])
def test_a_pair_of_envelopes_bounds_all_its_orders_whatever_waves_are_left_out(kind, jobs, count, monkeypatch):
    monkeypatch.setattr(waves, "_wave_count", lambda *_, **__: (count, 1))
    monkeypatch.setattr(waves, "_MOST_WAVES", 45)  # the shortest period is then 91, which has 46 damped waves
    instance = random_instance(1, kind, jobs)
    times, chances = scenarios(instance)
    fronts, backs = list(itertools.permutations([0, 1])), list(itertools.permutations([2, 3]))
    bounds = [two_ended_bound(times, front, back) for front in fronts for back in backs]
    for risk in (0.05, 0.5):
        date = oracle.var((0, np.bincount(bounds[0], chances)), risk) - 1
        truth = min(chances @ (bound > date) for bound in bounds)
        assert pair_bounds(instance, date, count, fronts, backs) <= truth
        if kind == "ties" and count == 48:  # no wave is left out, so one order at each end loses only the margins
            one_order = chances @ (bounds[0] > date)
            assert one_order - 0.01 < pair_bounds(instance, date, count, fronts[:1], backs[:1]) <= one_order


@pytest.fixture
def lattice_alone(monkeypatch):
    """The lattice starts at once, and no tree or local search gets anywhere. It gives the stages to leave out."""
    monkeypatch.setattr(thresholds, "HEAD_START", -math.inf)
    monkeypatch.setattr(Tree, "step", lambda tree: pytest.fail("the lattice gave up"))
    return {*FIRST_PROOFS, ProofStage.LOCAL_SEARCH}


@pytest.mark.parametrize("kind", KINDS)
def test_the_lattice_alone_finds_the_best_of_all_orders(kind, lattice_alone):
    instance, distributions = shop(kind)
    for asked in questions(distributions):
        if asked.get("risk", 1) > 1e-6:
            assert_best(instance, distributions, without=lattice_alone, **asked)
            assert_best(instance, distributions, without=lattice_alone, first=["3", "1"], **asked)


@pytest.mark.parametrize("kind", ["balanced", "lumpy"])
def test_cutting_off_long_lags_loses_no_order(kind, lattice_alone, monkeypatch):
    monkeypatch.setattr(lags, "_lag_count", lambda grid: 14)
    assert_best(*shop(kind), without=lattice_alone, objective="mean")


@pytest.mark.parametrize("objective", ["var", "cvar", "mean"])
def test_the_trees_finish_a_proof_that_has_no_memory_for_its_tables(objective, monkeypatch):
    monkeypatch.setattr(thresholds, "HEAD_START", -math.inf)
    monkeypatch.setattr(driver, "FRONTIER_BYTES", 20_000)
    assert_best(*shop("balanced"), without=FIRST_PROOFS, objective=objective)
