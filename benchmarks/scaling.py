"""How time and memory grow with the jobs and with a finer grid. Each size runs in a process of its own."""

import json
import statistics
import tempfile

from benchmarks.common import GPUVAR, header, parser, process, row
from gpuvar._generate import recipes, write_instance


def main() -> None:
    backend = parser(__doc__).parse_args().backend
    header("jobs", "resolution", "proved in 10 s", "median, ms", "mean, ms", "median against the first", "peak MB")
    medians = []
    for jobs, resolution in ((30, 1), (100, 1), (300, 1), (30, 0.1)):
        with tempfile.TemporaryDirectory() as folder:
            for recipe in recipes("grid", jobs=[jobs], count=1, risks=[0.05], filtered=False):
                write_instance(recipe, folder)
            options = ["--resolution", resolution, "--time-limit", 10, "--workers", 1, "--backend", backend]
            _, _, peak = process([*GPUVAR, "batch", folder, "--out", f"{folder}/out.jsonl", *options])
            with open(f"{folder}/out.jsonl") as file:
                lines = list(map(json.loads, file))
        times = [1e3 * line["seconds"] for line in lines]
        medians.append(statistics.median(times))
        closed = f"{sum(line['status'] == 'optimal' for line in lines)} of {len(lines)}"
        row(jobs, resolution, closed, medians[-1], statistics.mean(times), medians[-1] / medians[0], peak)


if __name__ == "__main__":
    main()
