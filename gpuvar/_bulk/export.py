"""The results of a run as CSV."""

from collections.abc import Collection, Sequence
from itertools import chain
from typing import Any

from gpuvar._bulk.journal import Journal
from gpuvar._model.shop import IN_ORDER
from gpuvar._support.sheets import write_csv

# Programs rely on their places, so new ones go at the end.
_COLUMNS = (
    *("file", "status", "objective", "value", "lower_bound", "risk", "deadline", "method", "nodes", "seconds"),
    *("backend", "resolution", "sequence", "notes", "error"),
    *("instance", "upper_bound", "confidence", "scenarios", "seed", "measure", "ready", "mean_makespan", "rule"),
)
# How JSON spells any letter that is not ASCII.
_ESCAPE = b"\\u"


def export(journal: Journal, files: Collection[str], path: str) -> None:
    """Write the journal's current lines, after a run over `files`."""
    named = set(files)
    is_ascii = all(str(_row(line)).isascii() for line in journal.current_lines(named, having=_ESCAPE))
    write_csv(path, chain([_COLUMNS], map(_row, journal.current_lines(named))), plain=is_ascii)


def _row(line: dict[str, Any]) -> Sequence[object]:
    line["sequence"] = ",".join(line.get("sequence", ()))
    line["notes"] = " ".join(line.get("notes", ()))
    line["ready"] = ",".join(map(str, line.get("ready") or ()))
    line.setdefault("upper_bound", line.get("value"))  # the first release's values are all exact
    line.setdefault("measure", "makespan" if "value" in line else None)
    line.setdefault("rule", IN_ORDER if "value" in line else None)
    return list(map(line.get, _COLUMNS))
