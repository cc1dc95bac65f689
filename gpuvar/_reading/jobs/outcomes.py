"""Times from tables whose rows are outcomes: probabilities, scenarios, histories and event logs."""

from gpuvar._model.times import Tabulated, Time
from gpuvar._reading.jobs import dependent, events, histories
from gpuvar._reading.jobs.dependent import RowTimes
from gpuvar._reading.jobs.estimates import Estimates, Times
from gpuvar._reading.language.numbers import as_shares
from gpuvar._reading.layouts.layout import Layout
from gpuvar._reading.options import ReadOptions
from gpuvar._reading.table.table import Table
from gpuvar._support.errors import InputError


def log_times(table: Table, layout: Layout, options: ReadOptions) -> Times:
    """The times of an event log."""
    return _of_pieces(table, layout, events.observed_pieces(table, layout, options), options)


def outcome_times(table: Table, layout: Layout, values: RowTimes, options: ReadOptions) -> Times | None:
    """The times of a table whose rows are outcomes, or None if it has just one time for each job and machine."""
    has_repeats = layout.has_repeats
    has_cases = any(len(set(table.names(column))) > 1 for column in table.columns_for("scenario")[:1])
    has_scenarios = has_cases and has_repeats and options.together is None
    takes_chances = layout.is_long or has_scenarios or len(layout.stages) == 1
    chance_column = table.take("probability") if takes_chances else None
    if has_scenarios or chance_column is not None:
        if options.cv is not None or options.together is not None or options.fit not in (None, "triangular"):
            raise InputError("this table gives the whole distribution; leave cv, fit and together out")
        if has_scenarios and dependent.are_scenarios(table, layout, table.columns_for("scenario")[0], chance_column):
            return dependent.scenario_times(table, layout, values, table.take("scenario") or 0, chance_column)
        if has_scenarios:
            table.warn("the jobs' scenarios differ in their probabilities, so each time was taken as independent.")
        assert chance_column is not None
        return _of_probabilities(table, layout, values, chance_column)
    if has_repeats:
        histories.check_rows_weigh_alike(table, layout)
    if has_repeats and options.together is None:
        layout.piece_column = histories.returning_pieces(table, layout)
    if layout.piece_column is not None:
        return _of_pieces(table, layout, dependent.history_pieces(table, layout, values), options)
    if has_repeats:
        histories.warn_unless_observations(table, layout)
        observations = {
            job: [list(map(values[machine].__getitem__, by_machine[machine])) for machine in layout.route(job)]
            for job, by_machine in layout.rows.items()
        }
        return histories.history_times(table, observations, options)
    return None


def _of_pieces(table: Table, layout: Layout, pieces: events.Pieces, options: ReadOptions) -> Times:
    if options.together is not None:
        if options.fit or options.cv is not None:
            raise InputError("together keeps each piece's times as they were; leave fit and cv out")
        return dependent.piece_times(table, layout, pieces)
    observations = {
        job: [list(times[machine].values()) for machine in layout.route(job)] for job, times in pieces.items()
    }
    if all(len(times) == 1 for by_machine in observations.values() for times in by_machine):
        estimates = Estimates(options)
        single = {job: [estimates.single(time) for (time,) in each] for job, each in observations.items()}
        table.notes += estimates.notes()
        return single
    return histories.history_times(table, observations, options)


def _of_probabilities(table: Table, layout: Layout, values: RowTimes, column: int) -> Times:
    chances = table.read(column, table.numbers.probability)

    def tabulated(job: str, machine: str) -> Time:
        indexes = layout.rows[job][machine]
        shares = as_shares([chances[index] for index in indexes])
        try:
            return Tabulated(tuple(values[machine][index] for index in indexes), tuple(shares))
        except InputError as error:
            raise table.error(indexes[0], column, f"for job {job!r:.40} on {machine!r:.40} {error}") from None

    return {job: [tabulated(job, machine) for machine in layout.route(job)] for job in layout.rows}
