"""Finding a table's header among the first rows, and what each of its columns holds."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import islice

from gpuvar._support.errors import InputError
from gpuvar._support.words import listed

# A row's number in its file, from 1, and its cells. Only a workbook or a data frame has cells that are not text.
Row = tuple[int, Sequence[object]]

POINTS = ("min", "mode", "max")
# Rows of titles and notes that may come before the header.
_MOST_TITLE_ROWS = 100
_MOST_COLUMNS, _LONGEST_HEADING = 500, 200

_POINT_WORDS = {
    "min": "minimum|min|most optimistic|optimistic|best case|best|lowest|low|lower|shortest",
    "mode": "most likely|mostlikely|most probable|likeliest|likely|modal|mode|typical|realistic",
    "max": "maximum|max|most pessimistic|pessimistic|worst case|worst|highest|high|upper|longest",
}
_ANY_POINT = "|".join(_POINT_WORDS.values()).replace(" ", r"[\W_]*")
_FILLER = r"(?:[\W_]+(?:time|duration|estimate))?"
_POINT_LAST = re.compile(
    rf"(?:(.*?){_FILLER}(?:[\W_]+|(?<=\d)|(?-i:(?<=[a-z])(?=[A-Z]))))??({_ANY_POINT}){_FILLER}\W*", re.I
)
_POINT_FIRST = re.compile(rf"({_ANY_POINT}){_FILLER}[\W_]+(?:(?:on|for|at) )?(.*?){_FILLER}", re.I)
_BRACKETS = re.compile(r"\s*[(\[]([^()\[\]]*)[)\]]\s*$")
_UNITS = {
    "s": "s sec secs second seconds",
    "min": "min mins minute minutes",
    "h": "h hr hrs hour hours",
    "d": "d day days",
    "wk": "w wk week weeks",
}
_UNIT_OF = {word: unit for unit, words in _UNITS.items() for word in words.split()}
# "min" is left out: after a name it is the point.
_UNIT_LAST = re.compile(
    r"[\s_,/]+(?:in )?(" + "|".join(w for w in _UNIT_OF if (w != "min" and len(w) > 1) or w in "hd") + ")$", re.I
)

# Headings without spaces or punctuation. Where a table has several for one role, the earlier here wins.
_NAME_WORDS = [
    f"{thing}{kind}"
    for thing in ("job", "jobs", "blade", "class", "damageclass", "bladeclass", "jobclass", "part", "item", "task")
    for kind in ("", "name", "id", "no", "nr", "number")
]
_ROLES = {
    "job": [*_NAME_WORDS, "name", "id", "order", "type"],
    "machine": ["machine", "machinename", "machineid", "operation", "station", "stage", "process", "workcenter"],
    "time": ["time", "duration", "processingtime", "observedtime", "actualtime", "hours", "minutes", "days"],
    "probability": ["probability", "prob", "probabilities", "chance", "likelihood", "p"],
    "release": ["release", "releasedate", "releasetime"],
    "due": ["due", "duedate"],
    "scenario": ["scenario"],
    "quantity": ["quantity", "qty", "copies", "pieces", "pcs", "count", "numberofblades", "numberofjobs"],
}


@dataclass
class Header:
    """Column numbers, from 0, by what they hold."""

    headings: tuple[str, ...]
    roles: dict[str, int] = field(default_factory=dict)  # job, machine, time, probability, quantity
    # By machine, in order of appearance: min, mode and max. A table with a machine column has one entry, named "".
    points: dict[str, dict[str, int]] = field(default_factory=dict)
    ignored: list[int] = field(default_factory=list)

    def place(self, row: int, column: int) -> str:
        return f"row {row}, column {self.headings[column]!r:.40}"


@dataclass
class Table:
    header: Header
    rows: Iterator[Row]
    notes: list[str]
    # Whether a point in a number is surely a decimal mark. In a file with semicolons it may separate thousands.
    point_is_decimal: bool = True


def squeezed(text: str) -> str:
    """For comparing names whatever their case, spacing and punctuation."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", text).casefold())


def other_name_columns(header: Header) -> list[str]:
    """Such as "class" beside "blade"."""
    return [header.headings[column] for column in header.ignored if squeezed(header.headings[column]) in _NAME_WORDS]


def unit_named(text: str) -> str | None:
    return _UNIT_OF.get(squeezed(text).removeprefix("in"))


def find_header(rows: Iterator[Row]) -> Header | None:
    """Consumes the rows up to the header. A row that nearly is one raises InputError, unless a real one follows."""
    above: tuple[str, ...] = ()
    problem = None
    for number, cells in islice(rows, _MOST_TITLE_ROWS):
        headings = tuple("" if cell is None else str(cell)[:_LONGEST_HEADING].strip() for cell in cells[:_MOST_COLUMNS])
        try:
            if header := _recognise(headings, above):
                return header
        except InputError as error:
            problem = problem or InputError(f"row {number}: {error}")
        above = headings
    if problem:
        raise problem
    return None


