"""Telling totals and averages from jobs, by their names and by their numbers.

| The name | Its numbers add up | They do not |
| --- | --- | --- |
| A label, such as "Total" | A summary | Refused |
| May be a label, such as "Total hours" | A summary | A job, unless it dwarfs all the others |
| A word or nothing among codes such as J1 | A summary, with a warning | A job |
| Like the others | A job, with a warning | A job |

Subtotals that share a word, as "Week 1" and "Week 2" do, are unlike the others. Rows below the last total are suspect
whatever their numbers.
"""

import math
import re
from collections.abc import Callable, Iterator, Sequence
from enum import Enum
from itertools import dropwhile, takewhile

from gpuvar._reading.language.words import Label, summary_label, words_of
from gpuvar._support.patterns import pattern


# The statistics module has these three, but importing it would slow every start.
def _mean(values: Sequence[float]) -> float:
    return math.fsum(values) / len(values)


def _median(values: Sequence[float]) -> float:
    ascending, middle = sorted(values), (len(values) - 1) // 2
    return _mean(ascending[middle : len(values) - middle])


def _deviation(values: Sequence[float], divisor: int) -> float:
    mean = _mean(values)
    return math.hypot(*(value - mean for value in values)) / math.sqrt(divisor) if divisor else 0.0


# A row's numbers, with NaN for a cell that has none.
Values = Sequence[float]

_STATISTICS: dict[str, list[Callable[[Values], float]]] = {
    "sum": [sum],
    "mean": [_mean],
    "min": [min],
    "max": [max],
    "median": [_median],
    "sd": [lambda values: _deviation(values, len(values)), lambda values: _deviation(values, len(values) - 1)],
    "count": [len],
}
_CODE = pattern(r".*\d.*|[A-Za-z]{1,2}", re.DOTALL)
# Each doubtful row costs a pass over the table, and a table with more of them has no pattern to its names.
_MOST_DOUBTFUL = 100
# Sums of typed numbers are exact but for binary noise. Under a label they may be sums of numbers shown rounded.
_EXACT, _ROUNDED = 1e-6, 0.01


class Verdict(Enum):
    SUMMARY = "its label and its numbers agree"
    LIKELY_SUMMARY = "its numbers add up, and its name is unlike the others"
    LIKELY_JOB = "its numbers add up, and its name is like the others"
    UNCLEAR = "it has a label, and its numbers do not add up"
    FOOTER = "it stands below the total, and its name is unlike the jobs'"
    BELOW_TOTAL = "it stands below the total, and its name is like the jobs'"
    OUTSIZED = "it is the last, the only one with a word for a name, and exceeds all the others"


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
    verdicts = _unlabelled(names, table, left_out) | verdicts
    return _footer(names, table, verdicts) | verdicts


def _unlabelled(names: Sequence[str], table: "_Rows", left_out: set[int]) -> dict[int, Verdict]:
    """The rows that only their numbers give away."""
    sums = table.sums_among(left_out)
    verdicts = dict.fromkeys([*table.means_among(left_out), *sums], Verdict.LIKELY_JOB)
    if not sums:
        return verdicts
    stems = [next((word.key for word in words_of(name)), "") for name in names]
    job_stems = {stem for index, stem in enumerate(stems) if index not in sums and index not in left_out}
    apart = [index for index in sums if stems[index] not in job_stems]
    share_a_word = len({stems[index] for index in apart}) < len(apart)
    for index in apart:
        if share_a_word or (not is_code(names[index]) and table.has_quantity_of_total(index, sums[index])):
            verdicts[index] = Verdict.LIKELY_SUMMARY
    return verdicts


