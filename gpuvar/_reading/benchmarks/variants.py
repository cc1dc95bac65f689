"""The variants of the flow shop in Naderi, Ruiz and Roshanaei's collection, which only their shape tells apart.

A file has a line for each of its two sizes, and later a row of times for each job. Before those rows may stand each
stage's number of machines, or each job's due date. After them may stand a matrix of setups for each machine.
"""

from collections.abc import Sequence

from gpuvar._reading.benchmarks.lines import Line
from gpuvar._reading.benchmarks.shapes import Block, Section
from gpuvar._support.errors import InputError
from gpuvar._support.limits import MAX_PARALLEL_MACHINES


def variant_in(lines: Sequence[Line]) -> Section | None:
    """The instance, if all the lines together have one of those shapes."""
    sizes = [line.fields[0] for line in lines[:2] if len(line.fields) == 1]
    if len(sizes) < 2 or not all(text.isdecimal() and len(text) < 9 and int(text) for text in sizes):
        return None
    jobs, machines = map(int, sizes)
    body = lines[2:]
    setup_lines = jobs * machines if jobs > 1 and len(body) > jobs + 1 else 0
    leading = len(body) - jobs - setup_lines
    if leading not in (0, 1):
        return None
    rows, setups = body[leading : leading + jobs], body[leading + jobs :]
    if any(len(row.fields) != machines for row in rows) or any(len(row.fields) != jobs for row in setups):
        return None
    section = Section(None, lines[0], Block("rows", rows, jobs, machines), setups=setups)
    return section if not leading or _take_leading_line(body[0], section) else None


def _take_leading_line(line: Line, section: Section) -> bool:
    """Say whether it holds machines or due dates. With as many jobs as stages, only small numbers are machines."""
    jobs, machines, width = section.times.jobs, section.times.machines, len(line.fields)
    counts = [int(text) for text in line.fields if text.isdecimal() and len(text) < 9 and int(text)]
    if width == len(counts) == machines and sum(counts) <= MAX_PARALLEL_MACHINES:
        section.machine_counts = counts
    elif width == jobs:
        section.lists["due"] = [(line, place) for place in range(width)]
    elif width == 1:
        raise InputError(
            f"line {line.number}: a third size looks like a number of factories, and gpuvar plans one; "
            "give the jobs of one factory, and remove that line"
        )
    elif width == len(counts) == machines:
        raise InputError(
            f"line {line.number}: as numbers of machines these are over the limit of {MAX_PARALLEL_MACHINES} together; "
            f"if they are a job's times, correct the number of jobs in line {section.sizes.number}"
        )
    else:
        return False
    section.extra_line = line
    return True
