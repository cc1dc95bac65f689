"""`gpuvar batch` as a whole process, reading included, on the paper's grid of 2,430 synthetic instances.

files    a file for each, on one core, against the command of another installation
readers  plain tables, which are read as arrays, against the same with a column of comments, which are read one by one
table    one table with an instance column, of 10,000 and of 100,000 instances: the grid's, again and again
scale    ten times the files, and two workers against one
start    `gpuvar solve` on one small file, against the command of another installation
"""

import compileall
import json
import random
import statistics
import tempfile
from collections.abc import Callable, Mapping, Sequence
from itertools import cycle
from pathlib import Path
from typing import NamedTuple

import gpuvar
from benchmarks.common import CASES, GPUVAR, header, parser, process, row
from gpuvar._generate import recipes

EXPORT_HEADER = "Blade;Grind min;Grind likely;Grind max;Weld min;Weld likely;Weld max"
# A start is short and noisy, so it is timed this many times more often.
STARTS_FOR_A_REPEAT = 5

Command = Sequence[object]


class Run(NamedTuple):
    """The medians of a command's runs, and the answers of its last."""

    seconds: float
    megabytes: float
    values: dict[tuple[str, str | None], float]


def main() -> None:
    arguments = parser(__doc__)
    arguments.add_argument("what", nargs="?", default="files", choices=["files", "readers", "table", "scale", "start"])
    arguments.add_argument("--against", metavar="COMMAND", help="the path of another installation's gpuvar")
    arguments.add_argument("--repeats", type=int, default=3, help="runs of each command, which take turns")
    arguments.add_argument("--export", action="store_true", help="files: as a European spreadsheet would save them")
    arguments.add_argument("--scattered", action="store_true", help="table: with its rows shuffled")
    chosen = arguments.parse_args()
    compileall.compile_dir(Path(gpuvar.__file__).parent, quiet=2)  # as pip has done for an installation
    commands = {"this": GPUVAR} | ({"other": [chosen.against]} if chosen.against else {})
    if chosen.what == "start":
        starts(commands, STARTS_FOR_A_REPEAT * chosen.repeats)
        return
    texts = [recipe.csv() for recipe in recipes("grid")]
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(Path(folder), chosen.backend, chosen.repeats)
        if chosen.what == "files":
            bench.files(list(map(as_export, texts)) if chosen.export else texts, commands)
        elif chosen.what == "readers":
            bench.readers(texts)
        elif chosen.what == "table":
            bench.table(texts, chosen.scattered)
        else:
            bench.scale(texts)


def as_export(text: str) -> str:
    """The same shop with other headings, times in tenths, decimal commas, semicolons, CRLF and a byte-order mark."""
    lines = [EXPORT_HEADER]
    for line in text.splitlines()[1:]:
        name, *times = line.split(",")
        lines.append(";".join([f"B-{name[1:]}", *(f"{int(time) / 10:g}".replace(".", ",") for time in times)]))
    return "\ufeff" + "\r\n".join(lines) + "\r\n"


def with_comments(text: str) -> str:
    """The same shop with one more column, which leaves it to the general reader."""
    first, *rows = text.splitlines()
    separator = ";" if ";" in first else ","
    return "\n".join([f"{first}{separator}comment", *(f"{line}{separator}none" for line in rows)]) + "\n"


def starts(commands: Mapping[str, Command], repeats: int) -> None:
    header("file", *(f"ms, {name}" for name in commands), *["this against other"] * (len(commands) - 1))
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "export.csv")
        path.write_bytes(as_export((CASES / "blades" / "12-0.csv").read_text()).encode())
        turns = [[process([*command, "solve", path])[1] for command in commands.values()] for _ in range(repeats)]
    this, *other = (1000 * statistics.median(times) for times in zip(*turns, strict=True))
    row("12 jobs, exported", this, *other, *(this / each for each in other))


def _by_name(run: Run) -> list[float]:
    return [run.values[key] for key in sorted(run.values)]