def _footer(names: Sequence[str], table: "_Rows", verdicts: dict[int, Verdict]) -> dict[int, Verdict]:
    """The rows at the end that may be no jobs, such as a capacity."""
    left_out = {index for index, verdict in verdicts.items() if verdict is not Verdict.LIKELY_JOB}
    jobs = [index for index in range(len(names)) if index not in left_out]
    total = next((index for index in sorted(left_out, reverse=True) if table.closes(index, left_out)), None)
    if total is None:
        is_odd = len(jobs) > 3 and [index for index in jobs if not is_code(names[index])] == jobs[-1:]
        return {jobs[-1]: Verdict.OUTSIZED} if is_odd and table.dwarfs(jobs[-1], left_out) else {}
    below = [index for index in jobs if index > total]
    are_codes = all(is_code(names[index]) for index in jobs if index < total)
    if are_codes and not any(is_code(names[index]) for index in below):
        return dict.fromkeys(below, Verdict.FOOTER)
    return dict.fromkeys(below[:1], Verdict.BELOW_TOTAL)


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
            if group and kind == "sum" and self._agrees_weighted(index, group):
                return len(group)
        return 0

    def dwarfs(self, index: int, left_out: set[int]) -> bool:
        others = [row for place, row in enumerate(self._rows) if place != index and place not in left_out]
        pairs = ((value, other) for row in others for value, other in zip(self._rows[index], row, strict=True))
        return len(others) > 1 and not any(value <= other for value, other in pairs)

    def closes(self, index: int, left_out: set[int]) -> bool:
        """Whether a row is the total of the jobs just above it, or of all above it."""
        groups = next(self._groups(index, left_out)), [row for row in range(index) if row not in left_out]
        return any(
            group and (self._agrees(index, group, sum, True) or self._agrees_weighted(index, group)) for group in groups
        )

    def has_quantity_of_total(self, index: int, group: list[int]) -> bool:
        """Whether a row's quantity is missing, or is that of the whole group."""
        if not self._weights:
            return False
        quantity = self._weights[index]
        return math.isnan(quantity) or is_close(quantity, sum(self._weights[row] for row in group))

    def sums_among(self, left_out: set[int]) -> dict[int, list[int]]:
        """The jobs that equal a sum of others, each with those others."""
        jobs = [index for index in range(len(self._rows)) if index not in left_out]
        found = self._subtotals(jobs)
        # One match is chance too often in a single column, and so is one that stands above its jobs.
        if len(found) < 2 and len(above := self._subtotals(jobs[::-1])) > 1:
            found = above
        elif len(found) < 2 and len(self._rows[0]) < 2:
            found = {}
        return found | self._totals(jobs) | (self._totals([job for job in jobs if job not in found]) if found else {})

    def means_among(self, left_out: set[int]) -> list[int]:
        """The first or the last job, if it is the exact average of three or more that differ."""
        jobs = [index for index in range(len(self._rows)) if index not in left_out]
        if not _is_no_chance(len(jobs) - 1, len(self._rows[0])) or len(jobs) < 4:
            return []
        # A row that equals the mean of the others equals the mean of all.
        return [
            index for index in (jobs[0], jobs[-1]) if self._agrees(index, jobs, _mean, False) and self._differ(jobs)
        ]

    def _subtotals(self, jobs: list[int]) -> dict[int, list[int]]:
        """The rows that equal the sum of the jobs since the last such row."""
        found: dict[int, list[int]] = {}
        run: list[int] = []
        plain = weighted = 0.0  # the run's sums in the first column, which rule out nearly every row
        for index in jobs:
            first = self._rows[index][0]
            may_be_sum = first > 0 and len(run) > 1 and (is_close(first, plain) or is_close(first, weighted))
            if may_be_sum and self._is_sum(index, run) and (len(run) > 2 or self._differ(run)):
                found[index] = run
                run, plain, weighted = [], 0.0, 0.0
            else:
                run.append(index)
                plain += first
                weighted += self._weighted_first(index)
        return found

    def _totals(self, jobs: list[int]) -> dict[int, list[int]]:
        """The rows that equal the sum of all the other jobs."""
        if len(jobs) < 4 and not _is_no_chance(len(jobs) - 1, len(self._rows[0])):
            return {}
        plain = sum(self._rows[index][0] for index in jobs)
        weighted = sum(map(self._weighted_first, jobs))
        found = {}
        for index in jobs:
            first = self._rows[index][0]
            if first > 0 and (is_close(2 * first, plain) or is_close(first + self._weighted_first(index), weighted)):
                others = [other for other in jobs if other != index]
                if self._is_sum(index, others):
                    found[index] = others
        return found

    def _weighted_first(self, index: int) -> float:
        return self._weights[index] * self._rows[index][0] if self._weights and self._weights[index] > 0 else 0

    def _differ(self, group: list[int]) -> bool:
        return any(self._rows[row] != self._rows[group[0]] for row in group)

    def _is_sum(self, index: int, group: list[int]) -> bool:
        return self._agrees(index, group, sum, False) or self._agrees_weighted(index, group)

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
        if not self._weights:
            return False
        return all(
            math.isnan(stated) or is_close(stated, sum(self._weights[row] * self._rows[row][column] for row in group))
            for column, stated in enumerate(self._rows[index])
        )


def _half_of_last_digit(value: float, is_labelled: bool) -> float:
    """How far rounding may have moved a number. Without a label, a whole number is taken as exact."""
    decimals = len(f"{value:.6f}".rstrip("0").partition(".")[2])
    return 0.5 * 10.0**-decimals + _EXACT if decimals or is_labelled else 0.0
