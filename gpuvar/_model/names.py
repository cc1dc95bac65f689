"""Job names in a printed order, and back. The copies of a class are named "Light#1", "Light#2" and so on."""

import re
from collections.abc import Collection, Sequence

from gpuvar._support.patterns import pattern

_COPY = pattern("(?P<kind>.*)#(?P<copy>[0-9]{1,6})", re.DOTALL)
_RUN = pattern("(?P<kind>.*)#(?P<first>[0-9]{1,6}) to #(?P<last>[0-9]{1,6})", re.DOTALL)
# A shorter run is no longer when it is written out.
_SHORTEST_RUN = 3


def class_of(name: str) -> str | None:
    """The class of which a job is a copy, if it is one."""
    match = _COPY.fullmatch(name)
    return match["kind"] if match else None


def runs(sequence: Sequence[str]) -> str:
    """The order as text, with consecutive copies drawn together: "Light#1 to #3, Heavy#1"."""
    return ", ".join(_run_texts(sequence))


def order_items(sequence: Sequence[str]) -> list[str]:
    """The parts of `runs`, quoted where a command would otherwise take one apart."""
    return [_quoted(text) if "," in text or text.startswith('"') else text for text in _run_texts(sequence)]


def expanded(items: Sequence[str], jobs: Collection[str]) -> list[str]:
    """The names that some items stand for. One that stands for nothing is kept, for the caller to refuse.

    An item is a job's name, a run such as "Light#1 to #3", or a class, which stands for its copies that no other item
    names. A job's own name comes before the other two readings.
    """
    parts = [[item] if item in jobs else _run_names(item, jobs) for item in items]
    named = {name for part in parts for name in part}
    other_copies: dict[str | None, list[str]] = {}
    for job in jobs:
        copies = other_copies.setdefault(class_of(job), [])
        if job not in named:
            copies.append(job)
    return [name for item, part in zip(items, parts, strict=True) for name in part or other_copies.get(item, [item])]


def _run_names(item: str, jobs: Collection[str]) -> list[str]:
    match = _RUN.fullmatch(item)
    if not match or not 0 < int(match["last"]) - int(match["first"]) < len(jobs):
        return []
    return [f"{match['kind']}#{copy}" for copy in range(int(match["first"]), int(match["last"]) + 1)]


def _run_texts(sequence: Sequence[str]) -> list[str]:
    groups: list[list[str]] = []
    for name in sequence:
        if groups and _next_copy(groups[-1][-1]) == name:
            groups[-1].append(name)
        else:
            groups.append([name])
    texts = []
    for run in groups:
        texts += run if len(run) < _SHORTEST_RUN else [f"{run[0]} to #{run[-1].rpartition('#')[2]}"]
    return texts


def _next_copy(name: str) -> str | None:
    match = "#" in name and _COPY.fullmatch(name)
    if not match or match["copy"] != str(int(match["copy"])):  # a run would lose leading zeros
        return None
    return f"{match['kind']}#{int(match['copy']) + 1}"


def _quoted(text: str) -> str:
    return '"' + text.replace('"', '""') + '"'
