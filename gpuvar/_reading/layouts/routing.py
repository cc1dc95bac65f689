"""The order in which the jobs pass the machines."""

import re
from collections.abc import Mapping, Sequence

from gpuvar._reading.language.words import ROUTES, key_of, machine_number, squeezed
from gpuvar._reading.layouts.layout import Layout
from gpuvar._reading.table.table import Table
from gpuvar._support.errors import InputError
from gpuvar._support.patterns import pattern
from gpuvar._support.words import listed

_STEP = pattern(r"\D{0,12}([0-9]{1,9}(?:[.,][0-9]{1,9})?)\D{0,3}")
_OPERATION = pattern(r"(op|operation|step|stage)[0-9]+")


def reorder(layout: Layout, machines: Sequence[str]) -> None:
    layout.stages = {machine: layout.stages[machine] for machine in machines}


def route_by_names(table: Table, layout: Layout, are_steps: bool = False) -> bool:
    """Put machines that are only numbered in the order of their numbers, and say whether they are such.

    M7 and M3 are names, and keep their order of appearance. M2 and M1 are not, nor are op20 and op10.
    """
    machines = list(layout.stages)
    numbers = [int(name) if name.isdecimal() and len(name) < 10 else machine_number(name) for name in machines]
    if None in numbers:
        return False
    ascending = sorted(zip(numbers, machines, strict=True))
    is_count = [number for number, _ in ascending] in (list(range(len(machines))), list(range(1, len(machines) + 1)))
    if not (is_count or are_steps or all(_OPERATION.fullmatch(squeezed(name)) for name in machines)):
        return False
    reorder(layout, [name for _, name in ascending])
    if list(layout.stages) != machines:
        first, other = next(pair for pair in zip(layout.stages, machines, strict=True) if pair[0] != pair[1])
        table.notes.append(f"{first} was put before {other} in the routing by its number, although it appears later.")
    return True


def route_by_steps(table: Table, layout: Layout, column: int, is_sure: bool) -> bool:
    """Take the routing from a column of operation numbers, and say whether it is one.

    Unless the heading `is_sure`, a column that does not number each job's machines is taken for something else.
    """
    steps = {name: _STEP.fullmatch(name) for name in set(table.names(column))}
    if not any(steps.values()):
        return False
    names = table.names(column)
    routings = {}
    for job, by_machine in layout.rows.items():
        numbers: dict[float, str] = {}
        for machine, indexes in by_machine.items():
            matches = [steps[name] for name in {names[index] for index in indexes} - {""}]
            found = {float(match[1].replace(",", ".")) for match in matches if match}
            if len(found) == 1 and found.isdisjoint(numbers):
                numbers[found.pop()] = machine
            elif is_sure:
                raise table.error(indexes[0], column, _step_problem(job, machine, found, numbers))
            else:
                return False
        routings[job] = [machine for _, machine in sorted(numbers.items())]
    reorder(layout, common_routing(routings))
    table.used.add(column)
    table.notes.append(f"The routing follows column {table.title(column)}.")
    return True


def route_by_lists(table: Table, layout: Layout, stated: Sequence[str]) -> None:
    """Follow a list of the machines that the file has `stated` beside the table, or that a column has for each job."""
    machines = {squeezed(machine): machine for machine in layout.stages}
    if len(machines) < 2:
        return
    if stated and sorted(map(squeezed, stated)) != sorted(machines):
        table.warn(
            f"the file lists the machines {listed(list(stated))}, but has times for {listed(list(layout.stages))}."
        )
    elif stated and (layout.is_log or list(map(squeezed, stated)) != list(machines)):
        reorder(layout, [machines[squeezed(name)] for name in stated])
        table.note("The routing follows the file's list of machines.")
    for column in table.unused():
        is_headed = key_of(table.headings[column].text) in ROUTES
        if not _route_by_column(table, layout, column) and is_headed and len(set(table.names(column)) - {""}) > 1:
            table.warn(f"the jobs differ in column {table.title(column)}, and were all given one routing.")


def _route_by_column(table: Table, layout: Layout, column: int) -> bool:
    """Take the routing from cells such as "Cut > Weld", and say whether the column has such."""
    first = next((cell for cell in table.columns[column] if cell != ""), "")
    if not _machines_in(str(first), layout):
        return False
    names = table.names(column)
    routes = {name: _machines_in(name, layout) for name in dict.fromkeys(names) if name}
    longest = max(routes.values(), key=len)
    if not all(routes.values()) or len(longest) < 2:
        return False
    whole = _arranged(list(layout.stages), longest)
    texts = {job: next(filter(None, (names[index] for index in layout.rows_of(job))), "") for job in layout.rows}
    reorder(layout, common_routing({job: _arranged(whole, routes[text]) for job, text in texts.items() if text}))
    table.used.add(column)
    table.note(f"The routing follows column {table.title(column)}.")
    return True


def _machines_in(text: str, layout: Layout) -> list[str]:
    """The machines that a text names, in its order. There are none if it has anything else, or one of them twice."""
    machines = {machine.casefold(): machine for machine in sorted(layout.stages, key=len, reverse=True)}
    any_machine = rf"(?<!\w)(?:{'|'.join(map(re.escape, machines))})(?!\w)"
    found = [machines[name] for name in re.findall(any_machine, text.casefold())]
    rest = re.sub(rf"{any_machine}|\bthen\b", "", text.casefold())
    return [] if squeezed(rest) or len(set(found)) < len(found) else found


def _arranged(machines: Sequence[str], route: Sequence[str]) -> list[str]:
    """The machines with those of a route in its order. The ones that it skips keep their places."""
    ahead = iter(route)
    return [next(ahead) if machine in route else machine for machine in machines]


def _step_problem(job: str, machine: str, found: set[float], taken: Mapping[float, str]) -> str:
    if not found:
        return f"job {job!r:.40} has no operation number on {machine!r:.40}; fill it in"
    if len(found) > 1:
        return f"job {job!r:.40} visits {machine!r:.40} twice, and in a flow shop it passes once; join the two visits"
    other = taken[next(iter(found))]
    return f"job {job!r:.40} has {other!r:.40} and {machine!r:.40} at one step; give each stage one machine"


def common_routing(routings: Mapping[str, Sequence[str]]) -> Sequence[str]:
    """The routing that all jobs share. Those that leave the commonest one are refused by name."""
    jobs: dict[tuple[str, ...], list[str]] = {}
    for job, routing in routings.items():
        jobs.setdefault(tuple(routing), []).append(job)
    usual = max(jobs, key=lambda routing: len(jobs[routing]))
    if others := [job for job, routing in routings.items() if tuple(routing) != usual]:
        verb = "job {} has" if len(others) == 1 else "jobs {} have"
        raise InputError(
            f"{verb.format(listed(others))} another routing ({_text(routings[others[0]])}) than job "
            f"{jobs[usual][0]!r:.40} ({_text(usual)}); a flow shop has one routing, so correct it or plan them apart"
        )
    return usual


def _text(routing: Sequence[str]) -> str:
    return " then ".join(f"{machine:.20}" for machine in routing)
