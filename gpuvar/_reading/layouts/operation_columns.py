"""In a table with a machine column: which columns hold the times, the machines, the jobs and the pieces."""

from collections import Counter

from gpuvar._reading.language.dates import looks_like_date
from gpuvar._reading.language.headings import NOT_TIME, POINTS, SPREADS, STAGE
from gpuvar._reading.language.vocabulary import ALSO_PIECES
from gpuvar._reading.language.words import TASKS, is_description, squeezed, summary_label
from gpuvar._reading.layouts import job_names
from gpuvar._reading.table.table import Table
from gpuvar._support.errors import InputError
from gpuvar._support.limits import MAX_MACHINES

# Parts that can be a table's time by themselves, unlike a start or a setup.
_TIMES = ("time", "mean", *POINTS)
_SIDE_BY_SIDE = "For machines side by side, keep only the column of stages, and count their machines in --shop."


def find_time_columns(table: Table) -> list[int]:
    """The columns about the time that name no machine, or else the only ones that can hold it."""
    if any(each.role == STAGE or (each.stated and each.machine) for each in table.headings):
        return []
    by_name: dict[str, list[int]] = {}
    for column, heading in enumerate(table.headings):
        if heading.part and heading.unit != NOT_TIME and column not in table.used:
            by_name.setdefault(squeezed(heading.machine), []).append(column)
    nameless = by_name.pop("", [])
    parts = {table.headings[column].part for column in nameless}
    points = [table.headings[column].part in POINTS for columns in by_name.values() for column in columns]
    if sum(points) >= 2 * len(POINTS) and not parts >= {*POINTS}:
        return []  # each machine has its own columns, whatever else there is
    if parts & {*_TIMES} or parts >= {"start", "end"}:
        return nameless
    # Such as "Planned hours", or a word that is not known.
    named = [columns for columns in by_name.values() if table.holds_numbers(columns[0]) or len(columns) > 1]
    plain = [[column] for column in _unknown_columns(table) if table.holds_numbers(column)]
    chances = [[column] for column in table.columns_for("probability") if table.headings[column].word == "p"]
    choices = named or plain or chances
    if len(choices) > 1 or not choices or not _has_repeated_names(table):
        return nameless if table.columns_for("machine") and not choices else []
    if choices is chances:  # the usual letter for a processing time
        table.headings[choices[0][0]] = table.headings[choices[0][0]].plain()
    return choices[0] + nameless


def _unknown_columns(table: Table) -> list[int]:
    return [
        column
        for column, heading in enumerate(table.headings)
        if heading.text and column not in table.used and not (heading.role or heading.part)
        if heading.unit != NOT_TIME and not is_description(heading.text)
    ]


def _has_repeated_names(table: Table) -> bool:
    worded = (column for column in _unknown_columns(table) if not table.holds_numbers(column))
    column = next(iter(job_names.name_columns(table) or worded), None)
    return column is not None and len(set(table.names(column))) < len(table)


def activities_are_jobs(table: Table) -> bool:
    """Take a project's list of activities, each with its estimates, as the jobs of one machine. Say if it is one."""
    columns = table.columns_for("machine")
    has_estimates = any(heading.part in ("mode", *SPREADS) for heading in table.headings)
    if len(columns) != 1 or table.columns_for("job") or table.headings[columns[0]].stated or not has_estimates:
        return False
    names = table.names(columns[0])
    other = job_names.unheaded_name_column(table)
    has_other_jobs = other is not None and other < columns[0] and len(set(table.names(other))) < len(table)
    if len(set(names)) < len(names) or has_other_jobs:
        return False
    table.headings[columns[0]] = table.headings[columns[0]]._replace(role="job")
    table.note(f"Each row of {table.title(columns[0])} was taken as a job, and all share one machine.")
    return True


