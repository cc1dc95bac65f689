"""The tables: three-point estimates, probabilities, and histories of observed times."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence

from gpuvar._model.instance import Instance, check_machine_count
from gpuvar._model.job import Job
from gpuvar._model.joint import Joint, Scope, checked_chances, checked_outcomes
from gpuvar._model.resolution import settle
from gpuvar._model.times import Tabulated, Time, Triangular, table_mean, to_steps, to_unit
from gpuvar._reading.header import POINTS, Table, other_name_columns, squeezed
from gpuvar._reading.options import ReadOptions
from gpuvar._reading.records import Record, Records, text_of
from gpuvar._support.errors import InputError
from gpuvar._support.limits import MAX_JOBS
from gpuvar._support.words import listed

# A job's rows, and its time on each machine by name.
Entries = dict[str, tuple[list[Record], dict[str, Time]]]
_NUMBERED = re.compile(r"(?:m|machine|stage|station|op|operation|step)?0*([0-9]{1,6})")


def read_table(table: Table, options: ReadOptions) -> Instance:
    source = Records(table, options.decimal)
    roles = source.header.roles
    machines, entries = _by_machine_column(source) if "machine" in roles else _by_job_row(source)
    if options.together:
        keys = [squeezed(heading) for heading in source.header.headings]
        if squeezed(options.together) not in keys or "time" not in roles or "probability" in roles:
            raise InputError(f"this is not a history with a column {options.together!r:.40}; check --together")
        _tie(source, entries, keys.index(squeezed(options.together)), "job")
    elif "scenario" in roles and "time" in roles:
        _tie(source, entries, roles["scenario"], "shop")
    elif "time" in roles and "probability" not in roles:
        _check_is_history(source)
        if options.fit:
            _fit_triangulars(entries, options.resolution)
        counts = Counter((record.job, text_of(record.cells[roles["machine"]]).casefold()) for record in source.records)
        if max(counts.values()) == 1 and (others := other_name_columns(source.header)):
            raise InputError(
                f"each job has one observation, and the column {others[0]!r:.40} could also name the jobs; "
                "keep only the column whose rows belong together"
            )
        use = "fitted with triangular distributions" if options.fit else "used as they are"
        source.notes.append(f"Observed times were {use}; the fewest for a job on a machine is {min(counts.values())}.")
    machines = _routing(machines, source.notes)
    jobs = [
        Job(name, [entries[kind][1][machine] for machine in machines], **_dates(source, entries[kind][0]))
        for kind, names in _copies(source, entries).items()
        for name in names
    ]
    return Instance(jobs, machines, resolution=options.resolution, notes=source.notes)


def _dates(source: Records, records: list[Record]) -> dict[str, float]:
    """A job's release and due dates. One of its rows is enough to state them."""
    dates: dict[str, float] = {}
    for role in ("release", "due"):
        if (column := source.header.roles.get(role)) is None:
            continue
        for record in records:
            if text_of(record.cells[column]):
                date = source.read(record, column, source.numbers.time)
                if dates.setdefault(role, date) != date:
                    raise source.error(record, column, f"job {record.job!r:.40} has two {role} dates; give it one")
    return dates


def _tie(source: Records, entries: Entries, column: int, scope: Scope) -> None:
    """Replace the times by joint ones, with a case for each value in `column`."""
    roles = source.header.roles
    for job, (records, times) in entries.items():
        if scope == "job" or job == source.records[0].job:
            cases = {text_of(row.cells[column]): row for row in (records if scope == "job" else source.records)}
            weights = [1 / len(cases)] * len(cases)
            if "probability" in roles:
                weights = [source.read(row, roles["probability"], source.numbers.probability) for row in cases.values()]
            chances = checked_chances(weights)
        for machine in times:
            rows = [row for row in records if squeezed(text_of(row.cells[roles["machine"]])) == squeezed(machine)]
            by_case = {text_of(row.cells[column]): row for row in rows}
            if not len(rows) == len(by_case) == len(cases):
                message = f"job {job!r:.40} lacks or repeats a time on {machine!r:.40}; give one for each case"
                raise source.error(rows[0], column, message)
            outcomes = [source.read(by_case[case], roles["time"], source.numbers.time) for case in cases]
            times[machine] = Joint(checked_outcomes(outcomes), chances, scope)


def _triangular(source: Records, record: Record, columns: dict[str, int]) -> Triangular:
    low, mode, high = [source.read(record, columns[point], source.numbers.time) for point in POINTS]
    if low > mode:
        raise source.error(
            record, columns["min"], f"the min {low:g} is above the mode {mode:g}; give min <= mode <= max"
        )
    if mode > high:
        raise source.error(
            record, columns["max"], f"the max {high:g} is below the mode {mode:g}; give min <= mode <= max"
        )
    return Triangular(low, mode, high)


def _repeated(source: Records, record: Record, earlier: Record) -> InputError:
    message = f"job {record.job!r:.40} is repeated from row {earlier.row}; rename one, or use a quantity column"
    return source.error(record, source.header.roles["job"], message)


def _by_job_row(source: Records) -> tuple[list[str], Entries]:
    entries: Entries = {}
    for record in source.records:
        if record.job in entries:
            raise _repeated(source, record, entries[record.job][0][0])
        times = {machine: _triangular(source, record, columns) for machine, columns in source.header.points.items()}
        entries[record.job] = [record], dict(times)
    return list(source.header.points), entries


