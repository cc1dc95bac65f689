"""The dispatch kernel on one core: beside dispatch.cpp and SimPy, with fixed times, and with more jobs."""

import statistics
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any
from unittest.mock import patch

import numpy as np

from benchmarks import dispatch_peer
from benchmarks.common import compiled, header, parser, row, seconds
from gpuvar._backends.choose import open_evaluator
from gpuvar._backends.compiled.built_module import import_native
from gpuvar._backends.compiled.native import NativeEvaluator
from gpuvar._backends.protocol import Evaluator
from gpuvar._backends.requests.dispatch import Finishes, ListOutcomes
from gpuvar._backends.requests.scenarios import DrawnTimes
from gpuvar._support.arrays import Floats, Orders
from tests import dispatch_oracle
from tests.dispatch_oracle import Job, Shop, Stage
from tests.dispatch_support import DISPATCH, dispatch_answers, drawn_sample, scenarios_of, scoring_of

# A request of the size that a search makes.
LISTS, SCENARIOS = 32, 128
FIXED_LISTS = 2048
ROUNDS = 11
PEER_SECONDS = 0.2
SIMPY_SCENARIOS = 16
GROWN_JOBS = (80, 800, 5000)
# In all the lists of a request, so that the host's share is the same at each size.
GROWN_JOBS_IN_ALL = 40_000


def near(shop: Shop, sequence: Sequence[str], count: int) -> Orders:
    """Lists that each differ from the sequence by one job that is moved anywhere."""
    random = np.random.default_rng(0)
    numbers = {name: number for number, name in enumerate(shop.jobs)}
    lists = [[numbers[name] for name in sequence] for _ in range(count)]
    for order in lists:
        order.insert(random.integers(len(order)), order.pop(random.integers(len(order))))
    return np.array(lists, np.int32)


def request_for(shop: Shop, measure: str, lists: Orders, scenarios: int) -> ListOutcomes:
    return ListOutcomes(drawn_sample(shop, scenarios), lists, scoring_of(shop, measure), 0, scenarios)


def answer(evaluator: Evaluator, request: Any) -> Floats:
    return evaluator.answer([(0, request)])[0].values


def nanoseconds(evaluator: Evaluator, request: ListOutcomes, repeats: int = 15) -> float:
    """For each operation that happens, with all the host's work but for drawing the sample."""
    times = answer(evaluator, DrawnTimes(request.sample))[..., : request.count]
    return 1e9 * seconds(partial(answer, evaluator, request), repeats) / (len(request.orders) * np.count_nonzero(times))


def simpy_nanoseconds(evaluator: Evaluator, shop: Shop, sequence: Sequence[str]) -> float | str:
    """SimPy's model is also checked against the kernel."""
    from benchmarks import dispatch_simpy

    if not dispatch_simpy.can_model(shop):
        return "not modelled"
    sample = drawn_sample(shop, SIMPY_SCENARIOS)
    times = answer(evaluator, DrawnTimes(sample))
    scenarios = scenarios_of(shop, times)

    def run() -> list[dict[str, int]]:
        return [dispatch_simpy.finishes(shop, sequence, scenario) for scenario in scenarios]

    order = np.array([[list(shop.jobs).index(name) for name in sequence]], np.int32)
    if [[done[name] for name in shop.jobs] for done in run()] != answer(evaluator, Finishes(sample, order)).T.tolist():
        raise SystemExit("SimPy and the kernel disagree")
    return 1e9 * seconds(run, 3) / int(np.count_nonzero(times))


def large_shop(file: str) -> Shop:
    shop: Shop = dispatch_oracle.read(DISPATCH / "large" / file)
    return shop


def beside_peers(evaluator: Evaluator) -> None:
    """The kernel and dispatch.cpp take turns, so that a drift in the machine's speed hits both."""
    header("shop", "kernel, ns", "on 16 scenarios", "`dispatch.cpp`, ns", "times as fast", "SimPy, ns")
    with tempfile.TemporaryDirectory() as folder:
        program = compiled("dispatch.cpp", folder)
        for known in dispatch_answers("large"):
            shop, measure, sequence = large_shop(known["file"]), known["measure"], known["sequence"]
            request = request_for(shop, measure, near(shop, sequence, LISTS), SCENARIOS)
            own, on_few, peer = [], [], []
            for _ in range(ROUNDS):
                own.append(nanoseconds(evaluator, request))
                on_few.append(nanoseconds(evaluator, replace(request, count=16)))
                run = dispatch_peer.anneal(program, shop, measure, sequence, PEER_SECONDS, known.get("risk", 0))
                peer.append(run.nanoseconds)
            row(
                f"`{known['file'].removesuffix('.csv')}`",
                statistics.median(own),
                statistics.median(on_few),
                statistics.median(peer),
                float(np.median(np.divide(peer, own))),
                simpy_nanoseconds(evaluator, shop, sequence),
            )


