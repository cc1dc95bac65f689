"""Job names in a printed order."""

import re
from collections.abc import Sequence

_COPY_NUMBER = re.compile("[0-9]{1,6}")
# A shorter run is no longer when it is written out.
_SHORTEST_RUN = 3


def runs(sequence: Sequence[str]) -> str:
    """The order as text, with consecutive copies drawn together: "Light#1 to #3, Heavy#1"."""
    groups: list[list[str]] = []
    for name in sequence:
        if groups and _is_next_copy(groups[-1][-1], name):
            groups[-1].append(name)
        else:
            groups.append([name])
    return ", ".join(map(_run_text, groups))


def _is_next_copy(earlier: str, name: str) -> bool:
    kind, _, copy = name.rpartition("#")
    return bool(_COPY_NUMBER.fullmatch(copy)) and earlier == f"{kind}#{int(copy) - 1}"


def _run_text(run: list[str]) -> str:
    if len(run) < _SHORTEST_RUN:
        return ", ".join(run)
    _, _, last_copy = run[-1].rpartition("#")
    return f"{run[0]} to #{last_copy}"
