"""Event logs: a start and an end for each booking, as a history in minutes."""

import datetime
from collections import Counter
from collections.abc import Sequence
from itertools import islice
from typing import Any, NamedTuple, cast

from gpuvar._model.calendar import Calendar
from gpuvar._model.instance import ON_THE_CLOCK
from gpuvar._reading.jobs.worked import EPOCH, LONGEST_SHIFT, stage_calendars, worked
from gpuvar._reading.language.dates import AmbiguousDate, Dates, Moment, looks_like_date
from gpuvar._reading.language.numbers import is_blank
from gpuvar._reading.layouts import job_names, routing
from gpuvar._reading.layouts.layout import Layout, Stage
from gpuvar._reading.options import ReadOptions
from gpuvar._reading.table.table import Table
from gpuvar._support.errors import InputError
from gpuvar._support.patterns import pattern
from gpuvar._support.words import counted

# One time for each past piece, by job, machine and piece.
Pieces = dict[str, dict[str, dict[str, float]]]

_DAY = 24 * 3600
# Enough to outvote the few that were reworked or booked late.
_PIECES_FOR_ROUTING = 1000
_SAMPLE = 100
_DAY_NUMBER = pattern(r"[45][0-9]{4}([.,][0-9]+)?")
_DAY_NUMBER_OF_EPOCH = (EPOCH - datetime.datetime(1899, 12, 30)).days


class _Bookings(NamedTuple):
    """Each row's start and end, in seconds or in the log's own plain numbers. None stands for an empty cell."""

    starts: list[float | None]
    ends: list[float | None]


def has_timestamps(table: Table, layout: Layout) -> bool:
    """Whether this is an event log with dates or clock times, and not one that counts in plain numbers."""
    stage = next(iter(layout.stages.values()))
    cells = table.columns[stage["start"][0]][:_SAMPLE] if "start" in stage else []
    return any(map(_is_moment, cells)) or _are_day_numbers(cells)


def _are_day_numbers(cells: Sequence[object]) -> bool:
    """Whether timestamps have lost their format in a spreadsheet, and are its days since 1900 with a fraction."""
    return (
        bool(cells)
        and all(_DAY_NUMBER.fullmatch(str(cell).strip()) for cell in cells)
        and any(len(str(cell).strip()) > len("45000.25") for cell in cells)
    )


def observed_pieces(table: Table, layout: Layout, options: ReadOptions) -> Pieces:
    """Each piece's time on each machine: how long it was booked there. This also settles the routing."""
    if any("start" not in stage for stage in layout.stages.values()):
        raise InputError("some machines have a start and an end, and others a time; give all of them the same")
    is_dated = has_timestamps(table, layout)
    calendars = stage_calendars(layout.machines, options) if is_dated else {}
    read = {id(stage): _bookings(table, stage, is_dated, [*calendars.values()]) for stage in layout.distinct_stages}
    bookings = {machine: read[id(stage)] for machine, stage in layout.stages.items()}
    names = _piece_names(table, layout, next(iter(bookings.values())))
    pieces: Pieces = {}
    routings = {}
    counts: Counter[str] = Counter()
    for job, by_machine in layout.rows.items():
        pieces[job] = {}
        began = {}
        for machine, indexes in by_machine.items():
            calendar = calendars.get(layout.revisits.get(machine, machine))
            lengths, began[machine] = _visits(indexes, names, bookings[machine], calendar, counts)
            is_unbooked = not lengths and all(each[row] is None for each in bookings[machine] for row in indexes)
            if is_unbooked and layout.job_column is not None and job_names.names_kinds(table, layout.job_column):
                table.note(f"No piece of {job!r:.40} was booked on {machine!r:.40}, so it takes no time there.")
                lengths = dict.fromkeys((names[index] for index in indexes), 0.0)
                counts["unfinished"] -= len(lengths)
            if not lengths:
                column = layout.stages[machine]["end"][0]
                raise table.error(indexes[0], column, f"job {job!r:.40} never finished on {machine!r:.40}; fill it in")
            pieces[job][machine] = {piece: length / 60 for piece, length in lengths.items()} if is_dated else lengths
        if order := _usual_order({machine: began[machine] for machine in layout.route(job)}):
            routings[job] = order
    if routings and layout.is_long and not any(note.startswith("The routing follows") for note in table.notes):
        routing.set_routes(layout, routings)
    _note(table, layout, is_dated, bool(calendars), counts)
    return pieces


def _visits(
    indexes: Sequence[int], names: Sequence[str], bookings: _Bookings, calendar: Calendar | None, counts: Counter[str]
) -> tuple[dict[str, float], dict[str, float]]:
    """For one job on one machine: how long each piece was there, and when it came.

    Bookings that overlap count once: two people who book the same hour keep the machine for one.
    """
    unfinished = {names[row] for row in indexes if bookings.starts[row] is None or bookings.ends[row] is None}
    rows = [row for row in indexes if names[row] not in unfinished]
    starts, ends = cast(tuple[list[float], list[float]], bookings)
    lengths = dict.fromkeys((names[row] for row in rows), 0.0)
    began = lengths.copy()
    reached: dict[str, float] = {}
    joined, outside = set(), 0
    for row in sorted(rows, key=starts.__getitem__):
        piece, start, end = names[row], starts[row], ends[row]
        if piece not in reached:
            began[piece] = start
        else:
            joined.add(piece)
            if end <= reached[piece]:
                continue
            start = max(start, reached[piece])
        work, is_outside = worked(calendar, start, end)
        lengths[piece] += work
        reached[piece] = end
        outside += is_outside
    counts.update(joined=len(joined), unfinished=len(unfinished), outside=outside)
    return lengths, began


