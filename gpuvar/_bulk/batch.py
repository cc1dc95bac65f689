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
from gpuvar._model.result import FIRST_FORMAT_VERSION
from gpuvar._reading.options import ReadOptions
from gpuvar._support.cores import usable_cores
from gpuvar._support.errors import InputError
from gpuvar._support.files import read_bytes
from gpuvar._support.sheets import write_csv

_CSV_COLUMNS = (
    *("file", "status", "objective", "value", "lower_bound", "risk", "deadline", "method", "nodes", "seconds"),
    *("backend", "resolution", "sequence", "notes", "error"),
)
# In place of the digest of a file that could not be read.
_UNREAD = "-"


@dataclass
class Tally:
    """The counts of a run's files. `skipped` says how many of the proved and open were answered before it."""

    files: int
    proved: int = 0
    open: int = 0
    failed: int = 0
    skipped: int = 0
    seconds: float = 0.0

    def count(self, proved: bool) -> None:
        """Add one answered file."""
        self.proved += proved
        self.open += not proved


@dataclass
class BatchRun:
    """A run over `files` into the journal `out`. It calls `on_change` after each file and `on_error` for a bad one."""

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
        question = _question_digest(self.options, self.reading)
        self._journal = Journal(self.out, question, time_limit=float(self.options.time_limit))

    def run(self) -> Tally:
        """Solve what is not answered yet, then write the CSV export if one is asked for."""
        started = perf_counter()
        try:
            with ExitStack() as stack:
                outcomes = self._start_solving(stack)
                with self._journal.opened():
                    for outcome in outcomes:
                        self._record(outcome)
        finally:
            self.tally.seconds = perf_counter() - started
        if self.csv:
            self._export(self.csv)
        return self.tally

    def _start_solving(self, stack: ExitStack) -> Iterator[Outcome]:
        """The outcomes to come, from a cluster, this process or local workers. `stack` shuts the workers down."""
        options = self.options
        if self.scheduler:
            from gpuvar._bulk.cluster import connected

            cluster = stack.enter_context(connected(self.scheduler))
            return dispatch(self._unanswered(), options, cluster)
        count = min(self._process_count(), len(self.files))
        if count == 1:
            return solve_stream(self._unanswered(), replace(options, threads=options.threads or self.workers))
        from gpuvar._bulk.processes import local_workers

        if options.backend != "auto":
            open_evaluator(options.backend, 1)  # its error should come before the output is touched
        processes = stack.enter_context(local_workers(count))
        return dispatch(self._unanswered(), options, processes)

    def _process_count(self) -> int:
        """How many processes to solve in. Threads would not do, since reading files and the host loop are Python."""
        if self.workers:
            return self.workers
        if self.options.backend.startswith("cupy"):
            return 1  # enough to feed a GPU
        threads_each = self.options.threads or 1
        return max(usable_cores() // threads_each, 1)

    def _unanswered(self) -> Iterator[Item]:
        """The files to solve, keyed by name and digest. Unreadable and answered ones are counted on the way."""
        for file in self.files:
            try:
                if os.path.exists(file) and not os.path.isfile(file):  # reading a pipe could stall the whole run
                    raise InputError(f"{file}: this is not a regular file or a readable folder; check it")
                data = read_bytes(file)
            except InputError as error:
                self._record(Outcome((file, _UNREAD), error))
                continue
            content = digest(data)
            proved = self._journal.answered(file, content)
            if proved is None:
                yield Item((file, content), FileContent(file, data, self.reading))
            else:
                self.tally.skipped += 1
                self.tally.count(proved)
                self.on_change(self.tally)

    def _record(self, outcome: Outcome) -> None:
        """Append an outcome to the journal and count it. An interrupted search is left for the next run."""
        file, content = outcome.key
        result = outcome.result
        if isinstance(result, InputError):
            self._journal.append(file, content, {"error": str(result), "format_version": FIRST_FORMAT_VERSION})
            self.tally.failed += 1
            self.on_error(result)
        elif result.status != "interrupted":
            self._journal.append(file, content, result.to_dict() | {"notes": outcome.notes})
            self.tally.count(result.status == "optimal")
        self.on_change(self.tally)

    def _export(self, path: str) -> None:
        """Write the journal's answers to this run's question as CSV."""

        def rows() -> Iterator[Sequence[object]]:
            yield _CSV_COLUMNS
            for line in filter(self._journal.is_current, read_lines(self.out)):
                line["sequence"] = ",".join(line.get("sequence", ()))
                line["notes"] = " ".join(line.get("notes", ()))
                yield [line.get(column) for column in _CSV_COLUMNS]

        is_ascii = all(str(row).isascii() for row in rows())
        write_csv(path, rows(), plain=is_ascii)


def _question_digest(options: Options, reading: ReadOptions) -> str:
    """A digest of what is asked of every file. Journals store it, so a change here would stop them from resuming."""
    # How an answer is computed is not part of the question, and the time limit is judged apart.
    question = asdict(options) | asdict(reading) | {"backend": None, "threads": None, "time_limit": None}
    # Version 1 knew none of these, and wrote its default method as "exact".
    for name in ("measure", "confidence", "seed"):
        if question[name] == getattr(Options, name):
            del question[name]
    if options.method == "auto":
        question["method"] = "exact"
    asked = {name: value for name, value in question.items() if value not in (None, ())}
    return digest(json.dumps(asked, sort_keys=True).encode())
