"""Finding the instances in lines of numbers: a line of sizes, and blocks that fit those sizes."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import repeat
from typing import NamedTuple

from gpuvar._reading.benchmarks.lines import Line
from gpuvar._support.errors import InputError
from gpuvar._support.patterns import pattern
from gpuvar._support.words import counted

SIZES_CAPTION = pattern(r"number of jobs|(#|//|%).*jobs|\bn_?jobs|^\W*jobs\W+machines\W*$", re.IGNORECASE | re.M)
_NAME = pattern(r"^\W*(?:instance\b[ :=]*|(?=\S*[0-9]:$))(\S+?):?$", re.IGNORECASE | re.MULTILINE)
# Blocks with one number for each job, by a word of their caption.
_LISTS = {"weights": pattern("weight"), "release": pattern("release|ready"), "due": pattern(r"\bdue")}
_ANSWER = pattern(r"\b(neh|opt|best|solution|result|makespan|cmax|[ul]b\b|upper|lower|sequence)", re.IGNORECASE)
# A line of sizes may go on with a seed and two bounds.
_MOST_SIZES = 5
# The only square size among Taillard's instances, whose files have a line for each machine.
_TAILLARD_SQUARE = 20
# So many deviations would hardly number the machines in every line by chance.
_FEWEST_ROUTED = 9
JOB_SHOP_REMEDY = "for a job shop, give a table with the columns job,step,machine,time"


# A number's line, and its place in that line from 0.
Cell = tuple[Line, int]


class Block(NamedTuple):
    """Lines that give one number for each job and machine."""

    shape: str  # "rows", "columns", "pairs", "numbered" or "wrapped"
    lines: Sequence[Line]
    jobs: int
    machines: int

    def cells(self) -> list[list[Cell]]:
        """By job, and then in the order of the file."""
        rows = [_cells_of(line) for line in self.lines]
        if self.shape == "wrapped":
            flat = [cell for row in rows for cell in row]
            return [flat[job :: self.jobs] for job in range(self.jobs)]
        if self.shape == "columns":
            return [list(column) for column in zip(*rows, strict=True)]
        picked = {"rows": slice(None), "pairs": slice(1, None, 2), "numbered": slice(1, None)}[self.shape]
        return [row[picked] for row in rows]


@dataclass(eq=False, repr=False)
class Section:
    """One instance of a file."""

    name: str | None
    sizes: Line
    times: Block
    spreads: Block | None = None
    lists: dict[str, list[Cell]] = field(default_factory=dict)
    has_answers: bool = False
    machine_counts: Sequence[int] = ()  # for each stage
    extra_line: Line | None = None  # without a caption, of those counts or of due dates
    setups: Sequence[Line] = ()  # for each machine, a line for each job before


def _cells_of(line: Line) -> list[Cell]:
    return list(zip(repeat(line), range(len(line.fields))))


def starts_with_sizes(lines: Sequence[Line], layout: str | None) -> bool:
    """Whether the first line gives sizes that the next ones fit."""
    return _start(lines, 0, layout) is not None


def sections_of(lines: Sequence[Line], layout: str | None) -> list[Section]:
    """The instances of a file that starts with sizes. Every line must belong to one."""
    sections: list[Section] = []
    place = 0
    while place < len(lines):
        if not (found := _start(lines, place, layout)):
            raise _misfit(lines, place, sections)
        section, place = found
        place = _take_lists(lines, place, section.times.jobs, section.lists)
        if spreads := _second_block(lines, place, section, layout):
            section.spreads = spreads
            place = _take_lists(lines, place + len(spreads.lines), spreads.jobs, section.lists)
        place = _after_answers(lines, place, section)
        sections.append(section)
    return sections


def _start(lines: Sequence[Line], place: int, layout: str | None) -> tuple[Section, int] | None:
    """The instance whose sizes stand at `place`, as far as its times, and the place after those."""
    line = lines[place]
    fields, after = line.fields, place + 1
    if len(fields) == 1 and after < len(lines) and len(lines[after].fields) == 1:  # a line for each size
        fields, after = [*fields, *lines[after].fields], after + 1
    if not 2 <= len(fields) <= _MOST_SIZES or not all(text.isdecimal() and len(text) < 9 for text in fields[:2]):
        return None
    jobs, machines = int(fields[0]), int(fields[1])
    lists: dict[str, list[Cell]] = {}
    after = _take_lists(lines, after, jobs, lists)
    if not jobs or not machines or after == len(lines):
        return None
    # Unless a caption says so, a longer line is one of sizes only if it is unlike the next.
    if len(fields) > 2 and len(fields) == len(lines[after].fields) and not SIZES_CAPTION.search(line.caption):
        return None
    block = _block(lines, after, jobs, machines, layout)
    if block is None and layout:  # the machines may be counted first
        block = _block(lines, after, machines, jobs, layout)
    if block is None:
        return None
    names = _NAME.findall(line.caption)
    return Section(names[-1] if names else None, line, block, lists=lists), after + len(block.lines)


def _block(lines: Sequence[Line], place: int, jobs: int, machines: int, layout: str | None) -> Block | None:
    by_job = _even(lines, place, jobs)
    width = len(by_job[0].fields) if by_job else 0
    if width == 2 * machines and all(_are_pairs(line.fields) for line in by_job):
        return Block("pairs", by_job, jobs, machines)
    by_machine = _even(lines, place, machines)
    fits = {"rows": width == machines, "columns": bool(by_machine) and len(by_machine[0].fields) == jobs}
    is_taillards = "processing times" in lines[place].caption.casefold() and not lines[place].caption.startswith("#")
    usual = "columns" if is_taillards or jobs == machines == _TAILLARD_SQUARE else "rows"
    for shape in [layout] if layout else sorted(fits, key=lambda shape: shape != usual):
        if fits[shape]:
            return Block(shape, by_job if shape == "rows" else by_machine, jobs, machines)
    first_fields = [line.fields[0] for line in by_job]
    if width == machines + 1 and any(first_fields == list(map(str, range(k, k + jobs))) for k in (0, 1)):
        return Block("numbered", by_job, jobs, machines)
    may_wrap = is_taillards or (layout == "columns" and len(lines[place].fields) > 2)
    return _wrapped(lines, place, jobs, machines) if may_wrap else None


def _even(lines: Sequence[Line], place: int, count: int) -> Sequence[Line]:
    """This many lines from `place`, or none unless they are equally long."""
    taken = lines[place : place + count]
    return taken if len(taken) == count and len({len(line.fields) for line in taken}) == 1 else ()


def _are_pairs(fields: list[str]) -> bool:
    """Whether every other number names a machine, counted from 0 or from 1."""
    return _is_route(fields[::2])


def _is_route(fields: list[str]) -> bool:
    """Whether the numbers name each machine once, counted from 0 or from 1."""
    return any(set(fields) == set(map(str, range(first, first + len(fields)))) for first in (0, 1))


def _wrapped(lines: Sequence[Line], place: int, jobs: int, machines: int) -> Block | None:
    """A machine's times may run over several lines, but no line has those of two."""
    count = 0
    for end in range(place, len(lines)):
        if count % jobs + len(lines[end].fields) > jobs:
            break
        count += len(lines[end].fields)
        if count == jobs * machines:
            return Block("wrapped", lines[place : end + 1], jobs, machines)
    return None


