"""Batch sizes, overlap, time limits and Ctrl-C on simulated hardware. These test logic, and time nothing."""

import itertools

import numpy as np
import pytest

import gpuvar
from gpuvar._backends.protocol import Flight
from gpuvar._backends.requests.two_machines import Makespans
from gpuvar._model.options import Options
from gpuvar._model.question import pose
from gpuvar._search import driver
from gpuvar._search.budget import BatchSizer
from gpuvar._search.frontier import root
from gpuvar._search.scenarios.listed import ListedSearch
from gpuvar._search.scenarios.pruning import FixedPruning
from gpuvar._search.scenarios.tree import Tree as ScenarioTree
from gpuvar._search.search import Search
from gpuvar._search.steps import ask
from gpuvar._search.two_machines.exact import ExactSearch
from gpuvar._search.two_machines.goals import GOALS
from gpuvar._search.two_machines.improve import LocalSearch
from gpuvar._search.two_machines.precedence import Precedence, twins
from gpuvar._search.two_machines.search import TwoMachineSearch
from gpuvar._search.two_machines.stages import ProofStage
from gpuvar._search.two_machines.tree import Tree
from tests.backends.device.simulated import Clock, SimulatedCpu, SimulatedDevice, run_on, solve_on
from tests.shop_support import every_order, random_shop, small_samples, true_value
from tests.support import CASES, all_orders, measure, random_instance

pytestmark = pytest.mark.native
TINY = gpuvar.build([[1, 2]])
# A fixed latency, or a task that is slow however few there are: from microseconds to three times the round.
DELAYS = [{"latency": 5e-6}, {"latency": 0.06}, {"latency": 0.3}, {"task_seconds": 0.06}, {"task_seconds": 0.3}]


@pytest.fixture
def clock(monkeypatch):
    return Clock(monkeypatch)


def device_with(clock, width, delay):
    return SimulatedDevice(clock, width=width, **{"task_seconds": 1e-4} | delay)


def run(evaluator, search):
    return next(driver.Driver(evaluator).run([(None, search)]))[1]


class Endless(Search):
    """It always has more work, and asks for as much as its sizer allows."""

    def __init__(self, requests=16, time_limit=1e9):
        super().__init__(pose(TINY, Options(time_limit=time_limit)))
        self.requests = requests

    def steps(self):
        self.offer(np.zeros(1, np.int32), 3)
        sizer = BatchSizer(self.budget)
        for _ in range(self.requests):
            count = sizer.size()
            yield from sizer.timed(count, ask(Makespans(np.zeros((count, 1), np.int32), 0.05)))


class OneTree(TwoMachineSearch):
    """Some steps of a tree for the mean. With `prunes` off it keeps every child. `after_step` sees the tree."""

    def __init__(self, instance, steps=10**9, prunes=True, after_step=lambda tree: None):
        super().__init__(pose(instance, Options(objective="mean", time_limit=1e9)))
        self.most_steps, self.after_step = steps, after_step
        self.goal = GOALS["mean"](self)
        if not prunes:
            self.goal.cutoff = lambda threshold: 1e9

    def steps(self):
        yield from self.goal.evaluate(self.johnson[None])
        tree = Tree(self, self.goal, Precedence(twins(self.grid), self.pinned), threshold=0)
        for _ in range(self.most_steps):
            yield from tree.step()
            self.after_step(tree)
            if not tree.is_open:
                break


@pytest.mark.parametrize("delay", DELAYS, ids=str)
@pytest.mark.parametrize("width", [8, 100])
def test_batches_come_to_fill_the_device_in_whole_waves(clock, width, delay):
    device = device_with(clock, width, delay)
    run(device, Endless(requests=14))
    sizes = device.sizes("makespans")
    assert sizes[:3] == [1, 2, 4]
    assert sizes[-1] % width == 0
    if "latency" in delay:  # more waves cost next to nothing
        assert sizes[-1] == device.batch_size
    else:  # each further wave would outlast the round
        assert sizes[-1] == width


@pytest.mark.parametrize(("threads", "task_seconds", "size"), [(1, 0.003, 33), (1, 0.25, 1), (4, 0.25, 4)])
def test_on_the_cpu_a_batch_lasts_one_round_or_one_task(clock, threads, task_seconds, size):
    cpu = SimulatedCpu(clock, width=threads, task_seconds=task_seconds)
    result = run(cpu, Endless(requests=100, time_limit=2))
    assert max(cpu.sizes("makespans")) == size
    assert result.status == "time_limit"
    assert 2 <= clock.now < 2.01 + max(driver.ROUND_SECONDS, task_seconds)


