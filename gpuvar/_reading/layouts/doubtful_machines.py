"""Where single times stand side by side: signs that the wrong columns were taken as machines.

They go by the form of the headings and the size of the numbers, so that they hold in any language.
"""

from collections import Counter
from itertools import pairwise

import numpy as np

from gpuvar._reading.language import words
from gpuvar._reading.language.headings import NOT_TIME, Heading, is_percentage
from gpuvar._reading.layouts.layout import Layout
from gpuvar._reading.layouts.summaries import rough_values
from gpuvar._reading.layouts.unused import names_other_jobs
from gpuvar._reading.table.table import Table
from gpuvar._support.arrays import Floats
from gpuvar._support.errors import InputError
from gpuvar._support.patterns import pattern
from gpuvar._support.words import listed

_PERCENTILE = pattern(r".*[pq](75|80|85|90|95|99)")
_SYMBOL = pattern(r"[a-z](_?[ijk])?|[A-Z]_[ijk]")  # as in a formula
# Due dates and weights mostly come last. There, a column's largest number is doubted at this factor from the usual.
UNLIKE_AT_THE_END, _UNLIKE_ELSEWHERE = 2, 3

# Three unrelated columns rise for so many jobs about once in a thousand tables.
_FEWEST_FOR_A_PATTERN = 4
_THREE_POINTS = 'three points of a time, which take roles such as "STAGE min", "STAGE mode" and "STAGE max"'
_PARTS = 'different numbers about the same machines, which take roles such as "STAGE mean", "STAGE sd" or "STAGE setup"'
_ALTERNATIVES = "alternatives, which need all their times in one column, and that stage's machines in --shop"

Keys = tuple[str, ...]


def check_machines(table: Table, layout: Layout, columns: list[int]) -> None:
    """`columns` are those that were taken as machines with a single time."""
    names = {column: name for name, stage in layout.stages.items() for column in stage.get("time", ())}
    keys = {column: tuple(word.key for word in words.words_of(names[column])) for column in sorted(columns)}
    guessed = [column for column in keys if not table.headings[column].stated]
    _refuse_versions(table, {column: keys[column] for column in guessed})
    _refuse_predecessors(table, layout, guessed)
    if len(columns) == len(layout.stages):
        _warn_of_gaps(table, columns)
    if len(columns) < 2:
        return
    series = _in_a_series(keys)
    unknown = [column for column in guessed if column not in series and not words.looks_like_machine(names[column])]
    times = {column: rough_values(table, column) for column in keys} if guessed else {}
    in_a_set = _warn_of_patterns(table, times, guessed, unknown) or _warn_of_sets(table, keys, guessed, series)
    guessed = [column for column in guessed if column not in in_a_set]
    if len(keys) - len(in_a_set) > 1:  # then the others are judged among themselves
        keys = {column: own for column, own in keys.items() if column not in in_a_set}
    largest = {column: max(own) for column, own in times.items()} if unknown and len(table) > 2 else {}
    for column in guessed:
        if reason := _unlike_in_heading(table, keys, column, column in unknown):
            table.doubt(column, f"was taken as a machine, but {reason}")
        elif column in unknown and largest and _is_unlike_in_size(largest, column):
            table.doubt(column, "was taken as a machine, but its numbers are of another size than the others'")


def _rise_in_threes(times: Floats) -> bool:
    """Whether the columns, three by three, look like a min, a mode and a max. `times` is (columns, jobs).

    They rise for every job, and some ranges overlap. Machines that are simply of different sizes rise too.
    """
    if not len(times) or len(times) % 3 or times.shape[1] < _FEWEST_FOR_A_PATTERN:
        return False
    low, middle, high = times[0::3], times[1::3], times[2::3]
    rises = (low <= middle) & (middle <= high) & (low < high)
    overlaps = (low.max(axis=1) > middle.min(axis=1)) & (middle.max(axis=1) > high.min(axis=1))
    return bool(rises.all() and overlaps.any())


