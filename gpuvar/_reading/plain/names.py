"""The names in a plain table, and which row is about which job and machine."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from gpuvar._reading.language.headings import read_heading
from gpuvar._reading.language.numbers import looks_numeric, unit_in_cell
from gpuvar._reading.language.words import describes_stages, is_code, summary_label
from gpuvar._reading.plain.columns import Columns
from gpuvar._support.arrays import Ints
from gpuvar._support.limits import MAX_JOBS, MAX_MACHINES
from gpuvar._support.words import folded

Names = tuple[str, ...]

# No word of the vocabulary has a digit. So names that differ only in digits, as order numbers do, are judged once.
_ONE_DIGIT = str.maketrans("0123456789", "1" * 10)


class MachineOrder(NamedTuple):
    """All that the machine column tells the general reader. Tables that agree in it get the same routing and notes."""

    machines: Names  # as they first appear; none if each has its own columns
    is_mixed: bool  # the jobs list their machines in different orders


class Arrangement(NamedTuple):
    """Which rows of a table, from 0, are about each job on each machine."""

    jobs: Names
    machine_order: MachineOrder
    rows: Ints  # (jobs, machines): the first such row; one column if each machine has its own
    groups: list[list[list[int]]]  # by job and machine: all of them, in a table of probabilities


@lru_cache(maxsize=256)
def one_row_each(jobs: Names, columns: Columns) -> Arrangement | None:
    """For a table with a row for each job. None if the general reader might have something to say of the names."""
    if not _are_plain_jobs(jobs, columns):
        return None
    return Arrangement(jobs, MachineOrder((), is_mixed=False), np.arange(len(jobs))[:, None], [])


@lru_cache(maxsize=256)
def by_operation(jobs: Names, machines: Names, columns: Columns) -> Arrangement | None:
    """The same for a table with each row's job and machine."""
    rows: dict[str, dict[str, list[int]]] = {}
    for row, (job, machine) in enumerate(zip(jobs, machines, strict=True)):
        rows.setdefault(job, {}).setdefault(machine, []).append(row)
    appearing = tuple(dict.fromkeys(machines))
    if len(appearing) > MAX_MACHINES or any(len(by_machine) < len(appearing) for by_machine in rows.values()):
        return None
    if not _are_plain_jobs(tuple(rows), columns) or not all(map(_is_plain, appearing)):
        return None
    # Repeated rows without probabilities are a history. With them and no repeats, a table is judged like fixed times.
    has_repeats = len(jobs) > len(rows) * len(appearing)
    if has_repeats != (columns.chance is not None):
        return None
    is_mixed = not has_repeats and len({tuple(by_machine) for by_machine in rows.values()}) > 1
    groups = [[by_machine[machine] for machine in appearing] for by_machine in rows.values()]
    firsts = np.array([[group[0] for group in by_machine] for by_machine in groups])
    return Arrangement(tuple(rows), MachineOrder(appearing, is_mixed), firsts, groups if has_repeats else [])


def _are_plain_jobs(jobs: Names, columns: Columns) -> bool:
    if not columns.fewest_jobs <= len(jobs) <= MAX_JOBS or len(set(map(folded, jobs))) < len(jobs):
        return False
    kinds = "\n".join(jobs).translate(_ONE_DIGIT).split("\n")
    if not all(map(_is_plain, set(kinds))):
        return False
    is_guessed = columns.job is not None and not columns.is_job_headed
    if is_guessed and any(looks_numeric(job) or unit_in_cell(job) for job in jobs):
        return False
    # A few words among codes may be totals in a language that is not known.
    words = sum(kinds.count(kind) for kind in set(kinds) if not is_code(kind))
    return words == 0 or 2 * words >= len(jobs)


@lru_cache(maxsize=4096)
def _is_plain(name: str) -> bool:
    """Whether a name is no label of a total, no row about the machines, and no start of a header or a caption."""
    if name != name.strip() or summary_label(name) or describes_stages(name):
        return False
    return read_heading(name).role not in ("job", "machine", "instance") and "number of jobs" not in name.casefold()
