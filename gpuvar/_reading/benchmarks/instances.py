"""Instances from a benchmark's blocks of numbers."""

import math
import re
from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

from gpuvar._model.instance import (
    NO_WEIGHTED_SUMS,
    WARNING,
    Instance,
    check_job_count,
    check_machine_count,
    numbered_machines,
)
from gpuvar._model.job import Job
from gpuvar._model.shop import Routing, Stage
from gpuvar._model.times import BY_MEAN, Time, Triangular
from gpuvar._reading.benchmarks.lines import Line, is_number
from gpuvar._reading.benchmarks.shapes import (
    JOB_SHOP_REMEDY,
    SIZES_CAPTION,
    Block,
    Cell,
    Section,
    sections_of,
    starts_with_sizes,
)
from gpuvar._reading.benchmarks.variants import variant_in
from gpuvar._reading.choice import Label, chosen_index
from gpuvar._reading.described_shop import DescribedShop
from gpuvar._reading.jobs.estimates import Estimates, certainty_notes
from gpuvar._reading.options import CHOOSE_LAYOUT, ReadOptions
from gpuvar._support.errors import InputError
from gpuvar._support.limits import MAX_PARALLEL_MACHINES
from gpuvar._support.patterns import pattern
from gpuvar._support.words import counted

if TYPE_CHECKING:
    from gpuvar._reading.language.numbers import Numbers

# By job and machine.
Matrix = Sequence[Sequence[Cell]]

# Ying's lines have two nominal times and their two deviations.
_YING_WIDTH = 4
# The published answers are for whole units, which is also the grain of nominal times under this.
_WHOLE_UNITS_UNDER = 1000
# What a second block holds, if its caption says so.
_VARIANCES, _DEVIATIONS = "variances", "standard deviations"
# Papers on robust schedules write a half-width as p with a hat.
_WIDTHS = pattern(r"width|devia|uncertain|±|(\b|_)hat\b", re.IGNORECASE)
_CAPTIONS = {
    _VARIANCES: pattern(r"\bvar(s|ian[cz]\w*)?\b", re.IGNORECASE),
    _DEVIATIONS: pattern(r"\bstandard[ _]?(dev|abw)|\bstd?[ ._]*dev|\b(sd|sigma)s?\b", re.IGNORECASE),
}


def read_benchmark(lines: Sequence[Line], notes: list[str], options: ReadOptions) -> Instance:
    """The instance in lines of numbers, which start with its sizes or are a bare matrix."""
    reader = _Reader(lines, notes, options)
    is_even = len({len(line.fields) for line in lines}) == 1
    is_sized = SIZES_CAPTION.search(lines[0].caption) or (not is_even and len(lines[0].fields) <= 2)
    if is_sized or starts_with_sizes(lines, options.layout):
        try:
            sections = sections_of(lines, options.layout)
        except InputError:
            if options.layout != "columns" and (variant := variant_in(lines)):
                chosen_index([1], options.instance)
                return reader.section(variant)
            if is_sized or not (is_even and options.layout):
                raise
        else:
            return reader.section(sections[chosen_index(_labels(sections), options.instance)])
    chosen_index([1], options.instance)
    return reader.bare_matrix(lines)


def _labels(sections: Sequence[Section]) -> list[Label]:
    names = [section.name for section in sections if section.name]
    return list(names) if len(set(names)) == len(sections) else list(range(1, len(sections) + 1))


def _check_one_routing(lines: Sequence[Line]) -> None:
    """Lines of pairs name each time's machine."""
    for job, line in enumerate(lines, 1):
        if line.fields[::2] != lines[0].fields[::2]:
            raise InputError(
                f"line {line.number}: job '{job}' has another routing than job '1'; correct it, or {JOB_SHOP_REMEDY}"
            )


def _possible_counts(section: Section) -> str | None:
    """A small number for each stage, after the sizes or in a line of their caption."""
    sizes = list(map(str, (section.times.jobs, section.times.machines)))
    captions = f"{section.sizes.caption}\n{section.times.lines[0].caption}".split("\n")
    for numbers in (section.sizes.fields[2:], *(re.findall(r"\b[0-9]+\b", line) for line in captions)):
        counts = [int(text) for text in numbers if text.isdecimal() and len(text) < 3 and int(text)]
        is_one_each = len(counts) == len(numbers) == section.times.machines > 1 and numbers != sizes
        if (
            is_one_each
            and len(counts) < sum(counts) <= MAX_PARALLEL_MACHINES
            and counts != [*range(1, len(counts) + 1)]
        ):
            return " ".join(numbers)
    return None


