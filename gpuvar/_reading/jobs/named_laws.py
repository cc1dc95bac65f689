"""A column that names each time's distribution."""

from collections.abc import Mapping, Sequence

from gpuvar._model.times import BY_MEAN, Time, from_mean, from_three_points
from gpuvar._reading.language.words import LAWS, hinted_role, key_of, squeezed
from gpuvar._reading.layouts.layout import Layout
from gpuvar._reading.table.table import Table


def law_columns(table: Table, layout: Layout) -> dict[str, int]:
    """Each machine's column of distributions, where it has one. One that names no machine is for all."""
    columns: dict[str, int] = {}
    for column in table.unused():
        text = table.headings[column].text
        role = table.headings[column].role or hinted_role(text)
        if role == "distribution" and any(key_of(name) in LAWS for name in set(table.names(column))):
            named = [machine for machine in layout.stages if squeezed(machine) in squeezed(text) and not layout.is_long]
            if named:
                columns[max(named, key=len)] = column
            else:
                columns = dict.fromkeys(layout.stages, column) | columns
    return columns


def named_time(table: Table, column: int, index: int, parts: Mapping[str, Sequence[float]]) -> Time | None:
    """A row's time in the distribution that it names. None stands for the usual reading of its numbers."""
    table.used.add(column)
    name = table.names(column)[index]
    law = LAWS.get(key_of(name))
    numbers = {part: values[index] for part, values in parts.items()}
    if law == "pert" and "mode" in numbers:
        return from_three_points(law, numbers["min"], numbers["mode"], numbers["max"])
    if law in BY_MEAN and ("sd" in numbers or (law == "exponential" and "time" in numbers)):
        return from_mean(law, numbers["time"], numbers.get("sd", 0))
    is_fixed = not numbers.get("sd") and numbers.get("min") == numbers.get("max")
    if name and not (law == "triangular" and "mode" in numbers) and not (law == "fixed" and is_fixed):
        table.warn(f"{name!r:.40} in column {table.title(column)} is not known, or lacks its numbers, and was ignored.")
    return None


def warn_of_unused_laws(table: Table, layout: Layout, fit: str | None) -> None:
    """The options, or the rows of a history, decided in place of such a column."""
    for column in sorted(set(law_columns(table, layout).values())):
        if {LAWS.get(key_of(name)) for name in set(table.names(column)) if name} - {fit, "triangular", "fixed"}:
            table.warn(
                f"the distributions in column {table.title(column)} were not used; --fit sets one for all times."
            )
