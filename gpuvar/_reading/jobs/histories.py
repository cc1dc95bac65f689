"""Times from observations."""

from collections import Counter
from collections.abc import Mapping, Sequence

from gpuvar._model.features import job_features
from gpuvar._model.grid import Needs, put_on_grid
from gpuvar._model.job import Job
from gpuvar._model.times import fitted, observed
from gpuvar._reading.jobs.estimates import Times
from gpuvar._reading.jobs.events import names_pieces
from gpuvar._reading.language.words import ORDER_LINES, is_code, is_description, key_of
from gpuvar._reading.layouts import job_names
from gpuvar._reading.layouts.layout import Layout
from gpuvar._reading.layouts.operation_columns import follows_pieces
from gpuvar._reading.options import ReadOptions
from gpuvar._reading.table.table import Table
from gpuvar._support.errors import InputError

_FREQUENCIES = ("count", "frequency", "freq", "occurrences", "haufigkeit", "frequence", "frecuencia", "frequenza")
# Shares that were rounded still sum to within this of their whole.
_SHARE_SLACK = 0.02
# More rows than this for one job on one machine are surely a history.
_FEW_ROWS = 6


def history_times(table: Table, observations: Mapping[str, Sequence[Sequence[float]]], options: ReadOptions) -> Times:
    """`observations` has each job's observed times on each machine, in routing order."""
    if options.cv is not None:
        raise InputError("a history has a spread of its own, and cv is for single times; leave it out")
    times: Times = {job: [observed(each) for each in by_machine] for job, by_machine in observations.items()}
    if options.fit:
        step = None
        if options.fit == "triangular":  # its mode goes on the grid that the observations would have had
            jobs = tuple(Job(job, each) for job, each in times.items())
            step = put_on_grid(jobs, options.resolution, Needs(job_features(jobs))).step
        times = {job: [fitted(time, options.fit, step) for time in each] for job, each in times.items()}
    fewest = min(len(each) for by_machine in observations.values() for each in by_machine)
    use = f"fitted with {options.fit} distributions" if options.fit else "used as they are"
    table.notes.append(f"Observed times were {use}; the fewest for a job on a machine is {fewest}.")
    return times


def check_rows_weigh_alike(table: Table, layout: Layout) -> None:
    """A column of weights under an unknown heading would be ignored, and every row would count the same."""
    groups = layout.groups
    for column in table.unused():
        heading = table.headings[column]
        has_shares = heading.role != "quantity" and _has_shares(table, column, groups)
        if not heading.stated and (key_of(heading.text) in _FREQUENCIES or has_shares):
            raise InputError(
                f"column {table.title(column)} may weigh the rows; give {table.flag(column, 'probability')} if it "
                "holds probabilities, =quantity if it counts identical jobs, or =ignore if each row is one observation"
            )


def returning_pieces(table: Table, layout: Layout) -> int | None:
    """The column of the past pieces, if some have several rows on a machine. Those are visits, and all are work."""
    assert layout.job_column is not None
    headed = job_names.name_columns(table)
    unknown = [c for c in table.unused() if not table.headings[c].role and follows_pieces(table, c, layout.job_column)]
    is_kind = table.headings[layout.job_column].word == "blade"  # as in a history of blade,machine,time
    own = [layout.job_column] * (names_pieces(table, layout.job_column) and not is_kind)
    for column in (*headed, *unknown, *own):
        names = table.names(column)
        rows = [Counter(names[index] for index in indexes if names[index]) for indexes in layout.groups]
        pieces = set(names) - {""}
        if all(each.total() == len(each) for each in rows):
            if len(pieces) > len(layout.rows) and column in headed:
                return None  # it tells all rows apart
            continue
        if column not in own and len(pieces) <= len(layout.rows):
            continue
        # A lot or a worker has several rows on every machine.
        once = {piece for each in rows for piece, count in each.items() if count == 1}
        is_piece = 2 * len(once) > len(pieces)
        if is_piece and column not in headed:
            table.warn(
                f"each {table.title(column)} was taken as one piece, and its rows on a machine were added up. "
                "If they are past times of which one happens, use the columns class,machine,time."
            )
        if is_piece:
            table.used.add(column)
            return column
        if column in headed:
            table.warn(
                f"each {table.title(column)} has several rows on a machine, and one of them was taken to happen. "
                "If all of them do, name that column with --together."
            )
    return None


def warn_unless_observations(table: Table, layout: Layout) -> None:
    """A few rows for a job on a machine may be its visits, its parts or its cases, and no past times."""
    groups = layout.groups
    if max(map(len, groups)) > _FEW_ROWS:
        return
    taken = "were taken as past times, of which one happens"
    for job, by_machine in layout.rows.items() if layout.is_long and _each_job_has_a_single_row(layout) else ():
        if again := next((machine for machine, rows in by_machine.items() if len(rows) > 1), None):
            table.warn(
                f"job {job!r:.40} comes back to {again!r:.40}, and those rows {taken}. "
                "If they are two visits, number them in a 'step' column."
            )
            return
    for column in table.unused():
        if _explains_repeats(table, column, groups):
            table.warn(
                f"rows that differ in column {table.title(column)} {taken}. If they all happen, add them up or make "
                f"them jobs of their own; if they are cases for the whole shop, give {table.flag(column, 'scenario')}."
            )
            return


def _each_job_has_a_single_row(layout: Layout) -> bool:
    return all(min(map(len, by_machine.values())) == 1 for by_machine in layout.rows.values())


def _explains_repeats(table: Table, column: int, groups: list[list[int]]) -> bool:
    """Whether a column numbers an order's lines, or has the same few words once in every group of rows."""
    heading, names = table.headings[column], table.names(column)
    labels = [{names[index] for index in indexes} for indexes in groups]
    if any(len(each) < len(indexes) for each, indexes in zip(labels, groups, strict=True)):
        return False
    if key_of(heading.text) in ORDER_LINES:
        return True
    are_words = not any(map(is_code, labels[0])) and all(each == labels[0] for each in labels)
    return are_words and len(groups) > 1 and not is_description(heading.text)


def _has_shares(table: Table, column: int, groups: list[list[int]]) -> bool:
    wholes = [1, 100]
    for indexes in groups:
        counts = Counter(table.columns[column][index] for index in indexes)
        try:
            total = sum(table.numbers.probability(cell) * count for cell, count in counts.items())
        except InputError:
            return False
        if not (wholes := [whole for whole in wholes if abs(total / whole - 1) < _SHARE_SLACK]):
            return False
    return True
