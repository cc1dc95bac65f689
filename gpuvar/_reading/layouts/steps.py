"""A column that numbers each job's operations. It gives the routes, and tells a second visit from another outcome."""

from collections.abc import Mapping, Sequence

from gpuvar._reading.layouts import routing
from gpuvar._reading.layouts.layout import Groups, Layout
from gpuvar._reading.layouts.operation_columns import may_number_operations
from gpuvar._reading.table.table import Table
from gpuvar._support.limits import MAX_OPERATIONS
from gpuvar._support.patterns import pattern

_STEP = pattern(r"\D{0,12}([0-9]{1,9}(?:[.,][0-9]{1,9})?)\D{0,3}")

# Each row's step, or None where its cell has no number.
Numbers = Sequence[float | None]


def step_columns(table: Table) -> list[int]:
    """The unused columns that may number the operations, the best first."""
    # "Operation" beside "Work centre" holds the numbers, and so may "Order" beside "Job".
    others = [*table.columns_for("position"), *table.columns_for("machine")]
    others += [column for column, heading in enumerate(table.headings) if heading.word in ("order", "task")]
    others = [column for column in others if table.holds_numbers(column) and may_number_operations(table, column)]
    return [column for column in (*table.columns_for("step"), *others) if column not in table.used]


def _is_sure(table: Table, column: int) -> bool:
    return table.headings[column].role == "step"


def _numbers(table: Table, column: int) -> Numbers:
    """There are none if no cell has one."""
    matches = {name: _STEP.fullmatch(name) for name in set(table.names(column))}
    numbers = {name: float(match[1].replace(",", ".")) for name, match in matches.items() if match}
    return list(map(numbers.get, table.names(column))) if numbers else []


def split_visits(table: Table, groups: Groups, may_be_history: bool) -> tuple[Groups, dict[str, str]]:
    """The groups with one of its own for each later visit to a machine, and the machines of those.

    "Position" may as well count observations, and so may "Operation" unless it starts anew for each job. Such a column
    does not split what `may_be_history`.
    """
    for column in step_columns(table):
        if not (numbers := _numbers(table, column)):
            continue
        if may_be_history and not _is_sure(table, column):
            firsts = [numbers[min(min(rows) for rows in by_machine.values())] for by_machine in groups.values()]
            if table.headings[column].role != "machine" or len(set(firsts)) == len(firsts):
                continue
        split, revisits = _by_visit(table, groups, column, numbers)
        if _is_sure(table, column) or _routes(table, split, column, numbers):
            return split, revisits
    return groups, {}


def _by_visit(table: Table, groups: Groups, column: int, numbers: Numbers) -> tuple[Groups, dict[str, str]]:
    split: Groups = {}
    revisits: dict[str, str] = {}
    machines = {machine for by_machine in groups.values() for machine in by_machine}
    for job, by_machine in groups.items():
        split[job] = {}
        for machine, indexes in by_machine.items():
            first, *later = _visits(indexes, numbers)
            if len(split[job]) + len(later) >= MAX_OPERATIONS:
                if not _is_sure(table, column):
                    return groups, {}
                message = f"job {job!r:.40} has over the limit of {MAX_OPERATIONS} steps; join some"
                raise table.error(indexes[-1], column, f"{message}, or rename the column if it counts observations")
            split[job][machine] = first
            for count, rows in enumerate(later, 2):
                name = f"{machine}, visit {count}"
                while name in machines:
                    name += "'"
                split[job][name], revisits[name] = rows, machine
    return split, revisits


def _visits(indexes: list[int], numbers: Numbers) -> list[list[int]]:
    """A job's rows on one machine, by step. A row without a number goes with the one above it."""
    step = next((number for index in indexes if (number := numbers[index]) is not None), 0.0)
    by_step: dict[float, list[int]] = {}
    for index in indexes:
        number = numbers[index]
        step = step if number is None else number
        by_step.setdefault(step, []).append(index)
    return [by_step[step] for step in sorted(by_step)]


def route_by_steps(table: Table, layout: Layout) -> bool:
    """Take the routes from a column of operation numbers, and say whether there is one."""
    for column in step_columns(table) if len(layout.stages) > 1 else ():
        numbers = _numbers(table, column)
        if numbers and (routes := _routes(table, layout.rows, column, numbers)):
            routing.set_routes(layout, routes)
            table.used.add(column)
            table.notes.append(f"The routing follows column {table.title(column)}.")
            return True
    return False


def _routes(table: Table, groups: Groups, column: int, numbers: Numbers) -> dict[str, list[str]]:
    """Each job's operations in order. A column that does not number them is refused if it is sure, or gives none."""
    routes = {}
    for job, by_machine in groups.items():
        steps: dict[float, str] = {}
        for machine, indexes in by_machine.items():
            found = {number for index in indexes if (number := numbers[index]) is not None}
            if len(found) == 1 and found.isdisjoint(steps):
                steps[found.pop()] = machine
            elif _is_sure(table, column):
                raise table.error(indexes[0], column, _problem(job, machine, found, steps))
            else:
                return {}
        routes[job] = [machine for _, machine in sorted(steps.items())]
    return routes


def _problem(job: str, machine: str, found: set[float], taken: Mapping[float, str]) -> str:
    if not found:
        return f"job {job!r:.40} has no operation number on {machine!r:.40}; fill it in"
    if len(found) > 1:
        return f"job {job!r:.40} has several numbers on {machine!r:.40}; keep one column of steps"
    return (
        f"job {job!r:.40} has {taken[min(found)]!r:.40} and {machine!r:.40} at one step; number them apart, or if "
        "they work side by side, give them one name and a setting such as --shop Weld.machines=2"
    )