@pytest.mark.parametrize("delay", DELAYS, ids=str)
def test_a_trees_nodes_and_leaves_fill_the_device_with_two_batches_in_flight(clock, delay):
    device = device_with(clock, 8, delay)
    run(device, OneTree(random_instance(0, "ties", 6), steps=18, prunes=False))
    assert max(device.sizes("children")) >= 8
    assert max(device.sizes("makespans")) >= 8
    assert max(sent.others_in_flight for sent in device.log) == 1
    assert not device.flights


@pytest.mark.parametrize("delay", DELAYS[1::2], ids=str)
def test_local_search_on_two_machines_fills_the_device(clock, delay):
    class OnlyLocal(OneTree):
        def steps(self):
            local_search = LocalSearch(self, self.goal)
            for _ in range(8):
                yield from local_search.step(self.johnson)

    device = device_with(clock, 100, delay)
    run(device, OnlyLocal(random_instance(0, "ties", 6)))
    assert device.sizes("makespans")[-1] == 100


@pytest.mark.parametrize("delay", DELAYS[::3], ids=str)
def test_the_scenario_engine_fills_the_device_with_fixed_times(clock, monkeypatch, delay):
    monkeypatch.setattr("gpuvar._search.scenarios.improve._MOVES_PER_EPOCH", 10)
    monkeypatch.setattr("gpuvar._search.scenarios.improve._MOST_CHAINS", 1)
    device = device_with(clock, 3, delay)
    instance = gpuvar.build(np.random.default_rng(1).integers(1, 100, (14, 14)))
    result = solve_on(device, instance, time_limit=1e9)
    assert (result.status, result.value) == ("optimal", gpuvar.solve(instance).value)
    assert max(device.sizes("reinsertions")) == 3
    assert max(device.sizes("fixed_branches")) >= 3
    assert any(sent.others_in_flight for sent in device.log)


def test_the_sampled_search_fills_the_device_and_its_estimate_stays_the_same(clock, monkeypatch):
    small_samples(monkeypatch, 16384)
    monkeypatch.setattr("gpuvar._search.scenarios.tally._TIMES_AT_ONCE", 1 << 15)
    device = device_with(clock, 12, {"latency": 0.06})
    instance, _ = random_shop(1, 9, 5, uncertain=45)
    result = solve_on(device, instance, method="sampled", time_limit=4)
    assert max(device.sizes("reinsertions")) == 12
    assert max(device.sizes("branches")) >= 12
    assert device.sizes("draw")[-2] == 12  # the estimate's last piece but one
    assert result.value == gpuvar.evaluate(instance, result.sequence, method="sampled").var


@pytest.mark.parametrize("delay", DELAYS[1::2], ids=str)
def test_the_intake_fills_the_device_with_two_groups_however_large_the_shops(clock, monkeypatch, delay):
    monkeypatch.setattr(TwoMachineSearch, "size", lambda self: 1 << 30)
    device = device_with(clock, 16, delay)
    instances = [random_instance(seed, "smooth", 4) for seed in range(8)]
    results = run_on(device, instances * 8)
    assert [result.value for result in results] == [gpuvar.solve(instance).value for instance in instances] * 8
    assert device.sizes("makespans")[:2] == [16, 16]
    assert [sent.others_in_flight for sent in device.log[:4]] == [0, 1, 1, 1]


def test_an_easy_search_grows_as_few_nodes_on_a_wide_device(clock):
    instances = [gpuvar.read(path) for path in sorted((CASES / "grid").glob("10-*.csv"))]
    nodes = [
        [solve_on(hardware, instance).nodes for instance in instances]
        for hardware in (SimulatedCpu(clock), SimulatedDevice(clock, width=1000, latency=0.06))
    ]
    assert max(nodes[0]) > 4
    assert nodes[0] == nodes[1]


@pytest.mark.parametrize("searches", [1, 6])
def test_two_batches_in_flight_hide_the_host_behind_the_device(monkeypatch, searches):
    """The host and the device each need a millisecond for a task."""
    seconds_each = {}
    for in_flight in (1, 2):
        clock = Clock(monkeypatch)
        device = SimulatedDevice(clock, width=4, task_seconds=0.004, host_seconds=0.001, in_flight=in_flight)
        trees = [OneTree(random_instance(0, "ties", 12), steps=8, prunes=False) for _ in range(searches)]
        results = [result for _, result in driver.Driver(device).run(enumerate(trees))]
        seconds_each[in_flight] = clock.now / sum(result.nodes for result in results)
        assert 0.75 * clock.now < sum(result.seconds for result in results) <= clock.now
    assert seconds_each[2] < 0.65 * seconds_each[1]


