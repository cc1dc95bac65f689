"""Telling totals and averages from jobs, by their names and by their numbers.

| The name | Its numbers add up | They do not |
| --- | --- | --- |
| A label, such as "Total" | A summary | Refused |
| May be a label, such as "Total hours" | A summary | A job, unless it dwarfs all the others |
| A word or nothing among codes such as J1 | A summary, with a warning | A job |
| Like the others | A job, with a warning | A job |
"""

import math
import re
import statistics
from collections.abc import Callable, Iterator, Sequence
from enum import Enum
from itertools import dropwhile, takewhile

from gpuvar._reading.language.words import Label, summary_label

# A row's numbers, with NaN for a cell that has none.
Values = Sequence[float]

_STATISTICS: dict[str, list[Callable[[Values], float]]] = {
    "sum": [sum],
    "mean": [statistics.fmean],
    "min": [min],
    "max": [max],
    "median": [statistics.median],
    "sd": [statistics.pstdev, lambda values: statistics.stdev(values) if len(values) > 1 else 0],
    "count": [len],
}
_CODE = re.compile(r".*\d.*|[A-Za-z]{1,2}", re.DOTALL)
# Each doubtful row costs a pass over the table, and a table with more of them has no pattern to its names.
_MOST_DOUBTFUL = 100
# Sums of typed numbers are exact but for binary noise. Under a label they may be sums of numbers shown rounded.
_EXACT, _ROUNDED = 1e-6, 0.01


class Verdict(Enum):
    SUMMARY = "its label and its numbers agree"
    LIKELY_SUMMARY = "its numbers add up, and its name is unlike the others"
    LIKELY_JOB = "its numbers add up, and its name is like the others"
    UNCLEAR = "it has a label, and its numbers do not add up"


def judge(names: Sequence[str], rows: Sequence[Values], weights: Values | None = None) -> dict[int, Verdict]:
    """The rows that are not plainly jobs, by index. `weights` are quantities, by which a total may be multiplied."""
    labels = {index: label for index, name in enumerate(names) if (label := summary_label(name))}
    last_job = max((index for index in range(len(names)) if index not in labels), default=len(names))
    # "Average" is also a class of job, between "Light" and "Heavy".
    certain = {i for i, label in labels.items() if label.certain and (label.kind == "sum" or i > last_job)}
    if len(certain) == len(names):
        return {}
    doubtful = sorted((labels.keys() | _odd_names(names)) - certain)
    if len(doubtful) > _MOST_DOUBTFUL:
        doubtful = []
    table = _Rows(rows, weights)
    verdicts: dict[int, Verdict] = {}
    for others in ({*certain, *doubtful}, None, None):  # at first with no doubtful row as a job, then with all
        for index in doubtful:
            left_out = others or {*certain, *verdicts}
            is_beside_label = bool({index - 1, index + 1} & {*certain, *verdicts})
            if index not in verdicts and (
                verdict := table.doubtful(index, labels.get(index), left_out, is_beside_label or not names[index])
            ):
                verdicts[index] = verdict
    left_out = {*certain, *verdicts}
    for index in sorted(certain):
        adds_up = table.summarised(index, labels[index].kind, left_out, is_labelled=True)
        verdicts[index] = Verdict.SUMMARY if adds_up else Verdict.UNCLEAR
        if not adds_up:
            return verdicts
    for index in doubtful:
        if index not in verdicts and index in labels and labels[index].kind == "sum" and table.dwarfs(index, left_out):
            verdicts[index] = Verdict.UNCLEAR
    return verdicts | dict.fromkeys(table.sums_among(left_out), Verdict.LIKELY_JOB)


def has_sums(rows: Sequence[Values]) -> bool:
    """Whether `judge` would find anything among rows whose names are all codes."""
    return bool(_Rows(rows, None).sums_among(set()))


def is_close(stated: float, worked_out: float) -> bool:
    return abs(stated - worked_out) <= _EXACT * abs(stated)


def is_code(name: str) -> bool:
    """Whether a name is one such as "J7" or "B", which no language has for a total."""
    return bool(_CODE.fullmatch(name))


def _odd_names(names: Sequence[str]) -> set[int]:
    """The empty names, and the few words among many codes."""
    worded = {index for index, name in enumerate(names) if not is_code(name)}
    return worded if 2 * len(worded) < len(names) else {index for index in worded if not names[index]}


def _is_no_chance(rows: int, columns: int) -> bool:
    """Whether a job would hardly ever equal the sum of this many others by chance."""
    return (rows >= 3 and columns >= 2) or (rows >= 2 and columns >= 4)


