"""One run of `gpuvar batch`: skip what is answered, solve the rest, and keep count."""

import json
import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import asdict, dataclass, replace
from time import perf_counter

from gpuvar._backends.choose import open_evaluator
from gpuvar._bulk.chunks import dispatch
from gpuvar._bulk.journal import Journal, digest, read_lines
from gpuvar._bulk.work import FileContent, Item, Outcome, solve_stream
from gpuvar._model.options import Options
from gpuvar._model.result import FORMAT_VERSION
from gpuvar._reading.options import ReadOptions
from gpuvar._support.cores import usable_cores
from gpuvar._support.errors import InputError
from gpuvar._support.files import read_bytes
from gpuvar._support.sheets import write_csv

_CSV_COLUMNS = (
    *("file", "status", "objective", "value", "lower_bound", "risk", "deadline", "method", "nodes", "seconds"),
    *("backend", "resolution", "sequence", "notes", "error"),
)
_UNREAD = "-"


@dataclass
class Tally:
    """Of all the run's files. `skipped` says how many of the proved and open were answered before it."""

    files: int
    proved: int = 0
    open: int = 0
    failed: int = 0
    skipped: int = 0
    seconds: float = 0.0

    def count(self, proved: bool) -> None:
        self.proved += proved
        self.open += not proved


@dataclass
class BatchRun:
    files: Sequence[str]
    out: str
    options: Options
    reading: ReadOptions
    workers: int | None = None
    scheduler: str | None = None
    csv: str | None = None
    on_change: Callable[[Tally], None] = lambda tally: None
    on_error: Callable[[InputError], None] = lambda error: None

    def __post_init__(self) -> None:
        self.tally = Tally(len(self.files))
        # How an answer is computed is not part of the question, and the time limit is judged apart.
        question = asdict(self.options) | asdict(self.reading) | {"backend": None, "threads": None, "time_limit": None}
        asked = {name: value for name, value in question.items() if value not in (None, ())}
        self._journal = Journal(
            self.out, digest(json.dumps(asked, sort_keys=True).encode()), float(self.options.time_limit)
        )

    def run(self) -> Tally:
        started = perf_counter()
        try:
            with ExitStack() as stack:
                outcomes = self._solver(stack)
                with self._journal.opened():
                    for outcome in outcomes:
                        self._record(outcome)
        finally:
            self.tally.seconds = perf_counter() - started
        if self.csv:
            self._export(self.csv)
        return self.tally

    def _solver(self, stack: ExitStack) -> Iterator[Outcome]:
        options = self.options
        if self.scheduler:
            from gpuvar._bulk.cluster import connected

            return dispatch(self._items(), options, stack.enter_context(connected(self.scheduler)))
        on_gpu = options.backend.startswith("cupy")
        # Processes, because reading files and the host loop are Python. One process is enough to feed a GPU.
        count = min(
            self.workers or (1 if on_gpu else max(usable_cores() // (options.threads or 1), 1)), len(self.files)
        )
        if count == 1:
            return solve_stream(self._items(), replace(options, threads=options.threads or self.workers))
        from gpuvar._bulk.processes import local_workers

        if options.backend != "auto":
            open_evaluator(options.backend, 1)  # its error should come before the output is touched
        return dispatch(self._items(), options, stack.enter_context(local_workers(count)))

    def _items(self) -> Iterator[Item]:
        for file in self.files:
            try:
                if os.path.exists(file) and not os.path.isfile(file):  # reading a pipe could stall the whole run
                    raise InputError(f"{file}: this is not a regular file or a readable folder; check it")
                data = read_bytes(file)
            except InputError as error:
                self._record(Outcome((file, _UNREAD), error))
                continue
            content = digest(data)
            if (proved := self._journal.answered(file, content)) is None:
                yield Item((file, content), FileContent(file, data, self.reading))
            else:
                self.tally.skipped += 1
                self.tally.count(proved)
                self.on_change(self.tally)

    def _record(self, outcome: Outcome) -> None:
        (file, content), result = outcome.key, outcome.result
        if isinstance(result, InputError):
            self._journal.append(file, content, {"error": str(result), "format_version": FORMAT_VERSION})
            self.tally.failed += 1
            self.on_error(result)
        elif result.status != "interrupted":
            self._journal.append(file, content, result.to_dict() | {"notes": outcome.notes})
            self.tally.count(result.status == "optimal")
        self.on_change(self.tally)

    def _export(self, path: str) -> None:
        def rows() -> Iterator[Sequence[object]]:
            yield _CSV_COLUMNS
            for line in filter(self._journal.is_current, read_lines(self.out)):
                line |= {"sequence": ",".join(line.get("sequence", ())), "notes": " ".join(line.get("notes", ()))}
                yield [line.get(column) for column in _CSV_COLUMNS]

        write_csv(path, rows(), plain=all(str(row).isascii() for row in rows()))
