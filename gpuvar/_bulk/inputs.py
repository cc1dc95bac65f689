"""From the paths on a command line to the files that they mean."""

import glob
import os
from collections.abc import Iterable, Iterator, Sequence

from gpuvar._support.errors import InputError
from gpuvar._support.words import listed

# The files that are taken from a folder. One that is named outright may have any suffix.
_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xlsb", ".xls", ".ods", ".json")


def find_files(paths: Sequence[str], others: Iterable[str]) -> list[str]:
    """Each file once, without the run's `others`: its outputs and its shop.

    A path that matches nothing stays, to get its error line.
    """
    # Those count as seen, under both spellings, so that they are never taken as inputs.
    seen = {spelling(other) for other in others for spelling in (os.path.abspath, os.path.realpath)}
    files = []
    for path in paths:
        for file in _expand(path):
            absolute = os.path.abspath(file)
            if absolute not in seen:
                seen.add(absolute)
                files.append(os.path.normpath(file))
    if not any(map(os.path.isfile, files)):
        raise InputError(
            f"no instance files were found in {listed(paths)}; give files, folders of {', '.join(_SUFFIXES)}, or globs"
        )
    return files


def _expand(path: str) -> Iterator[str]:
    """The files that a file, folder or glob stands for. A path that exists is never read as a glob."""
    matches = [] if os.path.lexists(path) else sorted(glob.glob(path, recursive=True))
    for match in matches or [path]:
        if os.path.isdir(match):
            yield from _files_under(match)
        elif not (matches and match.lower().endswith(".toml")):  # a glob also finds the shops beside their jobs
            yield match


def _files_under(top: str) -> Iterator[str]:
    """The instance files at any depth, hidden ones aside. Then each unreadable folder, to get its error line."""
    unreadable: list[OSError] = []
    for folder, subfolders, names in os.walk(top, onerror=unreadable.append):
        subfolders[:] = sorted(name for name in subfolders if not name.startswith("."))
        for name in sorted(names):
            # Excel keeps a lock file named ~$... beside an open workbook.
            if name.lower().endswith(_SUFFIXES) and not name.startswith((".", "~$")):
                yield os.path.join(folder, name)
    yield from (error.filename for error in unreadable)
