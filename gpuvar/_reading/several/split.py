"""A table with an instance column, taken apart."""

from collections.abc import Iterator
from contextlib import closing

import numpy as np

from gpuvar._reading.choice import Label, SeveralInstances, chosen_index
from gpuvar._reading.layouts.job_names import folded
from gpuvar._reading.several.parts import Part, packed
from gpuvar._reading.several.rows import Scan
from gpuvar._reading.several.spill import Rows, Spill
from gpuvar._reading.table.header import Found
from gpuvar._support.errors import InputError
from gpuvar._support.limits import MAX_FILE_BYTES
from gpuvar._support.words import listed

# To say that a table has several instances, no more of them are counted.
_MOST_COUNTED = 1000


class Split:
    """The instances of a table, in the order in which their `labels` first appear. Close it when done.

    With `wants_one`, a long table of several is refused as soon as that is plain.
    """

    def __init__(self, found: Found, *, wants_one: bool = False) -> None:
        assert found.instance_column is not None
        self._hidden_rows = frozenset(found.sheet.hidden_rows)
        self._spill = Spill()
        scan = Scan(found, found.instance_column)
        try:
            for rows in scan:
                self._spill.add(rows)
                if wants_one and len(scan.labels) > _MOST_COUNTED and not scan.is_numbering:
                    raise _too_many_to_count(list(scan.labels))
        except BaseException:
            self.close()
            raise
        self.head = scan.head()
        self.labels = list(scan.labels)
        self._namesakes = {} if scan.is_numbering else _namesakes(self.labels)
        # An instance may be as large as a file of its own, and no larger.
        self._fits = self._spill.sizes[: len(self.labels)] <= MAX_FILE_BYTES

    def parts(self) -> Iterator[Part]:
        """Each instance that is within the size limit."""
        return map(self._part, self._spill.groups(self._fits))

    def oversized(self) -> list[str]:
        """The labels of the others."""
        return [self.labels[key] for key in np.flatnonzero(~self._fits)]

    def chosen(self, wanted: Label | None) -> Part:
        """The one instance, or the wanted one of several."""
        if self.head.column is None:
            chosen_index([1], wanted)
            is_wanted = np.ones(len(self.labels), bool)
        else:
            is_wanted = np.arange(len(self.labels)) == chosen_index(self.labels, wanted)
        if self._spill.sizes[: len(self.labels)][is_wanted].sum() > MAX_FILE_BYTES:
            raise too_large()
        return self._part(self._spill.joined(is_wanted))

    def close(self) -> None:
        self._spill.close()

    def _part(self, rows: Rows) -> Part:
        numbers = rows.numbers.tolist()
        hidden = self._hidden_rows and self._hidden_rows.intersection(numbers)
        label = self.labels[rows.keys[0]]
        return Part(self.head, label, numbers, packed(rows.rows), hidden, self._namesakes.get(label))


def chosen_part(found: Found, wanted: Label | None) -> Part:
    """The one instance of a table with an instance column, or the wanted one of several."""
    with closing(Split(found, wants_one=wanted is None)) as split:
        return split.chosen(wanted)


def too_large() -> InputError:
    return InputError(f"the instance's rows are over the limit of {MAX_FILE_BYTES >> 20} MB; keep fewer of them")


def _namesakes(labels: list[str]) -> dict[str, str]:
    """For each label that differs from another only in case, spacing or a closing full stop, that other one."""
    firsts: dict[str, str] = {}
    namesakes = {}
    for label in labels:
        plain = folded(label).rstrip(".")
        first = firsts.setdefault(label if plain == label else plain, label)  # no second copy of an equal text
        if first != label:
            namesakes[label], namesakes[first] = first, label
    return namesakes


def _too_many_to_count(labels: list[str]) -> SeveralInstances:
    remedy = f"choose one with --instance and a number or a name such as {listed(labels[:2])}"
    message = f"there are over {_MOST_COUNTED:,} instances; {remedy}, or solve all with gpuvar batch"
    return SeveralInstances(message, labels[:_MOST_COUNTED])
