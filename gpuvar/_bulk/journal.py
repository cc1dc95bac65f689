"""The results file: a JSON line for each answer, appended as it comes, and safe against a kill at any moment.

A line's "resume" holds digests of the question and of the file's content, the time limit, and the folder that the run
started in, seen from the results file. A later line for the same file and question supersedes an earlier one, which is
removed when a run ends.
"""

import hashlib
import json
import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

from filelock import FileLock, Timeout

from gpuvar._support.errors import InputError
from gpuvar._support.files import check_writable, replacing

_OPENING = b'{"file": "'
# No result comes near this, so a longer line is another program's and need not be read to its end.
_LONGEST_LINE = 64 << 20


def digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:20]


def read_lines(path: str) -> Iterator[dict[str, Any]]:
    with open(path, "rb") as file:
        yield from map(json.loads, file)


class Journal:
    def __init__(self, path: str, question: str, time_limit: float) -> None:
        self._path, self._question, self._time_limit = path, question, time_limit
        # By file and question, as a digest to keep a long run small: the number of its latest line.
        self._latest: dict[bytes, int] = {}
        self._answered: dict[bytes, bool] = {}  # by file and content: whether it is proved
        self._superseded: set[int] = set()
        self._lines = self._size = 0
        self._folder = os.path.dirname(os.path.realpath(path))
        try:
            self._start = os.path.relpath(os.getcwd(), self._folder)
        except ValueError:  # they are on different Windows drives
            self._start = os.getcwd()

    @contextmanager
    def opened(self) -> Iterator["Journal"]:
        if os.path.exists(self._path) and not os.path.isfile(self._path) and not os.path.isdir(self._path):
            raise InputError(f"{self._path}: results must go to a regular file, so that a run can resume; name one")
        check_writable(self._path)
        with ExitStack() as stack:
            try:
                stack.enter_context(FileLock(f"{os.path.realpath(self._path)}.lock", timeout=0))
            except Timeout:
                raise InputError(
                    f"{self._path}: another gpuvar batch is writing to it; wait for that, or choose another --out"
                ) from None
            with open(self._path, "a+b", buffering=0) as self._file:
                self._scan()
                yield self
                os.fsync(self._file.fileno())
            self._compact()

    def answered(self, file: str, content: str) -> bool | None:
        """Whether the stored answer is proved, or None if there is none that stands."""
        return self._answered.get(_key(file, content))

    def append(self, file: str, content: str, entries: dict[str, Any]) -> None:
        line = {"file": file, **entries, "resume": f"{self._question} {content} {self._time_limit!r} {self._start}"}
        self._write(json.dumps(line).encode() + b"\n")
        self._count(file, self._question)

    def is_current(self, line: dict[str, Any]) -> bool:
        return bool(line["resume"].startswith(self._question))

    def _write(self, data: bytes) -> None:
        try:
            rest = memoryview(data)
            while rest:
                rest = rest[self._file.write(rest) :]
        except OSError as error:
            with suppress(OSError):
                self._file.truncate(self._size)
            remedy = "The finished results are kept; make room and run the same command again"
            raise OSError(error.errno, f"{error.strerror}. {remedy}", self._path) from None
        self._size += len(data)

    def _count(self, file: str, question: str) -> None:
        if (earlier := self._latest.get(key := _key(file, question))) is not None:
            self._superseded.add(earlier)
        self._latest[key] = self._lines
        self._lines += 1

    def _scan(self) -> None:
        """Nothing is changed until every line has been recognised."""
        standing: dict[int, tuple[bytes, bool]] = {}
        ended = True
        with open(self._path, "rb") as file:
            while text := file.readline(_LONGEST_LINE):
                try:
                    line = json.loads(text)
                    question, content, limit, start = line["resume"].split(" ", 3)
                    name = self._seen_from_here(line["file"], start)
                    status = None if "error" in line else line["status"]
                    stands = status in ("optimal", "approximate") or (status and float(limit) >= self._time_limit)
                    if stands and question == self._question:
                        standing[self._lines] = _key(name, content), status == "optimal"
                    self._count(name, question)
                except (ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
                    if isinstance(error, ValueError) and self._is_torn(text):
                        break
                    raise InputError(
                        f"{self._path}, line {self._lines + 1}: this was not written by gpuvar batch, so the file "
                        "was left as it is; choose another --out"
                    ) from None
                self._size += len(text)
                ended = text.endswith(b"\n")
        self._answered = dict(entry for number, entry in standing.items() if number not in self._superseded)
        self._file.truncate(self._size)
        if not ended:
            self._write(b"\n")

    def _seen_from_here(self, file: str, start: str) -> str:
        """A line's file, for a run from another folder. If the results file was moved instead, it is as it was."""
        moved = os.path.join(self._folder, start, file)
        return moved if start != self._start and os.path.exists(moved) else file

    def _is_torn(self, text: bytes) -> bool:
        """The start of a line whose writing was cut off. A crash of the machine can also leave zeros."""
        if text.endswith(b"\n") or len(text) == _LONGEST_LINE:
            return False
        return text.startswith((b"{", b"\0")) if self._lines else _OPENING.startswith(text[: len(_OPENING)])

    def _compact(self) -> None:
        if self._superseded:
            with replacing(self._path) as new, open(self._path, "rb") as old:
                new.writelines(text for number, text in enumerate(old) if number not in self._superseded)


def _key(file: str, other: str) -> bytes:
    """However the path was spelled."""
    return hashlib.blake2b(os.fsencode(f"{other} {os.path.abspath(file)}"), digest_size=12).digest()