class _Rows:
    def __init__(self, rows: Sequence[Values], weights: Values | None) -> None:
        self._rows, self._weights = rows, weights

    def doubtful(self, index: int, label: Label | None, left_out: set[int], is_likely: bool) -> Verdict | None:
        """What the numbers say of a row whose name does not settle it."""
        columns = sum(not math.isnan(value) for value in self._rows[index])
        if not columns:
            return Verdict.SUMMARY if label and label.kind == "sum" else None
        if label:
            count = self.summarised(index, label.kind, left_out, is_labelled=True)
            fewest = 3 if label.kind != "sum" else 2 if columns == 1 else 1
            return Verdict.SUMMARY if count >= (1 if is_likely else fewest) else None
        count = self.summarised(index, "sum", left_out, is_labelled=False)
        if _is_no_chance(count, columns) or (count >= 2 and is_likely):
            return Verdict.LIKELY_SUMMARY
        # A job may well be an average one, so a mean must stand at an end, or beside another summary.
        is_at_end = is_likely or index in (0, len(self._rows) - 1)
        count = self.summarised(index, "mean", left_out, is_labelled=False) if is_at_end else 0
        return Verdict.LIKELY_SUMMARY if count >= 3 and columns >= 2 else None

    def summarised(self, index: int, kind: str, left_out: set[int], is_labelled: bool) -> int:
        """How many rows this one sums up: the run above or below it, all jobs, or those up to it. Else 0."""
        for group in self._groups(index, left_out):
            if group and any(self._agrees(index, group, statistic, is_labelled) for statistic in _STATISTICS[kind]):
                is_plain_copy = kind != "sum" and all(self._rows[row] == self._rows[index] for row in group)
                return 1 if is_plain_copy else len(group)
            if group and kind == "sum" and self._weights and self._agrees_weighted(index, group):
                return len(group)
        return 0

    def dwarfs(self, index: int, left_out: set[int]) -> bool:
        others = [row for place, row in enumerate(self._rows) if place != index and place not in left_out]
        pairs = ((value, other) for row in others for value, other in zip(self._rows[index], row, strict=True))
        return len(others) > 1 and not any(value <= other for value, other in pairs)

    def sums_among(self, left_out: set[int]) -> list[int]:
        """The jobs that equal the sum of all the others, or of all since the last such job."""
        jobs = [index for index in range(len(self._rows)) if index not in left_out]
        columns = len(self._rows[0])
        whole = sum(self._rows[index][0] for index in jobs)
        found: list[int] = []
        run: list[int] = []
        run_sum = 0.0
        for index in jobs:
            first = self._rows[index][0]
            is_run = first > 0 and is_close(first, run_sum) and _is_no_chance(len(run), columns)
            if is_run and self._agrees(index, run, sum, False):
                found.append(index)
                run, run_sum, whole = [], 0.0, whole - first
                continue
            if first > 0 and is_close(2 * first, whole):
                others = [other for other in jobs if other != index and other not in found]
                if (len(others) >= 3 or _is_no_chance(len(others), columns)) and self._agrees(
                    index, others, sum, False
                ):
                    found.append(index)
            run.append(index)
            run_sum += first
        return found

    def _groups(self, index: int, left_out: set[int]) -> Iterator[list[int]]:
        """The runs come first, so that a long table with many subtotals is not gone through for each."""
        for rows in (range(index - 1, -1, -1), range(index + 1, len(self._rows))):
            yield list(takewhile(lambda row: row not in left_out, dropwhile(left_out.__contains__, rows)))
        jobs = [row for row in range(len(self._rows)) if row not in left_out and row != index]
        yield jobs
        yield [row for row in jobs if row < index]

    def _agrees(self, index: int, group: list[int], statistic: Callable[[Values], float], is_labelled: bool) -> bool:
        for column, stated in enumerate(self._rows[index]):
            values = [self._rows[row][column] for row in group]
            if math.isnan(stated) or (is_labelled and math.isnan(sum(values))):
                continue  # a job's bad cell gets its own error
            slack = _ROUNDED * stated if is_labelled else _EXACT * stated
            if statistic is not sum:  # it is shown rounded, as a rule
                slack = max(slack, _half_of_last_digit(stated, is_labelled))
            if not abs(statistic(values) - stated) <= slack:
                return False
        return True

    def _agrees_weighted(self, index: int, group: list[int]) -> bool:
        assert self._weights
        return all(
            math.isnan(stated) or is_close(stated, sum(self._weights[row] * self._rows[row][column] for row in group))
            for column, stated in enumerate(self._rows[index])
        )


def _half_of_last_digit(value: float, is_labelled: bool) -> float:
    """How far rounding may have moved a number. Without a label, a whole number is taken as exact."""
    decimals = len(f"{value:.6f}".rstrip("0").partition(".")[2])
    return 0.5 * 10.0**-decimals + _EXACT if decimals or is_labelled else 0.0
