"""The order in which the jobs pass the machines."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise

from gpuvar._reading.language.words import ROUTES, key_of, machine_number, squeezed
from gpuvar._reading.layouts.layout import Layout
from gpuvar._reading.table.table import Table
from gpuvar._support.patterns import pattern
from gpuvar._support.words import listed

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
    if not (is_count or are_steps or all(_OPERATION.fullmatch(key_of(name)) for name in machines)):
        return False
    reorder(layout, [name for _, name in ascending])
    if list(layout.stages) != machines:
        first, other = next(pair for pair in zip(layout.stages, machines, strict=True) if pair[0] != pair[1])
        table.notes.append(f"{first} was put before {other} in the routing by its number, although it appears later.")
    return True


def set_routes(layout: Layout, routes: Mapping[str, Sequence[str]]) -> None:
    """Give these jobs these routes, and put the machines in an order that suits as many as it can."""
    counts = Counter(tuple(each for each in route if each not in layout.revisits) for route in routes.values())
    commonest_first = [route for route, _ in counts.most_common()]
    reorder(layout, [*merged_order(layout.machines, commonest_first), *layout.revisits])
    layout.routes = {}
    layout.routes = {
        job: list(route)
        for job, route in routes.items()
        if list(route) != layout.route(job) or not layout.revisits.keys().isdisjoint(route)
    }


def merged_order(machines: Sequence[str], routes: Iterable[Sequence[str]]) -> list[str]:
    """The machines in an order that agrees with the routes. Where those conflict, the earlier one decides."""
    earlier: dict[str, set[str]] = {machine: set() for machine in machines}  # all that must come before each
    for before, after in dict.fromkeys(pair for route in routes for pair in pairwise(route)):
        if after not in earlier[before]:
            for machine, others in earlier.items():
                if machine == after or after in others:
                    others |= earlier[before] | {before}
    order: list[str] = []
    while len(order) < len(machines):
        order.append(next(each for each in machines if each not in order and earlier[each].issubset(order)))
    return order


def route_by_lists(table: Table, layout: Layout, stated: Sequence[str]) -> None:
    """Follow a list of the machines that the file has `stated` beside the table, or that a column has for each job."""
    machines = {squeezed(machine): machine for machine in layout.stages}
    if len(machines) < 2 or layout.revisits:
        return
    if stated and sorted(map(squeezed, stated)) != sorted(machines):
        table.warn(
            f"the file lists the machines {listed(list(stated))}, but has times for {listed(list(layout.stages))}."
        )
    elif stated and (layout.is_log or list(map(squeezed, stated)) != list(machines)):
        reorder(layout, [machines[squeezed(name)] for name in stated])
        table.note("The routing follows the file's list of machines.")
    has_routes = any(map(layout.own_route, layout.rows))
    for column in table.unused():
        is_headed = key_of(table.headings[column].text) in ROUTES
        if (
            not _route_by_column(table, layout, column)
            and is_headed
            and not has_routes
            and len(set(table.names(column)) - {""}) > 1
        ):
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
    arranged = {job: _arranged(whole, routes[text]) for job, text in texts.items() if text}
    set_routes(layout, {job: [each for each in route if each in layout.rows[job]] for job, route in arranged.items()})
    table.used.add(column)
    table.note(f"The routing follows column {table.title(column)}.")
    return True


def _machines_in(text: str, layout: Layout) -> list[str]:
    """The machines that a text names, in its order. There are none if it has anything else, or one of them twice."""
    machines = {machine.casefold(): machine for machine in sorted(layout.stages, key=len, reverse=True)}
    any_machine = rf"(?<!\w)(?:{'|'.join(map(re.escape, machines))})(?!\w)"
    found = [machines[name] for name in re.findall(any_machine, text.casefold())]
    rest = re.sub(rf"{any_machine}|\bthen\b", "", text.casefold())
    return [] if key_of(rest) or len(set(found)) < len(found) else found


def _arranged(machines: Sequence[str], route: Sequence[str]) -> list[str]:
    """The machines with those of a route in its order. The ones that it skips keep their places."""
    ahead = iter(route)
    return [next(ahead) if machine in route else machine for machine in machines]
