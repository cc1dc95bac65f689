"""The jobs' families, and the changeovers between them in grid steps."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gpuvar._model.job import Job
from gpuvar._model.names import class_of
from gpuvar._model.shop.operations import Operations
from gpuvar._model.shop.stages import ChangeoverTable, Stage
from gpuvar._model.steps import all_to_steps, to_steps
from gpuvar._support.arrays import Ints
from gpuvar._support.errors import InputError
from gpuvar._support.limits import MAX_TABLED_FAMILIES
from gpuvar._support.words import counted, listed


class Changeovers(NamedTuple):
    family: Ints  # (jobs,), from 0
    # For each stage: one time between any two different families, or (families, families) by [before, after].
    times: tuple[int | Ints, ...]
    warnings: list[str]

    def longest(self, stage: int) -> int:
        return int(np.max(self.times[stage]))


def family_of(job: Job) -> str:
    """Its stated family, or else its class, or else its own name."""
    return job.family or class_of(job.name) or job.name


def changeovers_of(jobs: Sequence[Job], stages: Sequence[Stage], operations: Operations, step: float) -> Changeovers:
    """Refuses a table that lacks a family which visits its stage."""
    numbers: dict[str, int] = {}
    family = np.array([numbers.setdefault(family_of(job), len(numbers)) for job in jobs])
    times: list[int | Ints] = []
    warnings: list[str] = []
    for number, stage in enumerate(stages):
        if isinstance(stage.changeover, tuple):
            visitors = np.unique(family[(operations.stage == number).any(axis=1)])
            table, doubts = _table(f"{stage.name}.changeover", stage.changeover, numbers, visitors)
            times.append(all_to_steps(table, step))
            warnings += doubts
        else:
            times.append(to_steps(stage.changeover, step))
    return Changeovers(family, tuple(times), warnings)


def _table(key: str, given: ChangeoverTable, numbers: dict[str, int], visitors: Ints) -> tuple[np.ndarray, list[str]]:
    """The table by the families' numbers, and warnings of what it leaves open."""
    names = list(numbers)
    known = dict.fromkeys(name for before, after, _ in given for name in (before, after))
    if missing := [names[family] for family in visitors if names[family] not in known]:
        raise InputError(
            f"{key}: the family {listed(missing)} is missing from the table, which has {listed(list(known))}; "
            "add it, or give each job one of those in a 'family' column"
        )
    if len(names) > MAX_TABLED_FAMILIES:
        raise InputError(
            f"{key}: the jobs have {len(names):,} families, over the limit of {MAX_TABLED_FAMILIES:,} for a table; "
            "give one time, or fewer families"
        )
    table = np.full((len(names), len(names)), np.nan)
    for before, after, time in given:
        if before in numbers and after in numbers:
            table[numbers[before], numbers[after]] = time
    warnings = []
    if within := [names[family] for family in visitors if table[family, family] > 0]:
        warnings.append(f"{key} has a time within {listed(within)}, which is not used: jobs of one family need none.")
    np.fill_diagonal(table, 0)
    if len(open_pairs := visitors[np.argwhere(np.isnan(table[np.ix_(visitors, visitors)]))]):
        before, after = (names[family] for family in open_pairs[0])
        warnings.append(
            f"{key} has no time for {counted(len(open_pairs), 'pair')} of families, such as {before!r} to {after!r}. "
            "They need no changeover; give 0 to say so."
        )
    return np.nan_to_num(table), warnings