@pytest.mark.parametrize("seed", range(3))
def test_a_trees_bound_counts_its_nodes_in_flight(clock, seed):
    """At threshold 0 a score bounds the mean. No node that is sent and not yet expanded may be under the tree's."""
    instance, device = random_instance(seed, "balanced", 5), SimulatedDevice(clock, width=1, task_seconds=0.06)
    optimum = min(measure(distribution, "mean") for distribution in all_orders(instance).values())
    bound_was_in_flight = []

    def check(tree):
        assert min(tree.least_score(), search.value) <= optimum + 1e-6
        for batch in tree._in_flight._batches:
            assert tree.is_open
            assert tree.least_score() <= batch.nodes.scores.min()
            bound_was_in_flight.append(tree.least_score() < tree._frontier.least_score())

    search = OneTree(instance, prunes=False, after_step=check)
    result = run(device, search)
    assert any(bound_was_in_flight)
    assert result.value == pytest.approx(optimum)
    assert result.leaves == 120 // (2 if seed == 2 else 1)  # every order once; that shop has two identical jobs


def test_a_two_machine_tree_stays_open_until_its_last_batch_is_back(clock):
    open_with_empty_frontier = []

    def check(tree):
        if tree._in_flight and not tree._frontier:
            open_with_empty_frontier.append(tree.is_open)

    for seed in range(4):
        device = SimulatedDevice(clock, width=1, task_seconds=0.06)
        run(device, OneTree(random_instance(seed, "balanced", 5), after_step=check))
    assert set(open_with_empty_frontier) == {True}


def test_a_scenario_tree_stays_open_until_its_last_batch_is_back(clock):
    orders = []

    class EveryOrder(ListedSearch):
        def steps(self):
            self.offer(self.first_order(), 1)
            keeping_all = FixedPruning(self.model.listing[0], highest_outcome=1e9)
            tree = ScenarioTree(self, root(self.first_order()), self._twins, keeping_all)
            while tree.is_open:
                orders.extend((yield from tree.step()).tolist())

    device = SimulatedDevice(clock, width=1, task_seconds=0.06)
    run(device, EveryOrder(pose(gpuvar.build(np.arange(1, 19).reshape(6, 3)), Options())))
    assert device.log[-1].others_in_flight
    assert sorted(map(tuple, orders)) == list(itertools.permutations(range(6)))


@pytest.mark.parametrize("objective", ["var", "cvar"])
@pytest.mark.parametrize("engine", ["two machines", "scenarios"])
def test_a_time_limit_or_ctrl_c_with_batches_in_flight_leaves_valid_bounds(monkeypatch, engine, objective):
    if engine == "scenarios":
        small_samples(monkeypatch)
        instance, shop = random_shop(2, 6, 6, uncertain=4)
        outcomes, weights = every_order(shop, "makespan")
        optimum = min(true_value(row, weights, objective) for row in outcomes.values())
    else:
        instance = gpuvar.read(CASES / "small" / "matched-6.csv")
        optimum = gpuvar.solve(instance, objective=objective).value
        # Only a tree sends requests ahead, so nothing else may end the proof first.
        stages = set(ProofStage) - {ProofStage.FLOOR, ProofStage.NARROW_TREE, ProofStage.LATTICE}

    def solved(interrupt_at=None, time_limit=1e9):
        clock, waits = Clock(monkeypatch), itertools.count()
        device = SimulatedDevice(clock, width=1, task_seconds=0.06)

        def on_wait():
            if next(waits) == interrupt_at:
                raise KeyboardInterrupt

        device.on_wait = on_wait
        asked = {"objective": objective, "time_limit": time_limit}
        if engine == "scenarios":
            result = solve_on(device, instance, **asked)
        else:
            result = run(device, ExactSearch(pose(instance, Options(**asked)), stages=stages))
        assert result.lower_bound - 1e-6 <= optimum <= result.value + 1e-6
        assert not device.flights
        return result, device.log

    whole, log = solved()
    assert whole.status == "optimal"
    overlapping = [number for number, sent in enumerate(log) if sent.others_in_flight]
    for number in (overlapping[0], overlapping[len(overlapping) // 2]):
        assert solved(interrupt_at=number - 1)[0].status == "interrupted"
        cut, cut_log = solved(time_limit=log[number].at)
        assert cut.status == "time_limit"
        assert cut.seconds <= log[number].at + max(sent.done_at - sent.at for sent in cut_log) + 0.01


def test_a_time_limit_acts_between_the_parts_of_a_long_batch(clock):
    class InParts(Flight):
        is_cancelled = False

        def advance(self):
            clock.now += 0.25

        def cancel(self):
            self.is_cancelled = True

    cpu, flight = SimulatedCpu(clock), InParts()
    cpu.submit = lambda requests, backlog: flight
    result = run(cpu, Endless(time_limit=1.1))
    assert (result.status, flight.is_cancelled) == ("time_limit", True)
    assert result.seconds == pytest.approx(1.25, abs=0.01)
