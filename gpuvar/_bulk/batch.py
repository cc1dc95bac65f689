"""One run of `gpuvar batch`: skip what is answered, solve the rest, and keep count."""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import partial
from time import perf_counter

from gpuvar._backends.devices import may_have_gpu
from gpuvar._bulk.chunks import dispatch
from gpuvar._bulk.digests import digest
from gpuvar._bulk.earlier import reading_of_file
from gpuvar._bulk.journal import Entry, Journal, read_lines
from gpuvar._bulk.question import question_digests
from gpuvar._bulk.work import FileContent, Item, Outcome, solve_stream
from gpuvar._model.options import Options
from gpuvar._model.result import FIRST_FORMAT_VERSION
from gpuvar._reading.choice import Label, SeveralInstances
from gpuvar._reading.options import ReadOptions
from gpuvar._support.cores import usable_cores
from gpuvar._support.errors import InputError
from gpuvar._support.files import read_bytes
from gpuvar._support.sheets import write_csv

# Programs rely on their places, so new ones go at the end.
_CSV_COLUMNS = (
    *("file", "status", "objective", "value", "lower_bound", "risk", "deadline", "method", "nodes", "seconds"),
    *("backend", "resolution", "sequence", "notes", "error"),
    *("instance", "upper_bound", "confidence", "scenarios", "seed", "measure", "ready", "mean_makespan"),
)
# In place of the digest of a file that could not be read.
_UNREAD = "-"
_WHOLE_FILE = (None,)


@dataclass
class Tally:
    """The counts of a run's files, where a file of several instances counts once for each.

    `skipped` says how many of the proved and open were answered before this run.
    """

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
        question = question_digests(self.options, self.reading)
        self._journal = Journal(self.out, question, time_limit=float(self.options.time_limit))
        self._several: dict[str, Sequence[Label]] = {}  # the instances of the files that turn out to have several

    def run(self) -> Tally:
        """Solve what is not answered yet, then write the CSV export if one is asked for."""
        started = perf_counter()
        try:
            with ExitStack() as stack:
                solve = self._start_solving(stack)
                outcomes = solve(self._unanswered(dict.fromkeys(self.files, _WHOLE_FILE)))
                with self._journal.opened():
                    for outcome in outcomes:
                        self._record(outcome)
                    # Only reading a file tells whether it has several instances, and that is the workers' job.
                    for outcome in solve(self._unanswered(self._several)) if self._several else ():
                        self._record(outcome)
        finally:
            self.tally.seconds = perf_counter() - started
        if self.csv:
            self._export(self.csv)
        return self.tally

    def _start_solving(self, stack: ExitStack) -> Callable[[Iterable[Item]], Iterator[Outcome]]:
        """What solves items: a cluster, this process or local workers. `stack` shuts the workers down."""
        options = self.options
        if self.scheduler:
            from gpuvar._bulk.cluster import connected

            cluster = stack.enter_context(connected(self.scheduler, options.backend))
            return partial(dispatch, options=options, workers=cluster)
        # Processes, since reading files and the host loop are Python. Every GPU gets one, however few the cores.
        count = self.workers or max(usable_cores() // (options.threads or 1), 1)
        may_grow = self.workers is None and may_have_gpu(options.backend)
        if len(self.files) == 1 or (count == 1 and not may_grow):
            return partial(solve_stream, options=replace(options, threads=options.threads or self.workers))
        from gpuvar._bulk.processes import local_workers

        processes = stack.enter_context(local_workers(count, options.backend, may_grow))
        return partial(dispatch, options=options, workers=processes)

    def _unanswered(self, instances: Mapping[str, Sequence[Label | None]]) -> Iterator[Item]:
        """The `instances` of each file that are still to solve. Unreadable and answered ones are counted on the way."""
        for file, labels in instances.items():
            try:
                if os.path.exists(file) and not os.path.isfile(file):  # reading a pipe could stall the whole run
                    raise InputError(f"{file}: this is not a regular file or a readable folder; check it")
                data = read_bytes(file)
            except InputError as error:
                self._record(Outcome(Entry(file, _UNREAD), error))
                continue
            content = digest(data)
            for label in labels:
                reading = self.reading if label is None else replace(self.reading, instance=label)
                entry, source = Entry(file, content, label), FileContent(file, data, reading)
                answer = self._journal.answered(entry)
                if answer is None or (answer.read_as and answer.read_as != reading_of_file(source)):
                    yield Item(entry, source)
                else:
                    self.tally.skipped += 1
                    self.tally.count(answer.proved)
                    self.on_change(self.tally)

    def _record(self, outcome: Outcome) -> None:
        """Append an outcome to the journal and count it. An interrupted search is left for the next run."""
        entry, result = outcome.key, outcome.result
        if isinstance(result, SeveralInstances):
            self._several[entry.file] = result.labels
            self.tally.files += len(result.labels) - 1
        elif isinstance(result, InputError):
            self._journal.append(entry, {"error": str(result), "format_version": FIRST_FORMAT_VERSION})
            self.tally.failed += 1
            self.on_error(result)
        elif result.status != "interrupted":
            self._journal.append(entry, result.to_dict() | {"notes": outcome.notes})
            self.tally.count(result.status == "optimal")
        self.on_change(self.tally)

    def _export(self, path: str) -> None:
        """Write the journal's answers to this run's question as CSV."""

        def rows() -> Iterator[Sequence[object]]:
            yield _CSV_COLUMNS
            for line in filter(self._journal.is_current, read_lines(self.out)):
                line["sequence"] = ",".join(line.get("sequence", ()))
                line["notes"] = " ".join(line.get("notes", ()))
                line["ready"] = ",".join(map(str, line.get("ready") or ()))
                line.setdefault("upper_bound", line.get("value"))  # the first release's values are all exact
                line.setdefault("measure", "makespan" if "value" in line else None)
                yield [line.get(column) for column in _CSV_COLUMNS]

        is_ascii = all(str(row).isascii() for row in rows())
        write_csv(path, rows(), plain=is_ascii)
