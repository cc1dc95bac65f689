"""What is proved, and how soon, on one core."""

import json
import tempfile
from pathlib import Path

import gpuvar
from benchmarks.common import CASES, GPUVAR, by_risk, header, made, parser, process, proved, row, solve_sets
from gpuvar._generate import Recipe, recipes

LIMIT = 10
KINDS = ("grid", "blades", "matched", "rework")


def report(name: str, results: list[gpuvar.Result], remark: str = "") -> None:
    gaps = f"{max(result.gap for result in results):.2%}"
    row(name, proved(results), max(result.seconds for result in results), gaps, remark)


def each(instances: list[gpuvar.Instance], backend: str) -> list[gpuvar.Result]:
    return [
        gpuvar.solve(instance, backend=backend, threads=1, time_limit=LIMIT, progress=False) for instance in instances
    ]


def stored(family: str, jobs: str, backend: str) -> None:
    answers = map(json.loads, (CASES / "answers.jsonl").read_text().splitlines())
    listed = {answer["file"]: answer["value"] for answer in answers if answer["file"].startswith(f"{family}/{jobs}")}
    results = each([gpuvar.read(CASES / file) for file in listed], backend)
    if any(result.value > value for result, value in zip(results, listed.values(), strict=True)):
        print(f"Some order of {family}/{jobs}* is worse than the best one known.")
    report(f"`tests/cases/{family}/{jobs}*`", results)


def in_processes(name: str, files: list[Path], backend: str, limit: float) -> None:
    """Each in its own process, for its peak memory."""
    results, peak = [], 0.0
    for file in files:
        options = ["--resolution", 1, "--threads", 1, "--time-limit", limit, "--backend", backend, "--json"]
        output, _, megabytes = process([*GPUVAR, "solve", file, *options])
        results.append(gpuvar.Result(**json.loads(output)))
        peak = max(peak, megabytes)
    report(name, results, f"{peak:.0f} MB at most")


def blades_in_classes(kind: str, number: int) -> gpuvar.Instance:
    """400 jobs, in 5 classes of identical ones."""
    classes = made(Recipe(kind, 5, number, 0, filtered=False)).jobs
    return gpuvar.build([job.times for job in classes for _ in range(80)])


def large(backend: str) -> None:
    with tempfile.TemporaryDirectory() as folder:
        turbines, distinct = [], []
        for kind in KINDS:
            for number in range(2):
                turbines.append(Path(folder, f"{kind}-{number}.json"))
                gpuvar.save(blades_in_classes(kind, number), turbines[-1])
            distinct.append(Path(folder, f"{kind}.csv"))
            distinct[-1].write_text(Recipe(kind, 2000, 0, 0, filtered=False).csv())
        in_processes("400 blades in 5 classes, two of each kind", turbines, backend, LIMIT)
        in_processes("2,000 jobs, one of each kind", distinct, backend, LIMIT)


def main() -> None:
    arguments = parser(__doc__)
    arguments.add_argument("--ying", type=Path, help="a folder with Ying's RB*.txt files")
    chosen = arguments.parse_args()
    header("instances", "proved", "slowest, s", "largest gap", "")
    for name, filtered in (("the paper's grid", True), ("the same without the dominance rules", False)):
        report(name, solve_sets(by_risk(recipes("grid", filtered=filtered)), chosen.backend))
    stored("rework", "", chosen.backend)
    for jobs in ("8-", "12-", "18-", "30-"):
        stored("matched", jobs, chosen.backend)
    for kind, count in (("rework", 10), ("matched", 5)):
        fresh = [made(recipe) for recipe in recipes(kind, count=count, seed=1)]
        report(f"`generate {kind} --seed 1`, 8 to 30 jobs", each(fresh, chosen.backend))
    if chosen.ying:
        files = [file for file in sorted(chosen.ying.glob("RB*.txt")) if "inputs" not in file.name]
        in_processes("Ying's, 10 to 200 jobs", files, chosen.backend, LIMIT)
    large(chosen.backend)


if __name__ == "__main__":
    main()
