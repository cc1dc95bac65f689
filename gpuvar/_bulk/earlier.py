"""Whether a line of the first release answers its file as that is read now.

That release took totals for jobs, added up different units, and dropped setups and release dates. A line shows its
jobs, its resolution and its notes, so reading the file again tells without solving it.
"""

import json
from collections.abc import Iterable
from typing import Any

from gpuvar._bulk.digests import digest
from gpuvar._model.instance import WARNING
from gpuvar._reading.contents import FileContent
from gpuvar._support.errors import InputError

# Words of the notes that come, go or change when a file is read as another instance.
_TELLING = ("Columns not used", "converted to", "routing", "added", WARNING)


def reading_of_line(line: dict[str, Any]) -> str | None:
    """A digest of what a line's file was read as, or None if the line is not of the first release."""
    if "upper_bound" in line:  # every later line has this key
        return None
    return _reading(line["sequence"], line["resolution"], line["notes"])


def reading_of_file(file: FileContent) -> str | None:
    """The same digest for a file as it is read now, or None if it is refused."""
    try:
        instance = file.instance()
    except InputError:
        return None
    if len(instance.machines) != 2:
        return None
    return _reading((job.name for job in instance.jobs), instance.resolution, instance.notes)


def _reading(jobs: Iterable[str], resolution: float, notes: Iterable[str]) -> str:
    telling = [note for note in notes if any(words in note for words in _TELLING)]
    return digest(json.dumps([sorted(jobs), float(resolution), sorted(telling)]).encode())
