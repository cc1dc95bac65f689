"""The cells of times as numbers in one unit.

A time's unit stands in its cell, its heading, a unit column, or another heading of the same machine, in that order.
"""

import re
from collections.abc import Hashable, Iterable, Sequence
from typing import NamedTuple

from gpuvar._model.calendar import SECONDS
from gpuvar._reading.cells.sheet import Formatted
from gpuvar._reading.language.headings import MINUTES_AND_SECONDS, SIXTIETHS, is_rate
from gpuvar._reading.language.numbers import CLOCK, is_blank, unit_in_cell
from gpuvar._reading.language.words import constraint_named, unit_named, units_mentioned
from gpuvar._reading.layouts.layout import Stage
from gpuvar._reading.table.table import Table
from gpuvar._support.errors import InputError
from gpuvar._support.words import listed

# Conversion must not leave binary noise, as in 1.1 x 60.
_DECIMALS = 9
_NO_UNIT = ("cv", "start", "end")


class _Column(NamedTuple):
    """A column of times. Equal entries are parsed once."""

    number: int
    entries: Sequence[Hashable]  # for each row: its cell, or its cell and its unit's
    amounts: dict[Hashable, tuple[float, str | None]]


class Durations:
    """`values` has each column's times in `unit`, which is the smallest one present."""

    def __init__(self, table: Table, stages: Iterable[Stage], given_unit: str | None, has_timestamps: bool) -> None:
        self._table = table
        self._unit_columns = [c for c in table.columns_for("unit") if any(map(unit_in_cell, set(table.names(c))))]
        self._has_units_in_cells = has_timestamps
        self._has_clock_times = False
        columns = [column for stage in stages for column in self._stage_columns(stage)]
        stated = {unit for column in columns for _, unit in column.amounts.values() if unit}
        stated |= {"minutes"} if has_timestamps else set()
        bare = self._unit_of_bare_numbers(columns, stated, given_unit)
        self.units = stated | {bare} if bare else stated
        self.unit = self._smallest(self.units) or given_unit
        if given_unit not in (self.unit, bare, None):
            raise InputError(f"the times are in {self.unit}, not in {given_unit}; leave the unit out")
        self.values = {column.number: self._converted(column, bare) for column in columns}
        self._warn_of_other_units(columns)
        if len(self.units) > 1:
            others = " and ".join(sorted(self.units - {self.unit}))
            table.notes.append(f"Times in {others} were converted to {self.unit}.")
        if self._has_clock_times:
            table.notes.append(f"Times such as 1:30 are hours and minutes, and were converted to {self.unit}.")

    def convert(self, amount: float, unit: str | None, power: int = 1) -> float:
        """An amount in the instance's unit. A variance has the `power` 2."""
        if unit == self.unit or unit is None or self.unit is None:
            return amount
        if unit not in SECONDS or self.unit not in SECONDS:
            raise _no_conversion({unit, self.unit})
        return round(amount * (SECONDS[unit] / SECONDS[self.unit]) ** power, _DECIMALS)

    def _stage_columns(self, stage: Stage) -> list[_Column]:
        timed = {part: columns for part, columns in stage.items() if part not in _NO_UNIT}
        units = {self._table.headings[column].unit for columns in timed.values() for column in columns} - {None}
        shared = units.pop() if len(units) == 1 else None
        return [
            self._column(column, shared, may_be_blank=part == "setup" or len(columns) > 1)
            for part, columns in timed.items()
            for column in columns
        ]

    def _column(self, index: int, shared_unit: str | None, may_be_blank: bool) -> _Column:
        table = self._table
        cells, own_unit = table.columns[index], table.headings[index].unit
        if is_rate(table.headings[index]):
            raise InputError(
                f"column {table.title(index)} holds a rate, and not a time; "
                "give each job's time there, as its pieces divided by the rate, or remove the column"
            )
        # Where each time has its unit beside it, that is to its right.
        unit_column = min(self._unit_columns, key=lambda column: (column < index, abs(column - index)), default=None)
        entries: Sequence[Hashable] = cells
        if has_unit_column := unit_column is not None and own_unit is None:
            assert unit_column is not None
            table.used.add(unit_column)
            entries = list(zip(cells, table.names(unit_column), strict=True))
        amounts: dict[Hashable, tuple[float, str | None]] = {}
        for entry in dict.fromkeys(entries):
            cell, unit = entry, own_unit or shared_unit
            if has_unit_column:
                assert isinstance(entry, tuple)
                cell, unit = entry[0], unit_in_cell(entry[1]) or entry[1] or unit
            try:
                amounts[entry] = self._amount(cell, unit, may_be_blank)
            except InputError as error:
                raise table.error(entries.index(entry), index, str(error)) from None
        return _Column(index, entries, amounts)

    def _amount(self, cell: object, unit: str | None, may_be_blank: bool) -> tuple[float, str | None]:
        outer_unit = "minutes" if unit == MINUTES_AND_SECONDS else unit
        if type(cell) is str and len(cell) < 16 and cell.isdecimal() and unit not in SIXTIETHS:
            return float(cell), outer_unit
        if may_be_blank and (is_blank(cell) or cell == "-"):
            return 0.0, None
        amount, own_unit = self._table.numbers.duration(cell)
        if unit in SIXTIETHS and own_unit in (None, CLOCK):
            return amount if own_unit else _in_sixtieths(amount, unit), SIXTIETHS[unit]
        # People format some cells and not others, and mean nothing by it.
        self._has_units_in_cells |= own_unit is not None and not isinstance(cell, Formatted)
        if own_unit != CLOCK:
            return amount, own_unit or outer_unit
        has_two_fields = isinstance(cell, str) and cell.count(":") == 1
        if has_two_fields and unit == MINUTES_AND_SECONDS:
            return amount, "seconds"
        if has_two_fields and unit in ("minutes", "seconds"):
            raise InputError(f"{cell!r:.40} in {unit} may be h:mm or mm:ss; put one of those in the heading's brackets")
        self._has_clock_times = True
        return amount, "minutes"

    def _unit_of_bare_numbers(self, columns: list[_Column], stated: set[str], given_unit: str | None) -> str | None:
        """The unit of the times that state none, beside others that do."""
        if not stated:
            return None
        table = self._table
        for column in columns:
            entry = next((entry for entry, (amount, unit) in column.amounts.items() if amount and not unit), None)
            if entry is None:
                continue
            aside = table.headings[column.number].aside
            if aside and not (constraint_named(aside) or any(map(str.isdigit, aside)) or given_unit):
                raise _no_conversion({aside, *stated})
            if given_unit:
                return given_unit
            if len(stated) > 1 or self._has_units_in_cells:
                message = f"this time has no unit, and others are in {' and '.join(sorted(stated))}"
                raise table.error(column.entries.index(entry), column.number, f"{message}; add it, or give --unit")
            table.notes.append(f"Times without a unit were taken as {next(iter(stated))}, like the others.")
            return next(iter(stated))
        return None

    def _warn_of_other_units(self, columns: list[_Column]) -> None:
        """A title, a footnote or unknown words in brackets may say that times differ which were taken alike."""
        table = self._table
        remarks = " ".join(table.remarks)
        if any(heading.part == "min" for heading in table.headings):
            remarks = re.sub(r"(?i)\bmin\b", "minimum", remarks)
        mentioned = units_mentioned(remarks)
        asides = {table.headings[column.number].aside for column in columns}
        has_bare = any(amount and not unit for column in columns for amount, unit in column.amounts.values())
        if mentioned - self.units and len(mentioned | self.units if has_bare else mentioned) > 1:
            source = f"the text around the table speaks of {' and '.join(sorted(mentioned))}"
        elif has_bare and len(asides) > 1 and all(aside.isalpha() and aside == aside.lower() for aside in asides):
            source = f"{listed(sorted(asides))} in the headings may be different units"
        else:
            return
        table.warn(f"{source}, and nothing was converted for that. Put (s), (min) or (h) in each heading.")

    def _smallest(self, units: set[str]) -> str | None:
        if len(units) > 1 and not units <= SECONDS.keys():
            raise _no_conversion(units)
        return min(units, key=lambda unit: SECONDS.get(unit, 0), default=None)

    def _converted(self, column: _Column, bare: str | None) -> list[float]:
        power = 2 if self._table.headings[column.number].part == "variance" else 1
        if len(self.units) > 1:
            values = {key: self.convert(amount, unit or bare, power) for key, (amount, unit) in column.amounts.items()}
        else:
            values = {key: amount for key, (amount, _) in column.amounts.items()}
        return list(map(values.__getitem__, column.entries))


def _in_sixtieths(amount: float, unit: str) -> float:
    """1.30 is 90."""
    whole, sixtieths = divmod(round(100 * amount, _DECIMALS), 100)
    if sixtieths >= 60:
        raise InputError(f"{amount:g} is no time in {unit}; correct it, or put (h) or (min) in the heading")
    return 60 * whole + sixtieths


def _no_conversion(units: set[str]) -> InputError:
    other = min(unit for unit in units if unit not in SECONDS)
    if unit_named(other):
        cause = f"the file does not say how long {other:.40} are in this shop; convert them to one unit"
    else:
        cause = f"{other!r:.40} is no unit that gpuvar knows; give those times in s, min or h"
    return InputError(f"the times are in different units ({listed(sorted(units))}), and {cause}")
