"""The results file: a JSON line for each answer, appended as it comes, and safe against a kill at any moment.

A line's "resume" holds digests of the question and of the file's content, the time limit, and the folder that the run
started in, seen from the results file. A later line for the same file, instance and question supersedes an earlier one,
as does a line for other content of that file. Superseded lines are removed when a run ends.

An instance of a table has the digest of its own rows instead, so that it outlives an edit of the others. Its line goes
when the instance has left the table. It stays while the whole table is refused, since a slip must not cost the answers.
"""

import hashlib
import json
import os
from collections.abc import Collection, Container, Iterator
from contextlib import contextmanager, suppress
from functools import lru_cache
from typing import Any, NamedTuple

from gpuvar._bulk.earlier import reading_of_line
from gpuvar._bulk.lock import locked
from gpuvar._bulk.question import QuestionDigests
from gpuvar._reading.choice import Label
from gpuvar._support.errors import InputError
from gpuvar._support.files import check_writable, replacing

# How every line begins, by which a torn first line is told from another program's file.
_OPENING = b'{"file": "'
# No result comes near this, so a longer line is another program's and need not be read to its end.
_LONGEST_LINE = 64 << 20
# 96 bits: as safe, and small enough to keep one in memory for each of millions of lines.
_KEY_BYTES = 12
OWN_ROWS = "+"


class Entry(NamedTuple):
    """What a line is about: a file, the digest of its content, and which of its instances if it has several.

    `content` starts with `OWN_ROWS` if it is the digest of only that instance's rows.
    """

    file: str
    content: str
    instance: Label | None = None


class StoredAnswer(NamedTuple):
    """A stored answer that stands. One of the first release also says what its file was `read_as`."""

    proved: bool
    read_as: str | None


def read_lines(path: str) -> Iterator[dict[str, Any]]:
    """The lines of a results file, parsed."""
    with open(path, "rb") as file:
        yield from map(json.loads, file)


