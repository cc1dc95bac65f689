"""Taillard's instances, with fixed times, on one core. With --pbb, that C++ solver runs beside gpuvar."""

import json
import re
import subprocess
from pathlib import Path
from time import perf_counter

import gpuvar
from benchmarks.common import header, parser, row

LIMIT = 30


def pbb_run(build: Path, name: str) -> tuple[object, object]:
    """Its nodes and seconds on one thread, from NEH, with its own settings and its own copy of the instance."""
    command = ["multicore/bb", "-f", "../multicore/mcconfig.ini", "-t", "1", "-z", f"p=fsp,i=ta{int(name[2:])}"]
    started = perf_counter()
    try:
        done = subprocess.run(command, cwd=build, capture_output=True, text=True, timeout=LIMIT, check=True)
    except subprocess.TimeoutExpired:
        return "", f"over {LIMIT}"
    nodes = re.search(r"TOT-BRANCHED:\s*(\d+)", done.stdout)
    return int(nodes[1]) if nodes else "", perf_counter() - started


def main() -> None:
    arguments = parser(__doc__)
    arguments.add_argument("folder", type=Path, help="with ta001.txt and so on, and their optima in answers.jsonl")
    arguments.add_argument("--pbb", type=Path, help="the build folder of jangmys/pbb")
    chosen = arguments.parse_args()
    header("instance", "size", "optimum", "ours", "lower bound", "nodes", "seconds", "pbb's nodes", "pbb's seconds")
    for answer in map(json.loads, (chosen.folder / "answers.jsonl").read_text().splitlines()):
        instance = gpuvar.read(chosen.folder / answer["file"])
        result = gpuvar.solve(instance, time_limit=LIMIT, threads=1, backend=chosen.backend, progress=False)
        name = answer["file"].removesuffix(".txt")
        theirs = pbb_run(chosen.pbb, name) if chosen.pbb else ("", "")
        ours = result.value, result.lower_bound, result.nodes, result.seconds
        row(name, answer["size"], answer["value"], *ours, *theirs)


if __name__ == "__main__":
    main()
