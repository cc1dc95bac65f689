"""Workbooks of every kind: which reader opens one, which sheets count, and what a damaged one is told."""

import io
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Protocol

from gpuvar._reading.cells.sheet import Merge, Row, Sheet, has_content
from gpuvar._support.errors import InputError
from gpuvar._support.limits import MAX_UNPACKED_BYTES
from gpuvar._support.words import listed

_ZIP = b"PK\x03\x04"


class _Book(Protocol):
    visibility: dict[str, bool]  # by the sheet's title

    def sheet(self, title: str) -> tuple[Sheet, list[Merge]]: ...


def workbook_sheets(data: bytes, wanted: str | None, also: str = "") -> tuple[list[Sheet], list[str]]:
    """The sheet named `wanted` or else the visible ones, then any other named `also`; and the titles of all."""
    kind = "xlsx" if data.startswith(_ZIP) else "xls"
    with _plain_errors(kind):
        book = _open(data)
        titles = list(book.visibility)
        if wanted is None:
            chosen = [title for title in titles if book.visibility[title]]
        elif not (chosen := [title for title in titles if title.casefold() == str(wanted).casefold()]):
            raise InputError(f"there is no sheet {wanted!r}; choose from {listed(titles)}")
        chosen += [title for title in titles if title.strip().casefold() == also and title not in chosen]
        opened = [book.sheet(title) for title in chosen]
    for sheet, merged in opened:
        sheet.rows = _filled_down(sheet.rows, merged, kind)
    return [sheet for sheet, _ in opened], titles


def _open(data: bytes) -> _Book:
    """The libraries are slow to import, so only the one that is needed is."""
    if not data.startswith(_ZIP):
        from gpuvar._reading.cells.xls import XlsBook

        return XlsBook(data)
    if not {"content.xml", "xl/workbook.bin"} & set(_checked_parts(data)):
        from gpuvar._reading.cells.xlsx import XlsxBook

        return XlsxBook(data)
    from gpuvar._reading.cells.calamine import CalamineBook

    return CalamineBook(data)


def _checked_parts(data: bytes) -> list[str]:
    """The names in an archive that is within the size limit."""
    import zipfile

    with zipfile.ZipFile(io.BytesIO(data)) as archive:  # it never yields more than the sizes that it states
        unpacked = sum(part.file_size for part in archive.infolist())
        if unpacked > MAX_UNPACKED_BYTES:
            raise InputError(
                f"the workbook unpacks to {unpacked >> 20} MB, over the limit of {MAX_UNPACKED_BYTES >> 20} MB; "
                "copy the table to a new workbook, or save it as CSV"
            )
        return archive.namelist()


@contextmanager
def _plain_errors(kind: str) -> Iterator[None]:
    """Turn the many ways in which a damaged workbook fails into one error."""
    try:
        yield
    except (InputError, KeyboardInterrupt, GeneratorExit):
        raise
    except BaseException as error:  # a panic in calamine is no Exception
        what = "a readable xlsx or ods workbook"
        if kind == "xls":
            what = "a readable old .xls workbook, or it has a password"
        raise InputError(f"this is not {what} ({type(error).__name__}); save it again as plain xlsx or CSV") from None


def _filled_down(rows: Iterator[Row], merged: Sequence[Merge], kind: str) -> Iterator[Row]:
    """The rows that have content. A cell that is merged downwards gives its value to each of its rows."""
    starts: dict[int, list[tuple[int, int]]] = {}
    for first_row, last_row, column in merged:
        starts.setdefault(first_row, []).append((last_row, column))
    carried: dict[int, tuple[int, object]] = {}  # by column: the last row, and the value
    with _plain_errors(kind):
        for number, row in rows:
            cells = list(row)
            for column, (last_row, value) in carried.items() if has_content(cells) else ():
                if number <= last_row:
                    cells += [""] * (column + 1 - len(cells))
                    cells[column] = value
            for last_row, column in starts.get(number, ()):
                if column < len(cells):
                    carried[column] = last_row, cells[column]
            if has_content(cells):
                yield number, cells