def instruction_sets(evaluator: Evaluator) -> None:
    """The native backend's other copies of the kernel, on the same core."""
    if not isinstance(evaluator, NativeEvaluator):
        return
    names = import_native().instruction_sets()
    header("shop", *(f"{name}, ns" for name in names))
    for known in dispatch_answers("large"):
        if known["file"] in ("parallel-50.csv", "routes-30.csv", "blades-80.csv"):
            shop = large_shop(known["file"])
            request = request_for(shop, known["measure"], near(shop, known["sequence"], LISTS), SCENARIOS)
            paces = []
            for name in names:
                with patch.object(evaluator, "_instructions", name):
                    paces.append(nanoseconds(evaluator, request, 5))
            row(f"`{known['file'].removesuffix('.csv')}`", *paces)


def host_cost(evaluator: Evaluator) -> None:
    """A request whose kernel has next to nothing to do."""
    shop = large_shop("twice-12.csv")
    request = request_for(shop, "makespan", near(shop, list(shop.jobs), 1), 16)
    header("one list of 12 jobs on 16 scenarios, µs")
    row(1e6 * seconds(partial(answer, evaluator, request), 2000))


def fixed_time_requests() -> Iterator[tuple[str, ListOutcomes]]:
    """Synthetic lines of 50 jobs and 10 stages, with times from 1 to 99."""
    random = np.random.default_rng(0)
    names, stages = [f"J{number}" for number in range(50)], [f"S{number}" for number in range(10)]
    jobs = {
        name: Job(name, [(stage, [int(random.integers(1, 100))], [1.0]) for stage in stages], 0, 0, 1, name, name)
        for name in names
    }

    def request(stage: Stage, measure: str) -> ListOutcomes:
        shop = Shop(jobs, dict.fromkeys(stages, stage))
        return request_for(shop, measure, near(shop, names, FIXED_LISTS), 1)

    table = {before: {after: int(random.integers(1, 50)) for after in names} for before in names}
    yield "3 machines at each stage", request(Stage([[]] * 3), "makespan")
    yield "changeovers from job to job", request(Stage([[]], changeover=table, changeover_ahead=True), "makespan")
    plain = request(Stage([[]]), "flowtime")
    sample = replace(plain.sample, shop=replace(plain.sample.shop, in_order=True))
    yield "a plain line in order, with flow time", replace(plain, sample=sample)


def fixed_times(evaluator: Evaluator) -> None:
    header("50 jobs and 10 stages with fixed times", "ns", "lists a second")
    for name, request in fixed_time_requests():
        pace = nanoseconds(evaluator, request)
        row(name, pace, 1e9 / (pace * request.sample.shop.routes.size))


def grown_request(file: str, measure: str, jobs: int) -> ListOutcomes:
    """The shop with random copies of its jobs, listed by their numbers. Its machines never close after day 200."""
    shop = large_shop(file)
    originals = list(shop.jobs.values())
    copies = enumerate(np.random.default_rng(0).integers(len(originals), size=jobs))
    shop.jobs = {f"J{number}": replace(originals[original], name=f"J{number}") for number, original in copies}
    return request_for(shop, measure, near(shop, list(shop.jobs), GROWN_JOBS_IN_ALL // jobs), 16)


def growth(evaluator: Evaluator) -> None:
    header("copies of the jobs of", *(f"{jobs:,} jobs, ns" for jobs in GROWN_JOBS))
    for name, measure in ("parallel-50", "makespan"), ("blades-80", "tardiness"), ("routes-30", "tardiness"):
        requests = (grown_request(f"{name}.csv", measure, jobs) for jobs in GROWN_JOBS)
        row(f"`{name}`", *(nanoseconds(evaluator, request) for request in requests))


if __name__ == "__main__":
    opened = open_evaluator(parser(__doc__).parse_args().backend, 1)
    opened.load([])
    for table_of in (beside_peers, instruction_sets, host_cost, fixed_times, growth):
        table_of(opened)
