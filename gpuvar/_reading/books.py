"""A workbook's table of jobs, with the sheet that describes its shop."""

from contextlib import suppress
from itertools import chain, islice

from gpuvar._model.instance import WARNING
from gpuvar._reading.cells.sheet import SHOP_SHEET, Row, Sheet
from gpuvar._reading.cells.workbooks import workbook_sheets
from gpuvar._reading.language.headings import IGNORE
from gpuvar._reading.options import ReadOptions
from gpuvar._reading.shop.table import MOST_ROWS, header_index
from gpuvar._reading.table.best_sheet import best_sheet, warn_of_unread
from gpuvar._reading.table.header import Found
from gpuvar._support.errors import InputError
from gpuvar._support.words import folded


def open_workbook(data: bytes, options: ReadOptions) -> Found:
    """A sheet named "shop" may also be the one with the jobs, so its header decides."""
    wanted = options.sheet
    sheets, titles = workbook_sheets(data, wanted, also=SHOP_SHEET)
    named = next((sheet for sheet in sheets if sheet.title.strip().casefold() == SHOP_SHEET), None)
    rows = _shop_rows(named) if named else ()
    if named and (rows or (wanted is not None and named is not sheets[0])):
        sheets.remove(named)
        if not sheets:
            raise InputError(f"sheet {named.title!r} describes the stages; add or choose a sheet with the jobs")
    found = best_sheet(sheets)
    ignored = {folded(name) for name, role in options.columns if folded(role) == IGNORE} | {SHOP_SHEET}
    if unread := [title for title in titles if title != found.sheet.title and folded(title) not in ignored]:
        with suppress(InputError):  # a damaged sheet must not stop the reading of another
            warn_of_unread(found, [each for each in workbook_sheets(data, None)[0] if each.title in unread], unread)
    found.sheet.shop_rows = rows
    if named and not rows and found.sheet is not named:
        found.sheet.notes.append(
            f"{WARNING}sheet {named.title!r} has no header such as stage,machines, and was not read."
        )
    return Found(found.sheet, found.header and found.header._replace(sheets=tuple(titles)))


def _shop_rows(sheet: Sheet) -> tuple[Row, ...]:
    """Its first rows if they describe stages, or else none."""
    rows = list(islice(sheet.rows, MOST_ROWS + 1))
    sheet.rows = chain(rows, sheet.rows)
    return () if header_index(rows) is None else tuple((number, tuple(cells)) for number, cells in rows)
