"""One instance's part of a table: small, picklable, and readable by itself."""

from collections.abc import Sequence
from typing import NamedTuple

from gpuvar._model.instance import WARNING
from gpuvar._reading.cells.sheet import CELL_END, Row, Sheet, has_content, text_of
from gpuvar._reading.language.headings import STAGE, Heading
from gpuvar._reading.language.numbers import is_blank
from gpuvar._reading.language.words import is_description, squeezed, units_mentioned
from gpuvar._reading.table.header import Found, Header
from gpuvar._support.words import listed

# A row as it is kept: its cells joined by `CELL_END`, or as they are if they are not all plain text.
Kept = str | tuple[object, ...]


class Head(NamedTuple):
    """What all instances of a table share. The fields after `units` are those of its `Sheet`."""

    header: Header
    column: int | None  # of the instances' names; None if it turned out to number the rows of one instance
    units: tuple[Row, ...]  # rows of units below the header
    title: str
    notes: tuple[str, ...]
    remarks: tuple[str, ...]
    routing: tuple[str, ...]
    unit: str | None
    hidden_columns: frozenset[int]
    point_is_decimal: bool
    is_aligned: bool
    shop_rows: tuple[Row, ...]

    def content(self) -> bytes:
        """All that decides how a part is read. A title's date or a footnote's row number is not among it."""
        headings = [(heading.text, heading.machine, heading.unit) for heading in self.header.headings]
        units = [list(map(text_of, cells)) for _, cells in self.units]
        mentioned = sorted(units_mentioned(" ".join(self.remarks)))
        shop = [list(map(text_of, cells)) for _, cells in self.shop_rows]
        return ascii((headings, units, mentioned, self.routing, self.unit, self.point_is_decimal, *shop)).encode()


class Part(NamedTuple):
    """The rows of the instance named `label`."""

    head: Head
    label: str
    numbers: Sequence[int]  # of the rows in the file
    rows: bytes | list[Kept]  # as lines of UTF-8 if all are text
    hidden_rows: frozenset[int]
    namesake: str | None  # another instance whose name may be a slip for this one's, or the other way round

    def content(self) -> bytes:
        """The cells, and not their place in the file. It changes when the instance is edited, and only then."""
        warnings = b"\n" * len(self.hidden_rows) + b"\r" * (self.namesake is not None)
        if isinstance(self.rows, bytes):
            return self.rows + warnings
        return ascii([[(type(cell).__name__, cell) for cell in _cells(row)] for row in self.rows]).encode() + warnings

    def text(self) -> str | None:
        """The rows as lines of cells that `CELL_END` parts. None if that would lose a format or a warning."""
        if self.hidden_rows or self.namesake:
            return None
        if isinstance(self.rows, bytes):
            return self.rows.decode(errors="surrogatepass")
        rows = list(map(_cells, self.rows))
        if not {type(cell) for cells in rows for cell in cells} <= {str, int, float}:
            return None
        width = len(self.head.header.headings)
        lines = [keep(list(map(text_of, cells)), width) for cells in rows]
        return "\n".join(map(str, lines)) if all(isinstance(line, str) for line in lines) else None

    def found(self) -> Found:
        """The instance as a table of its own, without the column of instances."""
        head = self.head
        kept = self.rows.decode(errors="surrogatepass").split("\n") if isinstance(self.rows, bytes) else self.rows
        own = list(map(_cells, kept))
        headings = head.header.headings
        absent = [] if head.column is None else _absent_columns(headings, own)
        notes = list(head.notes)
        if absent:
            notes.append(f"This instance has nothing under {listed([headings[column].text for column in absent])}.")
        if self.namesake:
            notes.append(
                f"{WARNING}the instances {listed([self.label, self.namesake])} have nearly the same name, and were "
                "kept apart. If they are one, spell it one way."
            )
        left_out = {head.column, *absent}
        rows = [*head.units, *zip(self.numbers, own, strict=True)]
        rows = [(number, [cell for at, cell in enumerate(cells) if at not in left_out]) for number, cells in rows]
        columns = [column for column in range(len(headings)) if column not in left_out]
        sheet = Sheet(
            ((number, cells) for number, cells in rows if has_content(cells)),
            title=head.title,
            notes=notes,
            remarks=list(head.remarks),
            routing=head.routing,
            unit=head.unit,
            hidden_rows=set(self.hidden_rows),
            hidden_columns={place for place, column in enumerate(columns) if column in head.hidden_columns},
            point_is_decimal=head.point_is_decimal,
            is_aligned=head.is_aligned,
            shop_rows=head.shop_rows,
        )
        return Found(sheet, head.header._replace(headings=tuple(headings[column] for column in columns)))


def keep(cells: Sequence[object], width: int) -> Kept:
    """A row in the form in which it is kept. As text it is several times smaller, and quicker to move."""
    if len(cells) == width and all(type(cell) is str for cell in cells):
        line = CELL_END.join(cells)  # type: ignore[arg-type]
        if line.count(CELL_END) == width - 1 and "\n" not in line:
            return line
    return tuple(cells)


def packed(rows: list[Kept]) -> bytes | list[Kept]:
    """An instance's rows as `Part` holds them."""
    try:
        return "\n".join(rows).encode(errors="surrogatepass")  # type: ignore[arg-type]
    except TypeError:
        return rows


def _cells(row: Kept) -> Sequence[object]:
    return row.split(CELL_END) if isinstance(row, str) else row


def _absent_columns(headings: Sequence[Heading], rows: Sequence[Sequence[object]]) -> list[int]:
    """The columns of the machines, or of the jobs, that only larger instances have: all their cells are empty."""
    by_name: dict[str, list[int]] = {}
    for column, heading in enumerate(headings):
        name = heading.machine if heading.part else heading.name
        if name and (heading.role == STAGE or not (heading.role or is_description(name))):
            by_name.setdefault(squeezed(name), []).append(column)

    def is_filled(column: int) -> bool:
        return not all(column >= len(cells) or is_blank(cells[column]) for cells in rows)

    absent = [columns for columns in by_name.values() if not any(map(is_filled, columns))]
    # Without any, the instance is not smaller but has no times, and the error for an empty cell says where.
    return sorted(column for columns in absent for column in columns) if len(absent) < len(by_name) else []