def _take_turns(first: list[float], second: list[float]) -> bool:
    """Whether every job has a time in just one of two columns, and each column has at least two."""
    is_split = all((one > 0) != (other > 0) for one, other in zip(first, second, strict=True))
    return is_split and min(first.count(0), second.count(0)) > 1


def _warn_of_patterns(table: Table, times: dict[int, list[float]], guessed: list[int], unknown: list[int]) -> list[int]:
    """Warn of columns whose numbers belong together, and return them."""
    if _rise_in_threes(np.array([times[column] for column in unknown])):
        _warn_of(table, unknown, _THREE_POINTS)
        return unknown
    pairs = [(one, other) for one, other in pairwise(guessed) if _take_turns(times[one], times[other])]
    columns = sorted({column for pair in pairs for column in pair})
    if columns:
        _warn_of(table, columns, _ALTERNATIVES)
    return columns


def _warn_of(table: Table, columns: list[int], what: str) -> None:
    """The first flag keeps the reading. One that is pasted without thought must not drop work."""
    titles = listed([table.headings[column].text for column in columns], most=len(columns))
    table.warn(
        f"{titles} were taken as machines, one after another, but look like {what}. "
        f"If they are machines in a row, say so for each, as in {table.flag(columns[1], 'stage')}."
    )


def _refuse_versions(table: Table, keys: dict[int, Keys]) -> None:
    """As "Cut planned" and "Cut actual" are."""
    seen: dict[Keys, int] = {}
    for column, own in keys.items():
        earlier = seen.setdefault(tuple(key for key in own if key not in words.VERSIONS), column)
        if earlier != column and words.VERSIONS.intersection(own + keys[earlier]):
            raise InputError(
                f"columns {table.title(earlier)} and {table.title(column)} give one machine's time twice; "
                f"keep the one to plan with, as {table.flag(column, 'ignore')} does"
            )


def _refuse_predecessors(table: Table, layout: Layout, columns: list[int]) -> None:
    for column in columns:
        is_machine = words.looks_like_machine(table.headings[column].name)
        if not is_machine and names_other_jobs(table, layout.job_column, column):
            message = (
                "the cell is empty, and the others may name predecessors, which gpuvar cannot honour; "
                f"give {table.flag(column, 'ignore')}, or if it is a machine, type 0 where a job skips it"
            )
            raise table.error(table.columns[column].index(""), column, message)


def _warn_of_gaps(table: Table, columns: list[int]) -> None:
    """A stage may be called "Count" or "Colour". Between two machines, such a column may well be one."""
    for column in range(min(columns) + 1, max(columns)):
        heading = table.headings[column]
        is_taken = column in table.used or not heading.text or heading.part or heading.unit == NOT_TIME
        is_total = (label := words.summary_label(heading.name)) and label.kind == "sum"
        is_one_word = len(words.words_of(heading.name)) <= 1
        if is_one_word and not (is_taken or is_total or heading.stated) and table.holds_numbers(column):
            table.doubt(column, "stands between machines, and was not taken as one")


