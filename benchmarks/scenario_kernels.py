"""The scenario kernels against this core's peak of add-max steps, and the host's cost for a node."""

import statistics
import subprocess
import tempfile
from functools import partial
from time import perf_counter

import numpy as np

import gpuvar
from benchmarks.common import HERE, compiled, header, parser, row, seconds
from gpuvar._backends.choose import open_evaluator
from gpuvar._backends.protocol import Request
from gpuvar._backends.requests.scenarios import Branches, Look, Ramp, Reinsertions
from gpuvar._model.options import Options
from gpuvar._model.question import pose
from gpuvar._search.driver import Driver
from gpuvar._search.engines import start_search
from gpuvar._search.scenarios.model import RandomStream, ScenarioModel

SHOPS = ("repair/20x5-2", "spread/20x10-6", "spread/50x10-7")
ROUNDS = 7


def requests_for(model: ScenarioModel) -> dict[str, Request]:
    """Requests of the size that a search makes, on random orders."""
    jobs, random = model.grid.jobs, np.random.default_rng(0)
    orders = random.permuted(np.tile(np.arange(jobs, dtype=np.int32), (256, 1)), axis=1)
    sample = model.drawn(RandomStream.SEARCH, np.arange(1 << 16))
    counting, sloping = Ramp(model.floor, model.floor, 1), Ramp(model.floor, model.floor, 100)

    def bounds(nodes: int, scenarios: int) -> Branches:
        return Branches(
            sample=sample,
            orders=orders[:nodes],
            prefix=np.full(nodes, 3),
            suffix=np.full(nodes, 3),
            marks=np.full((nodes, jobs), 3, np.uint8),
            ramps=[counting],
            looks=[Look(end=scenarios, scale=1.0, offsets=(0.0,), prune_above=1e9, keep_below=0.0)],
        )

    insertions = Reinsertions(
        sample=model.drawn(RandomStream.SEARCH, np.arange(1024)),
        orders=orders[:8],
        placed=jobs,
        moves=orders[8:16],
        salts=np.zeros(8, np.int64),
        pinned=0,
        whole=sloping,
        partial=sloping,
    )
    return {"insertions": insertions, "bounds": bounds(256, 1024), "long bounds": bounds(8, 1 << 16)}


def shares_of_peak(backend: str) -> None:
    """The peak is measured again in each round, so that a drift in the machine's speed hits both sides."""
    evaluator = open_evaluator(backend, 1)
    evaluator.load([])
    header("shop", "insertions, 1,024 scenarios", "bounds, 1,024", "bounds, 65,536", "peak, G steps a second")
    with tempfile.TemporaryDirectory() as folder:
        program = compiled("integer_peak.cpp", folder)
        for name in SHOPS:
            instance = gpuvar.read(HERE.parent / "tests" / "shops" / f"{name}.csv")
            requests = list(requests_for(ScenarioModel(pose(instance, Options()))).values())
            evaluator.answer([(0, request) for request in requests])  # draws the samples
            works = [evaluator.answer([(0, request)])[0].work for request in requests]
            peaks, shares = [], []
            for _ in range(ROUNDS):
                peaks.append(float(subprocess.check_output([program]).split()[0]))
                times = [seconds(partial(evaluator.answer, [(0, request)]), 3) for request in requests]
                shares.append(np.array(works) / times / peaks[-1])
            row(f"`{name}`", *(f"{share:.0%}" for share in np.median(shares, axis=0)), statistics.median(peaks) / 1e9)


def host_cost(backend: str) -> None:
    """On a random shop of 20 x 20 with fixed times, whose tree is large."""
    evaluator = open_evaluator(backend, 1)
    run, in_kernels = evaluator.run, 0.0  # type: ignore[attr-defined]

    def timed_run(*arguments: object) -> object:
        nonlocal in_kernels
        started = perf_counter()
        out = run(*arguments)
        in_kernels += perf_counter() - started
        return out

    evaluator.run = timed_run  # type: ignore[attr-defined]
    instance = gpuvar.build(np.random.default_rng(0).integers(1, 100, (20, 20)))
    _, result = next(Driver[None](evaluator).run([(None, start_search(pose(instance, Options(time_limit=4))))]))
    header("nodes a second", "host for each node, µs", "kernels for each node, µs")
    row(
        result.nodes / result.seconds,
        1e6 * (result.seconds - in_kernels) / result.nodes,
        1e6 * in_kernels / result.nodes,
    )


if __name__ == "__main__":
    chosen = parser(__doc__).parse_args().backend
    shares_of_peak(chosen)
    host_cost(chosen)