def _by_machine_column(source: Records) -> tuple[list[str], Entries]:
    column = source.header.roles["machine"]
    machines: dict[str, str] = {}
    spellings: dict[object, str] = {}
    groups: dict[str, dict[str, list[Record]]] = {}
    for record in source.records:
        if (cell := record.cells[column]) not in spellings:
            if not (name := text_of(cell)):
                raise source.error(record, column, "the machine is missing; fill it in on every row")
            spellings[cell] = machines.setdefault(squeezed(name) or name, name)
            check_machine_count(len(machines))
        groups.setdefault(record.job, {}).setdefault(spellings[cell], []).append(record)
    entries: Entries = {}
    for job, by_machine in groups.items():
        records = [record for group in by_machine.values() for record in group]
        if len(by_machine) < len(machines):
            message = f"job {job!r:.40} has times only on {listed(list(by_machine))}"
            message += "; add its other machines, with the time 0 where it skips one"
            raise source.error(records[0], column, message)
        entries[job] = records, {machine: _time_of(source, group) for machine, group in by_machine.items()}
    return list(machines.values()), entries


def _time_of(source: Records, records: list[Record]) -> Time:
    """From one job's rows for one machine."""
    header = source.header
    if header.points:
        if len(records) > 1:
            raise _repeated(source, records[1], records[0])
        return _triangular(source, records[0], header.points[""])
    times = [source.read(record, header.roles["time"], source.numbers.time) for record in records]
    if "probability" not in header.roles or "scenario" in header.roles:
        return observed(times)
    column = header.roles["probability"]
    chances = [source.read(record, column, source.numbers.probability) for record in records]
    # A workbook holds 14% as 0.14 whatever its heading says, so the sum has to tell.
    if "%" in header.headings[column] and sum(chances) > 50:
        chances = [chance / 100 for chance in chances]
    try:
        return Tabulated(tuple(times), tuple(chances))
    except InputError as error:
        machine = text_of(records[0].cells[header.roles["machine"]])
        raise source.error(records[0], column, f"for job {records[0].job!r:.40} on {machine!r:.40} {error}") from None


def observed(times: Sequence[float]) -> Tabulated:
    """Each observation is equally likely."""
    counts = Counter(times)
    return Tabulated(tuple(counts), tuple(count / len(times) for count in counts.values()))


def _check_is_history(source: Records) -> None:
    """A column of weights under an unknown heading would be ignored, and every row would count the same."""
    header = source.header
    suspects = [*header.ignored, *([header.roles["quantity"]] if "quantity" in header.roles else [])]
    for column in suspects:
        heading = squeezed(header.headings[column])
        sums: Counter[tuple[str, str]] = Counter()
        try:
            for record in source.records if column in header.ignored else ():
                key = record.job, text_of(record.cells[header.roles["machine"]])
                sums[key] += source.numbers.probability(record.cells[column])  # type: ignore[assignment]
        except InputError:
            sums.clear()
        is_share = sums and any(all(abs(value / whole - 1) < 0.02 for value in sums.values()) for whole in (1, 100))
        if is_share or heading in ("count", "frequency", "freq", "occurrences"):
            raise InputError(
                f"column {header.headings[column]!r:.40} may weigh the rows; name it 'probability' if it holds "
                "probabilities or 'quantity' if it counts identical jobs, and otherwise give one row per observation"
            )


def _fit_triangulars(entries: Entries, resolution: float | None) -> None:
    """The least and the greatest observation, and the mode that keeps the mean: (min + mode + max) / 3 on the grid."""
    step, _ = settle([Job(name, times.values()) for name, (_, times) in entries.items()], resolution)
    for _, times in entries.values():
        for machine, time in times.items():
            assert isinstance(time, Tabulated)
            low, high = time.times[0], time.times[-1]
            mode = to_unit(to_steps(3 * table_mean(time) - low - high, step), step)
            times[machine] = Triangular(low, min(max(mode, low), high), high)


def _routing(machines: list[str], notes: list[str]) -> list[str]:
    """The order of appearance, unless the names are only numbers: m1 comes before m2 wherever it stands."""
    numbers = [_NUMBERED.fullmatch(squeezed(machine)) for machine in machines]
    steps = [int(match[1]) if match else 0 for match in numbers]
    if sorted(steps) == list(range(1, len(steps) + 1)) != steps:
        machines = [machine for _, machine in sorted(zip(steps, machines, strict=True))]
        notes.append(f"{machines[0]} was taken as the first machine, although another appears before it.")
    return machines


def _copies(source: Records, entries: Entries) -> dict[str, Iterable[str]]:
    """The names of the jobs that each entry stands for."""
    if (column := source.header.roles.get("quantity")) is None:
        return {name: [name] for name in entries}
    copies: dict[str, Iterable[str]] = {}
    jobs = 0
    for name, (records, _) in entries.items():
        stated = [record for record in records if text_of(record.cells[column])] or records[:1]
        counts = [source.read(record, column, source.numbers.time) for record in stated]
        for record, count in zip(stated, counts, strict=True):
            if not count.is_integer():
                raise source.error(record, column, f"{count:g} is not a whole number; give a count of identical jobs")
            if count != counts[0]:
                message = (
                    f"job {name!r:.40} has the quantity {counts[0]:g} in row {stated[0].row}; give it one quantity"
                )
                raise source.error(record, column, message)
        if (jobs := jobs + int(counts[0])) > MAX_JOBS:
            raise source.error(stated[0], column, f"this passes the limit of {MAX_JOBS:,} jobs; split the instance")
        if not counts[0]:
            source.notes.append(f"Job {name!r:.40} has the quantity 0 and was left out.")
        copies[name] = [name] if counts[0] == 1 else [f"{name}#{copy + 1}" for copy in range(int(counts[0]))]
    return copies
