"""One run of `gpuvar batch`: skip what is answered, solve the rest, and keep count."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import partial
from time import perf_counter

from gpuvar._backends.devices import may_have_gpu
from gpuvar._bulk.chunks import dispatch
from gpuvar._bulk.earlier import reading_of_file
from gpuvar._bulk.items import Item, Outcome
from gpuvar._bulk.journal import Entry, Journal
from gpuvar._bulk.question import question_digests
from gpuvar._bulk.sources import UNREAD, Source, instances_of, whole_file
from gpuvar._bulk.work import solve_stream
from gpuvar._model.options import Options
from gpuvar._model.result import FIRST_FORMAT_VERSION
from gpuvar._reading.choice import Label, SeveralInstances
from gpuvar._reading.options import ReadOptions
from gpuvar._support.cores import usable_cores
from gpuvar._support.errors import InputError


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
        # The files that turn out to have several instances, with the labels that their reader gave.
        self._several: dict[str, Sequence[Label]] = {}

    def run(self) -> Tally:
        """Solve what is not answered yet, then write the CSV export if one is asked for."""
        started = perf_counter()
        try:
            with ExitStack() as stack:
                is_one_file = len(self.files) == 1
                solve = self._start_solving(stack, is_one_file)
                outcomes = solve(self._whole_files())
                with self._journal.opened():
                    for outcome in outcomes:
                        self._record(outcome)
                    # Only reading a file tells whether it has several instances, and that is the workers' job.
                    if self._several and is_one_file and not self.scheduler:
                        solve = self._start_solving(stack, is_one_instance=False)
                    for outcome in solve(self._instances_of_several()) if self._several else ():
                        self._record(outcome)
        finally:
            self.tally.seconds = perf_counter() - started
        if self.csv:
            from gpuvar._bulk.export import export

            export(self._journal, self.files, self.csv)
        return self.tally

    def _start_solving(self, stack: ExitStack, is_one_instance: bool) -> Callable[[Iterable[Item]], Iterator[Outcome]]:
        """What solves items: a cluster, this process or local workers. `stack` shuts the workers down."""
        options = self.options
        if self.scheduler:
            from gpuvar._bulk.cluster import connected

            cluster = stack.enter_context(connected(self.scheduler, options.backend))
            return partial(dispatch, options=options, workers=cluster)
        # Processes, since reading files and the host loop are Python. Every GPU gets one, however few the cores.
        count = self.workers or max(usable_cores() // (options.threads or 1), 1)
        may_grow = self.workers is None and may_have_gpu(options.backend)
        if is_one_instance or (count == 1 and not may_grow):
            return partial(solve_stream, options=replace(options, threads=options.threads or self.workers))
        from gpuvar._bulk.processes import local_workers

        processes = stack.enter_context(local_workers(count, options.backend, may_grow))
        return partial(dispatch, options=options, workers=processes)

    def _whole_files(self) -> Iterator[Item]:
        """The files that are still to solve, each as one instance. A large one is put off, as a table of several."""
        for file in self.files:
            source = whole_file(file, self.reading)
            if source is None:
                self._several[file] = ()
            elif item := self._unanswered(source):
                yield item

    def _instances_of_several(self) -> Iterator[Item]:
        """The instances that are still to solve in the files of several."""
        for file, labels in self._several.items():
            with ExitStack() as stack:
                try:
                    several = stack.enter_context(instances_of(file, labels, self.reading))
                except InputError as error:
                    self._record(Outcome(Entry(file, UNREAD), error))
                    continue
                self.tally.files += len(several.labels) - 1
                self._journal.keep_only(file, several.labels)
                yield from filter(None, map(self._unanswered, several.sources))

    def _unanswered(self, source: Source) -> Item | None:
        """The item to solve. There is none for an instance that is unreadable or answered, which is counted here."""
        entry, content, earlier = source
        if isinstance(content, InputError):
            self._record(Outcome(entry, content))
            return None
        answer = self._journal.answered(entry) or (earlier and self._journal.answered(earlier))
        if not answer or (answer.read_as and answer.read_as != reading_of_file(content)):
            return Item(entry, content)
        self.tally.skipped += 1
        self.tally.count(answer.proved)
        self.on_change(self.tally)
        return None

    def _record(self, outcome: Outcome) -> None:
        """Append an outcome to the journal and count it. An interrupted search is left for the next run."""
        entry, result = outcome.key, outcome.result
        if isinstance(result, SeveralInstances):
            self._several[entry.file] = result.labels
        elif isinstance(result, InputError):
            self._journal.append(entry, {"error": str(result), "format_version": FIRST_FORMAT_VERSION})
            self.tally.failed += 1
            self.on_error(result)
        elif result.status != "interrupted":
            self._journal.append(entry, result.to_dict() | {"notes": outcome.notes})
            self.tally.count(result.status == "optimal")
        self.on_change(self.tally)