def _note(table: Table, layout: Layout, is_dated: bool, has_hours: bool, counts: Counter[str]) -> None:
    clock = " in minutes, without the hours in which its stage is closed" if has_hours else ON_THE_CLOCK * is_dated
    piece = (
        f" Column {table.title(layout.piece_column)} tells the pieces apart." if layout.piece_column is not None else ""
    )
    table.notes.append(f"Each time runs from a start to its end{clock}.{piece}")
    if joined := counts["joined"]:
        table.notes.append(f"Several bookings of a piece on a machine were added up, for {counted(joined, 'time')}.")
    if unfinished := counts["unfinished"]:
        table.notes.append(f"{counted(unfinished, 'time')} without a start or an end had to be left out.")
    if outside := counts["outside"]:
        table.warn(
            f"{counted(outside, 'booking')} started or ended outside the working hours. Those of up to "
            f"{LONGEST_SHIFT // 3600} h, or with no open hours, count in full as overtime. Check --calendar."
        )


def _is_moment(cell: object) -> bool:
    return looks_like_date(cell) or isinstance(cell, datetime.time) or (isinstance(cell, str) and ":" in cell)


def _bookings(table: Table, stage: Stage, is_dated: bool, calendars: Sequence[Calendar]) -> _Bookings:
    def number(cell: object) -> float | None:
        if is_blank(cell):
            return None
        amount = table.numbers.signed(cell)
        return round((amount - _DAY_NUMBER_OF_EPOCH) * _DAY) if is_dated else amount

    if not is_dated or _are_day_numbers(table.columns[stage["start"][0]][:_SAMPLE]):
        found = _Bookings(table.read(stage["start"][0], number), table.read(stage["end"][0], number))
    else:
        found = _plain_timestamps(table, stage) or _timestamps_either_way(table, stage, calendars)
    for index, (start, end) in enumerate(zip(*found, strict=True)):
        if start is not None and end is not None and end < start:
            raise table.error(index, stage["end"][0], "the end is before the start; correct one of them")
    return found


def _plain_timestamps(table: Table, stage: Stage) -> _Bookings | None:
    """A short cut for long logs: two full columns of timestamps such as 2025-03-31 14:30, without zones."""
    found: list[list[float | None]] = []
    for columns in (stage["start"], stage["end"]):
        cells: list[Any] = table.columns[columns[0]]
        try:
            if len(columns) > 1 or min(map(len, cells)) < len("2025-03-31 14:30"):
                return None
            found.append([(moment - EPOCH).total_seconds() for moment in map(datetime.datetime.fromisoformat, cells)])
        except (TypeError, ValueError):
            return None
    return _Bookings(*found)


def _timestamps_either_way(table: Table, stage: Stage, calendars: Sequence[Calendar]) -> _Bookings:
    """Where 03/04 may be either day, the order does not matter if every booking has the same work both ways."""
    columns = (*stage["start"], *stage["end"], *_day_columns(table))
    try:
        dates = Dates(cell for column in columns for cell in table.columns[column])
        return _timestamps(table, stage, dates, is_local=bool(calendars))
    except AmbiguousDate:
        one, other = (_timestamps(table, stage, Dates((), order), bool(calendars)) for order in ("day", "month"))
        spans = ([(start, end) for start, end in zip(*way, strict=True) if start and end] for way in (one, other))
        lengths = ([worked(each, *span)[0] for each in (None, *calendars) for span in way] for way in spans)
        if next(lengths) != next(lengths):
            raise
        return one


def _day_columns(table: Table) -> list[int]:
    """Beside clock times, the day may have a column of its own."""
    return [c for c, cells in enumerate(table.columns) if c not in table.used and looks_like_date(cells[0])]


