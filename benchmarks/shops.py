"""Shops of 3 to 10 machines with uncertain times, on one core: orders, gaps, and the simheuristic in the same time."""

import json
import subprocess
import tempfile
from pathlib import Path

import numpy as np

import gpuvar
from benchmarks.common import GPUVAR, HERE, compiled, header, parser, process, row

SHOPS = HERE.parent / "tests" / "shops"
# Every order is judged on the same scenarios, which neither search has seen.
JUDGING = {"simulate": 1 << 20, "seed": 12345}
RISK = 0.05


def simheuristic_order(program: str, instance: gpuvar.Instance, seconds: float) -> list[str]:
    """The order that its long simulation chooses."""
    grid = instance._grid
    lines = [f"{grid.jobs} {grid.machines} {1 - RISK} {seconds}"]
    for job in range(grid.jobs):
        for machine in range(grid.machines):
            low, pmf = grid.time(job, machine)
            pairs = [f"{low + offset} {chance}" for offset, chance in enumerate(pmf.tolist()) if chance]
            lines.append(" ".join([str(len(pairs)), *pairs]))
    done = subprocess.run([program], input="\n".join(lines), text=True, capture_output=True, check=True)
    return [instance.jobs[int(job)].name for job in done.stdout.splitlines()[2].split()]


def judged(instance: gpuvar.Instance, sequence: list[str], backend: str) -> float:
    """The VaR with the CDF drawn in straight lines, so that orders less than a step apart can be told apart."""
    distribution = gpuvar.evaluate(instance, sequence, backend=backend, **JUDGING).distribution
    return float(np.interp(1 - RISK, distribution["probabilities"].cumsum(), distribution["times"]))


def against_the_simheuristic(backend: str, seconds: float) -> None:
    answers = map(json.loads, (SHOPS / "answers.jsonl").read_text().splitlines())
    header("shop", "VaR", "gap", "status", "seconds", "against the best known order", "simheuristic against ours")
    with tempfile.TemporaryDirectory() as folder:
        program = compiled("simheuristic.cpp", folder)
        for answer in (answer for answer in answers if not answer["proved"]):
            instance = gpuvar.read(SHOPS / answer["file"])
            result = gpuvar.solve(instance, time_limit=seconds, threads=1, backend=backend, progress=False)
            orders = result.sequence, answer["sequence"], simheuristic_order(program, instance, seconds)
            ours, known, theirs = (judged(instance, order, backend) for order in orders)
            name = answer["file"].removesuffix(".csv")
            ratios = f"{ours / known - 1:+.2%}", f"{theirs / ours - 1:+.2%}"
            row(f"`{name}`", result.value, f"{result.gap:.2%}", result.status, result.seconds, *ratios)


def growth(backend: str, seconds: float) -> None:
    """Each in its own process, for its peak memory."""
    header("jobs x machines", "VaR", "gap", "NEH on the means against ours", "process seconds", "peak MB")
    for jobs, machines in ((40, 5), (400, 5), (4000, 5), (400, 20)):
        with tempfile.TemporaryDirectory() as folder:
            process(
                [*GPUVAR, "generate", "repair", "--jobs", jobs, "--machines", machines, "--count", 1, "--out", folder]
            )
            (file,) = Path(folder).iterdir()
            options = ["--time-limit", seconds, "--threads", 1, "--backend", backend, "--json"]
            output, elapsed, peak = process([*GPUVAR, "solve", file, *options])
            result = gpuvar.Result(**json.loads(output))
            neh = gpuvar.compare(gpuvar.read(file), result, backend=backend)["NEH on means"].var
        row(f"{jobs} x {machines}", result.value, f"{result.gap:.2%}", f"{neh / result.value - 1:+.2%}", elapsed, peak)


if __name__ == "__main__":
    arguments = parser(__doc__)
    arguments.add_argument("--seconds", type=float, default=10)
    arguments.add_argument("--only", choices=["orders", "growth"])
    chosen = arguments.parse_args()
    if chosen.only != "growth":
        against_the_simheuristic(chosen.backend, chosen.seconds)
    if chosen.only != "orders":
        growth(chosen.backend, chosen.seconds)