def _take_lists(lines: Sequence[Line], place: int, jobs: int, lists: dict[str, list[Cell]]) -> int:
    """Add the captioned lists from `place` on, and return the place after them."""
    while place < len(lines):
        caption = lines[place].caption.rpartition("\n")[2].casefold()
        kinds = [kind for kind, word in _LISTS.items() if word.search(caption) and kind not in lists]
        cells: list[Cell] = []
        end = place
        while len(kinds) == 1 and len(cells) < jobs and end < len(lines):
            cells += _cells_of(lines[end])
            end += 1
        if not cells or len(cells) != jobs or (SIZES_CAPTION.search(caption) and len(lines[place].fields) == 2):
            break
        lists[kinds[0]] = cells
        place = end
    return place


def _after_answers(lines: Sequence[Line], place: int, section: Section) -> int:
    """The place after any captioned answers, such as a known makespan and its order."""
    while place < len(lines) and _ANSWER.search(caption := lines[place].caption) and not SIZES_CAPTION.search(caption):
        end = next((end for end in range(place + 1, len(lines)) if lines[end].caption), len(lines))
        if _NAME.search(caption) or sum(len(line.fields) for line in lines[place:end]) > section.times.jobs + 2:
            break
        section.has_answers = True
        place = end
    return place


def _second_block(lines: Sequence[Line], place: int, section: Section, layout: str | None) -> Block | None:
    """A block of the same shape as the times, unless the next instance starts there."""
    times = section.times
    taken = lines[place : place + len(times.lines)]
    if [len(line.fields) for line in taken] != [len(line.fields) for line in times.lines]:
        return None
    if any(line.caption for line in taken[1:]) or _NAME.search(taken[0].caption) or _ANSWER.search(taken[0].caption):
        return None
    end = place + len(taken)
    ends_well = end == len(lines) or lines[end].caption or _start(lines, end, layout)
    if not ends_well and _start(lines, place, layout):
        return None
    if re.search("setup|set-up|changeover|cost|lag", taken[0].caption, re.IGNORECASE):
        raise InputError(
            f"line {taken[0].number}: this block is captioned as something other than deviations; "
            "remove it, or give a table with columns such as 'M1 time' and 'M1 setup'"
        )
    if times.jobs * times.machines >= _FEWEST_ROUTED and all(_is_route(line.fields) for line in taken):
        raise InputError(f"line {taken[0].number}: this block gives each job's order of machines; {JOB_SHOP_REMEDY}")
    return times._replace(lines=taken)


def _misfit(lines: Sequence[Line], place: int, sections: Sequence[Section]) -> InputError:
    line = lines[place]
    if sections and not (SIZES_CAPTION.search(line.caption) or _NAME.search(line.caption)):
        last = sections[-1]
        return InputError(
            f"line {line.number}: these numbers follow the {counted(last.times.jobs, 'job')} on "
            f"{counted(last.times.machines, 'machine')} that line {last.sizes.number} announces; correct that line, "
            "or remove them"
        )
    following = next((end for end in range(place + 2, len(lines)) if lines[end].caption), len(lines))
    body = lines[place + 1 : following]
    sizes = line.fields[:2]
    if len(sizes) == 1 and body and len(body[0].fields) == 1:  # a line for each size
        sizes, body = sizes + body[0].fields, body[1:]
    uneven = next((other for other in body if len(other.fields) != len(body[0].fields)), None)
    if uneven:
        return InputError(
            f"line {uneven.number}: there are {counted(len(uneven.fields), 'value')}, and line {body[0].number} has "
            f"{len(body[0].fields)}; give every line as many"
        )
    width = f" of {counted(len(body[0].fields), 'value')}" if body else ""
    return InputError(
        f"line {line.number}: {' jobs on '.join(sizes):.60} machines are announced and "
        f"{counted(len(body), 'line')}{width} follow; give a line for each job or for each machine"
    )
