"""From the paths on a command line to the files that they mean."""

import glob
import os
from collections.abc import Iterable, Iterator, Sequence

from gpuvar._support.errors import InputError
from gpuvar._support.words import listed

_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".json")


def find_files(paths: Sequence[str], outputs: Iterable[str]) -> list[str]:
    """Each file once, without the run's own `outputs`. A path that matches nothing stays, to get its error line."""
    own = {form(output) for output in outputs for form in (os.path.abspath, os.path.realpath)}
    seen: set[str] = set()
    files = []
    for path in paths:
        for file in _expand(path):
            if (absolute := os.path.abspath(file)) not in own and absolute not in seen:
                seen.add(absolute)
                files.append(os.path.normpath(file))
    if not any(map(os.path.isfile, files)):
        raise InputError(
            f"no instance files were found in {listed(paths)}; give files, folders of {', '.join(_SUFFIXES)}, or globs"
        )
    return files


def _expand(path: str) -> Iterator[str]:
    for match in [path] if os.path.lexists(path) else sorted(glob.glob(path, recursive=True)) or [path]:
        if not os.path.isdir(match):
            yield match
            continue
        unreadable: list[OSError] = []
        for folder, folders, names in os.walk(match, onerror=unreadable.append):
            folders[:] = sorted(name for name in folders if not name.startswith("."))
            # Excel keeps a lock file named ~$... beside an open workbook.
            wanted = (name for name in names if name.lower().endswith(_SUFFIXES) and not name.startswith((".", "~$")))
            yield from (os.path.join(folder, name) for name in sorted(wanted))
        yield from (error.filename for error in unreadable)