def no_header() -> InputError:
    return InputError(
        "no header row was found; use the columns job,m1_min,m1_mode,m1_max,m2_min,m2_mode,m2_max "
        "or job,machine,time,probability or job,machine,time, or a benchmark layout from docs/inputs.md"
    )


def _split_point(heading: str) -> tuple[str, str] | None:
    """The machine and the point in a heading such as "Grinding most likely"."""
    if match := _POINT_LAST.fullmatch(heading):
        machine, word = match[1] or "", match[2]
    elif match := _POINT_FIRST.fullmatch(heading):
        word, machine = match[1], match[2]
    else:
        return None
    point = next(p for p, words in _POINT_WORDS.items() if squeezed(word) in map(squeezed, words.split("|")))
    return " ".join(machine.split()), point


def _split_unit(heading: str) -> tuple[str, str | None]:
    """Without what its brackets say, unless that is the point, as in "Grinding (min)"."""
    heading = unicodedata.normalize("NFKC", heading)
    if match := _BRACKETS.search(heading) or _UNIT_LAST.search(heading):
        rest = heading[: match.start()]
        if _split_point(rest) or any(squeezed(rest) in words for words in _ROLES.values()):
            return rest, unit_named(match[1])
    return heading, None


@lru_cache(maxsize=64)  # bulk runs meet the same header again and again
def _recognise(headings: tuple[str, ...], above: tuple[str, ...]) -> Header | None:
    header = Header(headings)
    bare = [_split_unit(heading) for heading in headings]
    # A header of two rows leaves the lower cell of a column with one heading empty.
    keys = [squeezed(name or (above[column] if column < len(above) else "")) for column, (name, _) in enumerate(bare)]
    for role, words in _ROLES.items():
        if word := next((word for word in words if word in keys), None):
            header.roles[role] = keys.index(word)
    splits = {
        c: split for c, (name, _) in enumerate(bare) if c not in header.roles.values() and (split := _split_point(name))
    }
    is_long = "machine" in header.roles and "time" in header.roles
    if not is_long and len(splits) < 3:
        if "job" in header.roles and ("machine" in header.roles or "time" in header.roles):
            missing = "time" if "machine" in header.roles else "machine"
            raise InputError(
                f"the header has no {missing!r} column; add one, or give min, mode and max for each machine"
            )
        return None

    if is_long and "probability" not in header.roles and len(splits) >= 3:
        raise InputError("the header has both a time column and min, mode and max; keep one of the two")
    if not is_long:
        _group_points(header, splits, above)
        for role in ("time", "probability") + (() if "" in header.points else ("machine",)):
            header.roles.pop(role, None)
    if "job" not in header.roles:
        raise InputError("the header has no 'job' column; give the column of job names that heading")
    for role, column in header.roles.items():
        if keys.count(keys[column]) > 1:
            raise InputError(f"the header has two {role} columns; remove or rename one")
    timed = [column for points in header.points.values() for column in points.values()]
    if len(units := {bare[column][1] for column in timed} - {None}) > 1:
        raise InputError(f"the times are in different units ({listed(sorted(map(str, units)))}); convert them to one")
    used = {*header.roles.values(), *timed}
    header.ignored = [column for column, heading in enumerate(headings) if heading and column not in used]
    header.headings = tuple(heading or (above[c] if c < len(above) else "") for c, heading in enumerate(headings))
    return header


def _group_points(header: Header, splits: dict[int, tuple[str, str]], above: tuple[str, ...]) -> None:
    spelled: dict[str, str] = {}
    for column, (machine, point) in splits.items():
        if not machine and "machine" not in header.roles:  # the name may be in a merged cell above
            machine = next((cell for cell in reversed(above[: column + 1]) if cell), "")
        points = header.points.setdefault(spelled.setdefault(squeezed(machine), machine), {})
        if point in points:
            raise InputError(
                f"columns {points[point] + 1} and {column + 1} both give the same machine's {point}; "
                "put each machine's name in its headings, as in 'Grinding min'"
            )
        points[point] = column
    complete = {machine: points for machine, points in header.points.items() if len(points) == 3}
    wanted = 1 if "" in complete and "machine" in header.roles else 2
    for machine, points in header.points.items():
        # One stray heading, such as "Max temperature", is an extra column. More is a machine with a slip in it.
        if len(points) == 2 or (len(points) == 1 and len(complete) < wanted):
            missing = " or ".join(point for point in POINTS if point not in points)
            raise InputError(f"there is no {missing} column for machine {machine!r:.40}; add it, or check its spelling")
    if not complete or (len(complete) > 1 and "" in complete):
        raise InputError("some of min, mode and max have no machine; put its name in each, as in 'Grinding min'")
    header.points = complete
