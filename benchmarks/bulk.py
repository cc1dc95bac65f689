"""`gpuvar batch` as a whole process, reading included: ten times the files, and two workers against one."""

import json
import statistics
import tempfile
from pathlib import Path

from benchmarks.common import GPUVAR, header, parser, process, row
from gpuvar._generate import recipes, write_instance

REPEATS = 3


def main() -> None:
    backend = parser(__doc__).parse_args().backend
    with tempfile.TemporaryDirectory() as name:
        folder, out = Path(name), Path(name, "out.jsonl")
        for seed in range(10):
            (folder / str(seed)).mkdir()
            for recipe in recipes("grid", seed=seed):
                write_instance(recipe, folder / str(seed))
        runs: dict[tuple[int, int], list[tuple[float, float]]] = {}
        for _ in range(REPEATS):
            for path, workers in ((folder / "0", 1), (folder, 1), (folder / "0", 2), (folder, 2)):
                out.unlink(missing_ok=True)
                options = ["--workers", workers, "--backend", backend, "--time-limit", 1, "--json"]
                output, elapsed, peak = process([*GPUVAR, "batch", path, "--out", out, *options])
                runs.setdefault((json.loads(output)["files"], workers), []).append((elapsed, peak))
    medians = {
        key: [statistics.median(values) for values in zip(*measures, strict=True)] for key, measures in runs.items()
    }
    header(
        "files", "workers", "seconds", "peak MB", "time against 2,430", "memory against 2,430", "speed against 1 worker"
    )
    for (files, workers), (elapsed, peak) in medians.items():
        fewer = medians[2430, workers]
        row(files, workers, elapsed, peak, elapsed / fewer[0], peak / fewer[1], medians[files, 1][0] / elapsed)


if __name__ == "__main__":
    main()