def find_machine_columns(table: Table) -> list[int]:
    """The columns that may name the machines, the best first."""
    headed = [column for column in table.columns_for("machine") if column not in table.used]
    if headed and table.headings[headed[0]].stated:
        return headed[:1]
    steps = [column for column in table.columns_for("step") if column not in table.used]
    worded_steps = [column for column in steps if not (table.holds_numbers(column) or table.headings[column].stated)]
    if headed or worded_steps:
        # An operation's number is a poorer name than its work centre.
        return sorted(headed + worded_steps, key=lambda c: may_number_operations(table, c) and table.holds_numbers(c))
    # An unknown heading will do if every job has every one of the names under it.
    # So will "task", which otherwise names the jobs.
    named = job_names.name_columns(table) if _has_repeated_names(table) else []
    tasks = [column for column in named if table.headings[column].word in TASKS and not table.headings[column].stated]
    jobs = [column for column in named if column not in tasks] or named
    for column in [*(task for task in tasks if task not in jobs), *_unknown_columns(table)] if jobs else ():
        pairs = set(zip(table.names(jobs[0]), table.names(column), strict=True))
        counts = Counter(name for job, name in pairs if name and not summary_label(job) and not summary_label(name))
        is_crossed = 1 < len(counts) <= MAX_MACHINES and len(set(counts.values())) == 1
        is_shared = is_crossed and (min(counts.values()) > 1 or len({job for job, _ in pairs}) == 1)
        if is_shared and not table.holds_numbers(column):
            table.notes.append(f"Column {table.title(column)} was taken to name the machines.")
            table.headings[column] = table.headings[column].plain()._replace(role="machine")
            return [column]
    return steps[:1]


def stage_column(table: Table, job_column: int, columns: list[int]) -> int:
    """The best column of machines, unless jobs pass only some of its machines and all those of another column."""
    if len(columns) == 1:
        return columns[0]

    def is_complete(column: int) -> bool:
        pairs = set(zip(table.names(job_column), table.names(column), strict=True))
        return len(pairs) == len({job for job, _ in pairs}) * len({machine for _, machine in pairs})

    best = columns[0]
    for other in columns[1:]:
        pairs = set(zip(table.names(best), table.names(other), strict=True))
        machines, stages = {machine for machine, _ in pairs}, {stage for _, stage in pairs}
        if not 1 < len(stages) < len(machines) == len(pairs):
            continue
        which = f"column {table.title(best)} has several machines for one {table.title(other)}"
        if is_complete(best):
            table.warn(f"{which}. They were put one after another. {_SIDE_BY_SIDE}")
        elif is_complete(other):
            table.warn(f"{which}. Only the stages were read; --shop says how many machines run side by side at each.")
            table.used.add(best)
            return other
    return best


def job_and_piece(table: Table, piece_column: int | None, is_log: bool) -> tuple[int, int | None]:
    """The column of the jobs, and in an event log that of the pieces."""
    columns = job_names.name_columns(table)
    if not columns:
        if (column := job_names.unheaded_name_column(table)) is None:
            if piece_column is not None:
                raise InputError("--together names the only column of jobs; add a 'class' column for the kinds of job")
            raise InputError("the header has no 'job' column; name it with --column HEADING=job")
        table.notes.append(f"Column {table.title(column)} was taken to name the jobs.")
        columns = [column]
    job_column = columns[0]
    if is_log and piece_column is None:
        job_column, piece_column = _class_and_piece(table, columns)
    table.use(job_column, "job")
    return job_column, piece_column


def _class_and_piece(table: Table, columns: list[int]) -> tuple[int, int | None]:
    """In an event log, a column of classes names the jobs if another one tells their pieces apart."""
    kinds = [column for column in columns if job_names.names_kinds(table, column)]
    pieces = [c for c in columns if c not in kinds or table.headings[c].word in ALSO_PIECES.split()]
    if kinds and not set(pieces) - {*kinds}:  # a heading such as "Tag" or "Barcode"
        unknown = (c for c, each in enumerate(table.headings) if not (each.role or each.part) and c not in table.used)
        pieces += [column for column in unknown if follows_pieces(table, column, kinds[0])]
    counts = {column: len(set(table.names(column))) for column in {*columns, *pieces}}
    # A column with a name for each row counts the bookings, and not the pieces.
    finest = max((column for column in pieces if counts[column] < len(table)), key=counts.__getitem__, default=None)
    if finest is None:
        return columns[0], None
    job_column = next((column for column in kinds if counts[column] < counts[finest]), columns[0])
    if job_column == finest or counts[job_column] > counts[finest]:
        return job_column, None
    table.used.add(finest)
    return job_column, finest


def follows_pieces(table: Table, column: int, class_column: int) -> bool:
    """Whether each name in a column belongs to one class and passes several machines, as a piece does."""
    names = table.names(column)
    machines = table.columns_for("machine")[:1]
    if "" in names or not machines or looks_like_date(table.columns[column][0]):
        return False
    count = len(set(names))
    has_one_class = len(set(zip(names, table.names(class_column), strict=True))) == count
    return has_one_class and len(set(zip(names, table.names(machines[0]), strict=True))) > count


def may_number_operations(table: Table, column: int) -> bool:
    """A machine's inventory number says nothing of the routing."""
    heading = table.headings[column]
    return heading.role != "machine" or heading.word in ("operation", "op", "stage", "vorgang", "arbeitsgang", "fase")