def _timestamps(table: Table, stage: Stage, dates: Dates, is_local: bool) -> _Bookings:
    """With `is_local`, zones are dropped, since working hours go by the clock on the wall."""
    starts, ends = (_moments(table, stage[part], dates) for part in ("start", "end"))
    if isinstance(starts[0], datetime.time) and len(day_columns := _day_columns(table)) == 1:
        starts = _moments(table, [day_columns[0], *stage["start"]], dates)
    if is_local and getattr(starts[0], "tzinfo", None) == datetime.UTC:
        table.warn("the log is in UTC, and the working hours were taken as UTC too. If not, give it in local time.")
    found = _Bookings([], [])
    overnight: list[tuple[float, int]] = []  # lengths and rows
    for index, (start, end) in enumerate(zip(starts, ends, strict=True)):
        begin = _seconds(start, is_local)
        finish = _seconds(end, is_local)
        if begin is not None and finish is not None:
            if isinstance(end, datetime.time):  # a clock time that is earlier than the start is on the next day
                length = (finish - begin) % _DAY
                if finish < begin % _DAY:
                    overnight.append((length, index))
                finish = begin + length
            elif type(start) is not type(end) or _has_zone(start) != _has_zone(end):
                raise table.error(
                    index, stage["end"][0], "the start and the end are written differently; make them alike"
                )
        found.starts.append(begin)
        found.ends.append(finish)
    if overnight:
        length, index = max(overnight)
        message = (
            f"{counted(len(overnight), 'end')} before the start had to be put on the next day; "
            f"the longest such time is {length / 3600:.3g} h, in {table.row_name(index)}."
        )
        (table.warn if length > LONGEST_SHIFT else table.note)(message)
    return found


def _moments(table: Table, columns: Sequence[int], dates: Dates) -> list[Moment | None]:
    """One column of moments, or one of days and one of clock times."""
    first, *others = (table.read(column, lambda x: None if is_blank(x) else dates.moment(x)) for column in columns)
    moments: list[Moment | None] = []
    for index, moment in enumerate(first):
        if others:
            day, clock = (others[0][index], moment) if isinstance(moment, datetime.time) else (moment, others[0][index])
            if day and clock is not None and not (isinstance(day, datetime.date) and isinstance(clock, datetime.time)):
                raise table.error(
                    index, columns[0], "two columns give this moment; keep one, or a day and a clock time"
                )
            moment = datetime.datetime.combine(day, clock) if day and clock is not None else None  # type: ignore[arg-type]
        elif type(moment) is datetime.date:
            if isinstance(table.columns[columns[0]][index], str):
                raise table.error(index, columns[0], "this day has no time; give one such as 2025-03-31 14:30")
            moment = datetime.datetime.combine(moment, datetime.time())  # a workbook's midnight
        moments.append(moment)
    return moments


def _has_zone(moment: Moment | None) -> bool:
    return getattr(moment, "tzinfo", None) is not None


def _seconds(moment: Moment | None, is_local: bool) -> float | None:
    if isinstance(moment, datetime.time):
        return (datetime.datetime.combine(EPOCH, moment.replace(tzinfo=None)) - EPOCH).total_seconds()
    if isinstance(moment, datetime.datetime):
        moment = moment.replace(tzinfo=None) if is_local else moment
        return (moment - (EPOCH.replace(tzinfo=datetime.UTC) if moment.tzinfo else EPOCH)).total_seconds()
    return None


def names_pieces(table: Table, column: int) -> bool:
    """Whether a column is headed like single pieces or orders. A "job" may as well be a kind, with many past pieces."""
    is_headed = table.headings[column].role == "job" and table.headings[column].word not in ("job", "jobs", "name")
    return is_headed and not job_names.names_kinds(table, column)


def _piece_names(table: Table, layout: Layout, bookings: _Bookings) -> list[str]:
    """Which piece each row is about.

    Without a column for that, a class has a new piece in every row. Any other job is one piece, unless it comes back to
    every one of its machines: then each round is a piece.
    """
    if layout.piece_column is not None:
        names = table.names(layout.piece_column)
        if "" in names:
            raise table.error(names.index(""), layout.piece_column, "the piece is missing; fill it in on every row")
        return names
    if not layout.is_long or layout.job_column is None:
        return [str(index) for index in range(len(table))]
    is_class = job_names.names_kinds(table, layout.job_column)
    is_one_piece = names_pieces(table, layout.job_column) or not table.headings[layout.job_column].role
    if is_class and layout.has_repeats:
        table.notes.append("Each row was taken as one observation, since no column shows a piece with several rows.")
    names = [""] * len(table)
    for job, by_machine in layout.rows.items():
        visits = dict.fromkeys(by_machine, 0)
        last = None
        events = ((bookings.starts[row] or 0, row, machine) for machine, rows in by_machine.items() for row in rows)
        for _, row, machine in sorted(events):
            visits[machine] += is_class or machine != last
            names[row] = str(visits[machine])
            last = machine
        if is_one_piece or (not is_class and min(visits.values()) == 1):
            for row in layout.rows_of(job):
                names[row] = "1"
        elif not is_class and len(set(visits.values())) > 1:
            table.warn(
                f"job {job!r:.40} visits some machines more often than others, and each visit was taken as a past "
                "piece. If some are rework, add a 'serial' column that tells the pieces apart."
            )
    return names


def _usual_order(began: dict[str, dict[str, float]]) -> list[str] | None:
    """The commonest order of the machines among the pieces that passed them all. `began` is by machine and piece."""
    first, *others = began.values()
    whole = set(first).intersection(*others)
    sample = islice((piece for piece in first if piece in whole), _PIECES_FOR_ROUTING)
    orders = Counter(tuple(sorted(began, key=lambda machine: began[machine][piece])) for piece in sample)
    return list(orders.most_common(1)[0][0]) if orders else None