class Journal:
    """A results file, as seen by a run that asks one `question` with one `time_limit` in seconds."""

    def __init__(self, path: str, question: QuestionDigests, time_limit: float) -> None:
        self._path = path
        self._question = question
        self._time_limit = time_limit
        # By file and question, as a digest to keep a long run small: the number of its latest line.
        self._latest: dict[bytes, int] = {}
        # For files of several instances, by the same key: the content, and each instance's latest line.
        self._instances: dict[bytes, tuple[str, dict[Label, int]]] = {}
        self._answered: dict[bytes, StoredAnswer] = {}  # by entry
        self._superseded: set[int] = set()
        self._line_count = 0
        self._size = 0  # in bytes, of the whole lines
        self._folder = os.getcwd()
        self._results_folder = os.path.dirname(os.path.realpath(path))
        try:
            self._start_folder = os.path.relpath(os.getcwd(), self._results_folder)
        except ValueError:  # they are on different Windows drives
            self._start_folder = os.getcwd()

    @contextmanager
    def opened(self) -> Iterator["Journal"]:
        """Lock and read the file for appending. When the block ends well, drop the superseded lines."""
        if os.path.exists(self._path) and not os.path.isfile(self._path) and not os.path.isdir(self._path):
            raise InputError(f"{self._path}: results must go to a regular file, so that a run can resume; name one")
        check_writable(self._path)
        with locked(self._path):
            with open(self._path, "a+b", buffering=0) as self._file:
                self._scan()
                yield self
                os.fsync(self._file.fileno())
            self._compact()

    def answered(self, entry: Entry) -> StoredAnswer | None:
        """The stored answer, if there is one that stands."""
        return self._answered.get(self._entry_key(entry)) if self._answered else None

    def append(self, entry: Entry, values: dict[str, Any]) -> None:
        """Add the line of one file, or of one of its instances."""
        question = self._question.shared if values.get("method") == "exact" else self._question.own
        resume = f"{question} {entry.content} {self._time_limit!r} {self._start_folder}"
        instance = {} if entry.instance is None else {"instance": entry.instance}
        line = {"file": entry.file, **instance, **values, "resume": resume}
        self._write(json.dumps(line).encode() + b"\n")
        self._note_line(entry, question, is_error="error" in values)

    def keep_only(self, file: str, labels: Collection[Label | None]) -> None:
        """Supersede this question's lines for a file, but for those of these instances. None is the whole file."""
        key = self._key(file, self._question.shared)
        if key in self._latest and None not in labels:
            self._superseded.add(self._latest.pop(key))
        _, lines = self._instances.get(key, ("", {}))
        self._superseded.update(map(lines.pop, lines.keys() - set(labels)))

    def current_lines(self, named: Container[str], having: bytes = b"") -> Iterator[dict[str, Any]]:
        """After a run, the lines that answer its question, for the files that still exist or that it `named`.

        A table that is refused as a whole has only that line. Only lines that are `having` these bytes are looked at.
        """

        @lru_cache(maxsize=64)
        def state_of(file: str, start: str) -> tuple[bool, bool]:
            name = self._seen_from_here(file, start)
            return name in named or os.path.exists(name), self._key(name, self._question.shared) in self._latest

        with open(self._path, "rb") as journal:
            for line in (json.loads(text) for text in journal if having in text):
                question, _, _, start = line["resume"].split(" ", 3)
                if question in self._question:
                    is_there, has_whole_line = state_of(line["file"], start)
                    if is_there and not (has_whole_line and "instance" in line):
                        yield line

    def _write(self, data: bytes) -> None:
        """Append all of `data`, or none of it if the disk is full."""
        try:
            rest = memoryview(data)
            while rest:
                written = self._file.write(rest)
                rest = rest[written:]
        except OSError as error:
            with suppress(OSError):
                self._file.truncate(self._size)
            remedy = "The finished results are kept; make room and run the same command again"
            raise OSError(error.errno, f"{error.strerror}. {remedy}", self._path) from None
        self._size += len(data)

    def _note_line(self, entry: Entry, question: str, is_error: bool) -> None:
        """Count a line, and mark the earlier ones that it supersedes."""
        key = self._key(entry.file, self._question.shared if question in self._question else question)
        if key in self._latest:
            self._superseded.add(self._latest.pop(key))
        content, lines = self._instances.pop(key, (entry.content, {}))
        if entry.instance is None and is_error and content.startswith(OWN_ROWS):
            self._instances[key] = content, lines
        elif entry.instance is None or not (content == entry.content or entry.content.startswith(OWN_ROWS)):
            self._superseded.update(lines.values())
            lines = {}
        if entry.instance is None:
            self._latest[key] = self._line_count
        else:
            if entry.instance in lines:
                self._superseded.add(lines[entry.instance])
            lines[entry.instance] = self._line_count
            self._instances[key] = entry.content, lines
        self._line_count += 1

    def _scan(self) -> None:
        """Find the answers that stand, and cut off a torn end. Nothing changes until every line is recognised."""
        standing: dict[int, tuple[bytes, StoredAnswer]] = {}  # by line number
        ends_in_newline = True
        with open(self._path, "rb") as file:
            while text := file.readline(_LONGEST_LINE):
                try:
                    line = json.loads(text)
                    question, content, limit, start = line["resume"].split(" ", 3)
                    name = self._seen_from_here(line["file"], start)
                    status = None if "error" in line else line["status"]
                    entry = Entry(name, content, line.get("instance"))
                    if question in self._question and self._stands(status, limit):
                        answer = StoredAnswer(proved=status == "optimal", read_as=reading_of_line(line))
                        standing[self._line_count] = self._entry_key(entry), _shared(answer)
                    self._note_line(entry, question, is_error=status is None)
                except (ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
                    if isinstance(error, ValueError) and self._is_torn(text):
                        break
                    raise InputError(
                        f"{self._path}, line {self._line_count + 1}: this was not written by gpuvar batch, so the file "
                        "was left as it is; choose another --out"
                    ) from None
                self._size += len(text)
                ends_in_newline = text.endswith(b"\n")
        self._answered = dict(keyed for number, keyed in standing.items() if number not in self._superseded)
        self._file.truncate(self._size)
        if not ends_in_newline:
            self._write(b"\n")

    def _stands(self, status: str | None, time_limit: str) -> bool:
        """Whether solving again would gain nothing: the search ended, or it had as much time as it would get now."""
        if status in ("optimal", "approximate", "within_gap"):
            return True
        return bool(status) and float(time_limit) >= self._time_limit

    def _seen_from_here(self, file: str, start: str) -> str:
        """The path of a line's file, if its run started in another folder. It is as written if nothing is there."""
        moved = os.path.join(self._results_folder, start, file)
        return moved if start != self._start_folder and os.path.exists(moved) else file

    def _is_torn(self, text: bytes) -> bool:
        """Whether `text` is the start of a line whose writing was cut off."""
        if text.endswith(b"\n") or len(text) == _LONGEST_LINE:
            return False
        if self._line_count:
            return text.startswith((b"{", b"\0"))  # a crash of the machine can also leave zeros
        return _OPENING.startswith(text[: len(_OPENING)])

    def _compact(self) -> None:
        """Rewrite the file without its superseded lines."""
        if self._superseded:
            with replacing(self._path) as new, open(self._path, "rb") as old:
                new.writelines(text for number, text in enumerate(old) if number not in self._superseded)

    def _entry_key(self, entry: Entry) -> bytes:
        return self._key(entry.file, f"{entry.content} {entry.instance!r}")

    def _key(self, file: str, other: str) -> bytes:
        """A small key for a file with a question or content digest, the same however the path was spelled."""
        path = os.path.normpath(os.path.join(self._folder, file))
        text = f"{other} {path}".encode(errors="surrogatepass")
        return hashlib.blake2b(text, digest_size=_KEY_BYTES).digest()


@lru_cache(maxsize=64)
def _shared(answer: StoredAnswer) -> StoredAnswer:
    """One object for equal answers, of which a run may hold millions."""
    return answer