def _warn_of_sets(table: Table, keys: dict[int, Keys], guessed: list[int], series: set[int]) -> list[int]:
    """Warn of headings that belong together in another way than as a line of machines, and return them."""
    texts = {column: table.headings[column].name for column in guessed}
    counted = {column: keys[column] for column in guessed if keys[column] and _is_count(keys[column][-1])}
    stems = Counter(own[:-1] for own in counted.values())
    twice = [column for column, own in counted.items() if stems[own[:-1]] > 1 and own[:-1]]
    kinds = {keys[column][:-1] for column in twice}
    # "M1" and "St2" count the stations of a line, where "Lathe 1" and "Lathe 2" count the machines of a kind.
    is_generic = len(kinds) == 1 and all(_is_generic(kind) for kind in kinds)
    are_stations = is_generic or len({own[:-1] for own in keys.values()}) == 1
    neighbours = [pair for pair in pairwise(keys) if set(pair) <= set(twice) and len({keys[c][:-1] for c in pair}) == 1]
    symbols = [column for column in guessed if _SYMBOL.fullmatch(texts[column]) and column not in series]
    ends = {own[-1] for own in counted.values()}
    is_grid = {"11", "21"} <= ends and "20" not in ends  # M11, M12, M21
    percentiles = [column for column in guessed if _PERCENTILE.fullmatch("".join(keys[column]))]
    if percentiles and len(twice) > 1 and not {("p", "30"), ("p", "40")} & set(keys.values()):
        columns, what = twice, f"percentiles: {_THREE_POINTS}"
    elif len(symbols) > 1:
        columns, what = symbols, "the symbols of a formula, which take roles such as due, weight or ignore"
    elif len(kinds) > 1 and not neighbours:
        columns, what = twice, _PARTS
    elif not twice and (crossed := _crossed({column: keys[column] for column in guessed})):
        columns, what = crossed, _PARTS
    elif (neighbours and not are_stations) or (is_grid and twice):
        columns, what = twice, _ALTERNATIVES
    else:
        return []
    _warn_of(table, columns, what)
    return columns


def _crossed(keys: dict[int, Keys]) -> list[int]:
    """The columns whose first words and whose other words both come again, as in "Saw low" to "Kiln high"."""
    firsts, rests = Counter(own[:1] for own in keys.values()), Counter(own[1:] for own in keys.values())
    columns = [column for column, own in keys.items() if own[1:] and firsts[own[:1]] > 1 and rests[own[1:]] > 1]
    return columns if len(columns) > 3 else []


def _is_generic(stem: Keys) -> bool:
    return len(stem) == 1 and (len(stem[0]) < 3 or words.machine_number(f"{stem[0]}1") is not None)


def _is_count(key: str) -> bool:
    return key.isdecimal() or (len(key) == 1 and key < "\u0530")  # a letter of the Latin, Greek or Cyrillic alphabet


def _in_a_series(keys: dict[int, Keys]) -> set[int]:
    """The columns that differ from a neighbour only by the next number or letter, as "Tezgah 1" and "B" do."""
    series: set[int] = set()
    for (column, own), (later, other) in pairwise((c, own) for c, own in keys.items() if own):
        if own[:-1] == other[:-1] and _is_count(own[-1]) and _is_count(other[-1]):
            is_next = own[-1].isdecimal() or ord(other[-1][0]) == ord(own[-1]) + 1
            series |= {column, later} if is_next else set()
    return series


def _unlike_in_heading(table: Table, keys: dict[int, Keys], column: int, is_unknown: bool) -> str | None:
    def has_unit(heading: Heading) -> bool:
        return bool(heading.unit or heading.aside)

    others = {other: own for other, own in keys.items() if other != column}
    if is_percentage(table.headings[column].text):
        return "is in percent"
    with_unit = sum(has_unit(table.headings[other]) for other in others)
    if not has_unit(table.headings[column]) and with_unit >= max(2, len(keys) / 2):
        return "lacks the unit that the others have"
    if len(others) > 1 and not table.headings[column].word and all(table.headings[other].word for other in others):
        return "is not headed as a time, as the others are"
    if not is_unknown:
        return None
    if len(_in_a_series(others)) >= max(2, len(keys) / 2):
        return "is not numbered as the others are"
    shared = set.intersection(*({key for key in own if len(key) > 2} for own in others.values()))
    return "lacks a word that the others share" if len(others) > 1 and shared - set(keys[column]) else None


def _is_unlike_in_size(largest: dict[int, float], column: int) -> bool:
    by_size = sorted(largest, key=largest.__getitem__)
    usual = largest[min(by_size[(len(by_size) - 1) // 2], by_size[len(by_size) // 2])]  # of two, the earlier
    factor = UNLIKE_AT_THE_END if column == max(largest) and len(largest) > 2 else _UNLIKE_ELSEWHERE
    return largest[column] >= factor * usual > 0 or 0 < factor * largest[column] <= usual