class _Reader:
    def __init__(self, lines: Sequence[Line], notes: list[str], options: ReadOptions) -> None:
        self._notes, self._options = list(notes), options
        self._lines = lines
        self._estimates = Estimates(options)
        self._spreads = _DEVIATIONS if options.fit in BY_MEAN else None  # None for half-widths

    @cached_property
    def _numbers(self) -> "Numbers":
        """The reader of unusual numbers. It imports the vocabulary, which most benchmarks do without."""
        from gpuvar._reading.language.numbers import Numbers

        return Numbers((field for line in self._lines for field in line.fields), self._options.decimal, True)

    def section(self, section: Section) -> Instance:
        block = section.times
        check_job_count(block.jobs)
        check_machine_count(block.machines)
        sizes = f"{counted(block.jobs, 'job')} on {counted(block.machines, 'machine')}"
        each = "machine" if block.shape in ("columns", "wrapped") else "job"
        is_open = block.jobs == block.machines > 1 and block.shape in ("rows", "columns") and not self._options.layout
        other = f" If it is the other way round, give --layout {'rows' if each == 'machine' else 'columns'}." * is_open
        self._notes.append(f"Line {section.sizes.number} was read as {sizes}, with a line for each {each}.{other}")
        if block.shape == "pairs":
            _check_one_routing(block.lines)
        weights = self._weights(section.lists.pop("weights", []))
        if section.has_answers:
            self._notes.append("The answers after the times were skipped.")
        if section.spreads:
            caption = section.spreads.lines[0].caption
            self._spreads = next((kind for kind, word in _CAPTIONS.items() if word.search(caption)), self._spreads)
            self._note_second_block(section.spreads)
        dates = {role: list(map(self._number, cells)) for role, cells in section.lists.items()}
        self._note_extras(section)
        spreads = section.spreads.cells() if section.spreads else None
        return self._instance(block.cells(), spreads, dates | weights, routing=self._routing(section))

    def _note_second_block(self, block: Block) -> None:
        first = block.lines[0]
        if self._spreads or self._options.fit or _WIDTHS.search(first.caption):
            self._notes.append(f"The second block was read as {self._meaning_of_spreads()}.")
        elif block.jobs == block.machines > 2 and not any(
            self._number(row[at]) for at, row in enumerate(block.cells())
        ):
            raise InputError(
                f"line {first.number}: with its diagonal of zeros, this block looks like changeovers; give those "
                "with --shop and remove it, or if it holds deviations, caption it '# half-widths'"
            )
        else:
            self._notes.append(
                f"{WARNING}the second block, from line {first.number}, was read as {self._meaning_of_spreads()}. "
                "If that is right, give --fit triangular. If it holds setups, add them to the times."
            )

    def _weights(self, cells: Sequence[Cell]) -> dict[str, list[float]]:
        try:
            return {"weight": list(map(self._number, cells))} if cells else {}
        except InputError as error:
            self._notes.append(f"{NO_WEIGHTED_SUMS}{error}.")
            return {}

    def _note_extras(self, section: Section) -> None:
        if line := section.extra_line:
            counts = ", ".join(map(str, section.machine_counts))
            what = f"the stages' numbers of machines: {counts}" if counts else "the jobs' due dates"
            self._notes.append(f"Line {line.number} was read as {what}.")
            if section.times.jobs == section.times.machines:
                self._notes.append(
                    f"{WARNING}with as many jobs as stages, only its size shows what line {line.number} holds. "
                    "Due dates can have a caption such as '# due dates', and machines can be given by --shop."
                )
        elif unread := _possible_counts(section):
            self._notes.append(
                f"{WARNING}the numbers {unread} at line {section.sizes.number} were not read. If they count the "
                "stages' machines, give those as in --shop m1.machines=2."
            )
        if section.setups:
            self._notes.append(
                f"The lines from {section.setups[0].number} were read as each machine's changeovers, from the job of a "
                "line to that of a column. They can be done ahead, and a machine's first job needs none."
            )

    def _routing(self, section: Section) -> Routing:
        jobs, stages = section.times.jobs, []
        for place, name in enumerate(numbered_machines(section.times.machines)):
            lines = section.setups[place * jobs : (place + 1) * jobs]
            changeovers = tuple(
                (str(before + 1), str(after + 1), self._number((line, after)))
                for before, line in enumerate(lines)
                for after in range(jobs)
            )
            count = section.machine_counts[place] if section.machine_counts else 1
            stages.append(Stage(name, machines=count, changeover=changeovers, changeover_ahead=bool(lines)))
        return Routing(stages)

    def bare_matrix(self, lines: Sequence[Line]) -> Instance:
        width, layout = len(lines[0].fields), self._options.layout
        for line in lines:
            if len(line.fields) != width:
                raise InputError(
                    f"line {line.number}: there are {counted(len(line.fields), 'value')}, and line {lines[0].number} "
                    f"has {width}; give every line as many, with 0 where a job skips a machine"
                )
        if layout != "columns" and self._may_end_in_widths(lines):
            doubt = (
                f"the last {width // 2} numbers of each line look like the half-widths of the first. If they are, "
                f"start with a line '{len(lines)} {width // 2}' and put them in a second block below the times"
            )
            if layout is None:
                raise InputError(f"{doubt}; if all {width} are machines, add a line such as M1,M2")
            self._notes.append(f"{WARNING}{doubt}. They were taken as machines.")
        if layout is None and width != _YING_WIDTH:
            sizes = ", and the first line does not give their sizes" * (width == 2)
            shape = f"{counted(len(lines), 'line')} of {counted(width, 'number')}"
            raise InputError(f"these {shape} have no headings{sizes}; add a line such as M1,M2, or {CHOOSE_LAYOUT}")
        jobs, machines = (width, len(lines)) if layout == "columns" else (len(lines), width)
        check_job_count(jobs)
        check_machine_count(machines)
        cells = Block(layout or "rows", lines, jobs, machines).cells()
        if layout:
            return self._instance(cells, None, {})
        self._notes.append(
            f"Four numbers in a line were read as Ying's: two times, then their {self._meaning_of_spreads()}. "
            "For four machines, give --layout rows."
        )
        return self._instance([row[:2] for row in cells], [row[2:] for row in cells], {}, is_bare=True)

    def _may_end_in_widths(self, lines: Sequence[Line]) -> bool:
        """Whether the lines are as Ying's for more machines: each number of the second half is under its time."""
        half, is_odd = divmod(len(lines[0].fields), 2)
        pairs = (((line, place), (line, half + place)) for line in lines for place in range(half))
        is_long_enough = not is_odd and half > _YING_WIDTH // 2 and len(lines) > 2
        return is_long_enough and all(self._number(width) <= self._number(time) for time, width in pairs)

    def _meaning_of_spreads(self) -> str:
        return self._spreads or "half-widths (with --fit normal and the like, standard deviations)"

    def _instance(
        self,
        cells: Matrix,
        spreads: Matrix | None,
        details: dict[str, list[float]],
        is_bare: bool = False,
        routing: Routing | None = None,
    ) -> Instance:
        nominal = [list(map(self._number, row)) for row in cells]
        jobs = []
        for job, row in enumerate(nominal):
            if spreads:
                times = [self._uncertain(time, cell, is_bare) for time, cell in zip(row, spreads[job], strict=True)]
            else:
                times = list(map(self._estimates.single, row))
            own: dict[str, Any] = {keyword: values[job] for keyword, values in details.items()}
            jobs.append(Job(str(job + 1), times, **own))
        notes = [*self._notes, *self._estimates.notes(), *certainty_notes(jobs)]
        is_whole = all(time.is_integer() and time < _WHOLE_UNITS_UNDER for row in nominal for time in row)
        is_triangular = all(type(time) is Triangular for job in jobs for time in job.times)
        options = self._options
        shop = DescribedShop(
            routing or numbered_machines(len(nominal[0])), options.shop_settings, options, options.unit
        )
        is_in_whole_units = is_whole and is_triangular and shop.is_on_grid(1) and not shop.routing.clock
        return shop.instance(jobs, options.resolution or (1 if is_in_whole_units else None), notes)

    def _uncertain(self, time: float, cell: Cell, is_bare: bool) -> Time:
        spread = self._number(cell)
        try:
            if self._spreads:
                return self._estimates.mean_and_sd(time, math.sqrt(spread) if self._spreads == _VARIANCES else spread)
            if spread <= time:
                return self._estimates.three_points(round(time - spread, 12), time, round(time + spread, 12))
        except InputError as error:
            raise _at(cell, str(error)) from None
        remedy = f"if these are four machines or jobs, {CHOOSE_LAYOUT}" if is_bare else "make it smaller"
        raise _at(cell, f"the deviation {spread:g} is above its time {time:g}; {remedy}")

    def _number(self, cell: Cell) -> float:
        text = cell[0].fields[cell[1]]
        if len(text) < 16 and text.replace(".", "", 1).isdecimal() and self._options.decimal != ",":
            return float(text)
        try:
            if not is_number(text) and text != "-":
                raise InputError(f"{text!r:.40} is not a time; give a number from 0")
            return self._numbers.amount(text)
        except InputError as error:
            raise _at(cell, str(error)) from None


def _at(cell: Cell, message: str) -> InputError:
    line, place = cell
    return InputError(f"line {line.number}, column {place + 1}: {message}")
