"""Times that are drawn together: those of a scenario, and those of a past piece."""

from collections.abc import Mapping, Sequence

from gpuvar._model.times import PROBABILITY_SLACK, Joint, checked_chances, checked_outcomes
from gpuvar._reading.jobs.estimates import Times
from gpuvar._reading.jobs.events import Pieces
from gpuvar._reading.language.numbers import as_shares, is_blank
from gpuvar._reading.layouts.layout import Layout
from gpuvar._reading.layouts.weights import RELATIVE
from gpuvar._reading.table.table import Table
from gpuvar._support.errors import InputError
from gpuvar._support.limits import MAX_SCENARIO_TIMES
from gpuvar._support.words import counted

# Each row's time, by machine.
RowTimes = Mapping[str, Sequence[float]]


def scenario_times(table: Table, layout: Layout, values: RowTimes, column: int, chance_column: int | None) -> Times:
    """The times of a scenario table, which must have every operation in every scenario."""
    names = table.names(column)
    if "" in names:
        raise table.error(names.index(""), column, "the scenario is missing; fill it in on every row")
    scenarios = list(dict.fromkeys(names))
    weights = [1 / len(scenarios)] * len(scenarios)
    if chance_column is not None:
        stated = _scenario_chances(table, names, chance_column)
        is_relative = table.headings[chance_column].word == RELATIVE
        weights = [weight / sum(stated) for weight in stated] if is_relative else as_shares(stated)
    possible = [scenario for scenario, weight in zip(scenarios, weights, strict=True) if weight]
    if len(possible) * len(layout.groups) > MAX_SCENARIO_TIMES:
        raise InputError(f"the scenarios hold over the limit of {MAX_SCENARIO_TIMES:,} times; give fewer")
    chances = checked_chances([weight for weight in weights if weight])
    times: Times = {}
    for job, by_machine in layout.rows.items():
        times[job] = []
        for machine in layout.route(job):
            indexes = by_machine[machine]
            rows = {names[index]: index for index in indexes}
            which = f"job {job!r:.40} on {machine!r:.40}"
            if len(rows) < len(indexes):
                index = next(index for index in indexes if rows[names[index]] != index)
                raise table.error(index, column, f"{which} has two times in this scenario; give it one")
            if len(rows) < len(scenarios):
                missing = next(scenario for scenario in scenarios if scenario not in rows)
                raise InputError(f"scenario {missing!r:.40} has no time for {which}; give every scenario all its times")
            outcomes = checked_outcomes([values[machine][rows[scenario]] for scenario in possible])
            times[job].append(Joint(outcomes, chances, "shop"))
    likely = "equally likely " * (chance_column is None)
    table.notes.append(f"The table's {counted(len(possible), likely + 'scenario')} were taken as all that can happen.")
    return times


def are_scenarios(table: Table, layout: Layout, column: int, chance_column: int | None) -> bool:
    """False where each job has cases of its own under that heading, such as "rework" with its own probability."""
    if chance_column is None or any(map(is_blank, set(table.columns[chance_column]))):
        return True
    names, chances = table.names(column), table.read(chance_column, table.numbers.probability)
    groups = layout.groups
    cases = {frozenset((names[index], chances[index]) for index in indexes) for indexes in groups}
    sums = (sum(as_shares([chances[index] for index in indexes])) for indexes in groups)
    return len(cases) == 1 or any(abs(total - 1) > PROBABILITY_SLACK for total in sums)


def _scenario_chances(table: Table, names: Sequence[str], column: int) -> list[float]:
    """One of a scenario's rows is enough to state its probability."""
    stated = table.read(column, lambda cell: None if is_blank(cell) else table.numbers.probability(cell))
    chances: dict[str, float] = {}
    for index, (name, chance) in enumerate(zip(names, stated, strict=True)):
        if chance is not None and chances.setdefault(name, chance) != chance:
            raise table.error(index, column, f"scenario {name!r:.40} has two probabilities; give it one")
    for name in dict.fromkeys(names):
        if name not in chances:
            raise table.error(names.index(name), column, f"scenario {name!r:.40} has no probability; give it one")
    return [chances[name] for name in dict.fromkeys(names)]


def history_pieces(table: Table, layout: Layout, values: RowTimes) -> Pieces:
    """A history's times by piece. Several rows of one piece on one machine are added up."""
    assert layout.piece_column is not None
    names = table.names(layout.piece_column)
    if "" in names:
        raise table.error(names.index(""), layout.piece_column, "the piece is missing; fill it in on every row")
    pieces: Pieces = {}
    has_bookings = False
    for job, by_machine in layout.rows.items():
        for machine, indexes in by_machine.items():
            times = pieces.setdefault(job, {}).setdefault(machine, {})
            for index in indexes:
                times[names[index]] = times.get(names[index], 0) + values[machine][index]
            has_bookings |= len(times) < len(indexes)
    if has_bookings:
        table.notes.append(
            f"Several rows of one {table.title(layout.piece_column)} on a machine were added up, "
            "so the work of a second visit counts with the first."
        )
    return pieces


def piece_times(table: Table, layout: Layout, pieces: Pieces) -> Times:
    """Each job takes all its times from one of its past pieces, each of which is equally likely."""
    times: Times = {}
    counts = []
    incomplete = 0
    for job, by_machine in pieces.items():
        route = layout.route(job)
        seen = dict.fromkeys(piece for machine in route for piece in by_machine[machine])
        whole = [piece for piece in seen if all(piece in by_machine[machine] for machine in route)]
        if not whole:
            raise InputError(f"job {job!r:.40} has no piece with a time on every machine; check --together's column")
        incomplete += len(seen) - len(whole)
        counts.append(len(whole))
        chances = checked_chances([1 / len(whole)] * len(whole))
        outcomes = (checked_outcomes([by_machine[machine][piece] for piece in whole]) for machine in route)
        times[job] = [Joint(each, chances, "job") for each in outcomes]
    table.notes.append(f"A job's times are drawn together, from one past piece; the fewest for a job is {min(counts)}.")
    if incomplete:
        table.notes.append(f"{counted(incomplete, 'piece')} without a time on every machine had to be left out.")
    return times