class Bench:
    def __init__(self, folder: Path, backend: str, repeats: int) -> None:
        self._folder, self._backend, self._repeats = folder, backend, repeats

    def files(self, texts: Sequence[str], commands: Mapping[str, Command]) -> None:
        path = self._write_files("files", texts)
        runs = self._in_turns([(command, path, 1) for command in commands.values()])
        header("command", "files", "seconds", "peak MB", "values unlike this one's", "times as long as this one")
        for name, run in zip(commands, runs, strict=True):
            unlike = sum(abs(value - runs[0].values[key]) > 1e-9 for key, value in run.values.items())
            row(name, len(run.values), run.seconds, run.megabytes, unlike, run.seconds / runs[0].seconds)

    def readers(self, texts: Sequence[str]) -> None:
        def write_all(name: str, change: Callable[[str], str]) -> list[Path]:
            return [
                self._write_files(f"{name}-generated", list(map(change, texts))),
                self._write_files(f"{name}-exported", [change(as_export(text)) for text in texts]),
                self._write_table(name, list(map(change, texts)), len(texts), is_scattered=False),
            ]

        header("input", "as arrays, s", "one by one, s", "times as long", "values that differ")
        labels = "files as generated", "files as exported", "one table"
        for label, *paths in zip(labels, write_all("plain", str), write_all("other", with_comments), strict=True):
            plain, other = self._in_turns([(GPUVAR, path, 1) for path in paths])
            pairs = zip(_by_name(plain), _by_name(other), strict=True)
            differing = sum(first != second for first, second in pairs)
            row(label, plain.seconds, other.seconds, other.seconds / plain.seconds, differing)

    def table(self, texts: Sequence[str], is_scattered: bool) -> None:
        paths = [self._write_table(str(count), texts, count, is_scattered) for count in (10_000, 100_000)]
        runs = self._in_turns([(GPUVAR, path, 1) for path in paths])
        header("instances", "MB of CSV", "seconds", "peak MB", "time against 10,000", "memory against 10,000")
        for path, run in zip(paths, runs, strict=True):
            ratios = run.seconds / runs[0].seconds, run.megabytes / runs[0].megabytes
            row(len(run.values), path.stat().st_size / 2**20, run.seconds, run.megabytes, *ratios)

    def scale(self, texts: Sequence[str]) -> None:
        paths = self._write_files("few", texts), self._write_files("many", [*texts] * 10)
        cases = [(path, workers) for workers in (1, 2) for path in paths]
        runs = dict(zip(cases, self._in_turns([(GPUVAR, *case) for case in cases]), strict=True))
        ratios = "time against 2,430", "memory against 2,430", "speed against 1 worker"
        header("files", "workers", "seconds", "peak MB", *ratios)
        for (path, workers), (seconds, megabytes, values) in runs.items():
            fewer, alone = runs[paths[0], workers], runs[path, 1]
            shares = seconds / fewer.seconds, megabytes / fewer.megabytes, alone.seconds / seconds
            row(len(values), workers, seconds, megabytes, *shares)

    def _in_turns(self, cases: Sequence[tuple[Command, Path, int]]) -> list[Run]:
        """Run each command on its path with its number of workers."""
        turns = [[self._once(*case) for case in cases] for _ in range(self._repeats)]
        medians = []
        for runs in zip(*turns, strict=True):
            seconds, megabytes, values = zip(*runs, strict=True)
            medians.append(Run(statistics.median(seconds), statistics.median(megabytes), values[-1]))
        return medians

    def _once(self, command: Command, path: Path, workers: int) -> Run:
        out = self._folder / "out.jsonl"
        out.unlink(missing_ok=True)
        options = ["--workers", workers, "--backend", self._backend, "--time-limit", 1]
        _, seconds, megabytes = process([*command, "batch", path, "--out", out, *options])
        with out.open("rb") as lines:
            values = {(line["file"], line.get("instance")): line["value"] for line in map(json.loads, lines)}
        return Run(seconds, megabytes, values)

    def _write_files(self, name: str, texts: Sequence[str]) -> Path:
        folder = self._folder / name
        folder.mkdir()
        for number, text in enumerate(texts):
            (folder / f"{number:05}.csv").write_bytes(text.encode())
        return folder

    def _write_table(self, name: str, texts: Sequence[str], count: int, is_scattered: bool) -> Path:
        bodies = cycle([text.splitlines()[1:] for text in texts])
        rows = [f"shop {number},{line}\n" for number in range(count) for line in next(bodies)]
        if is_scattered:
            random.Random(0).shuffle(rows)
        path = self._folder / f"{name}.csv"
        with path.open("w") as file:
            file.writelines([f"instance,{texts[0].splitlines()[0]}\n", *rows])
        return path


if __name__ == "__main__":
    main()
