"""xlsx workbooks, through openpyxl."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

import openpyxl

from gpuvar._model.instance import Instance
from gpuvar._reading.header import Row, Table, find_header, no_header
from gpuvar._reading.options import ReadOptions
from gpuvar._reading.tables import read_table
from gpuvar._support.errors import InputError
from gpuvar._support.limits import MAX_UNPACKED_BYTES
from gpuvar._support.words import listed

_MOST_ROWS = 1 << 20  # a worksheet's own limit


def read_workbook(data: bytes, options: ReadOptions) -> Instance:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:  # it never yields more than the sizes that it states
            unpacked = sum(part.file_size for part in archive.infolist())
        if unpacked > MAX_UNPACKED_BYTES:
            raise InputError(
                f"the workbook unpacks to {unpacked >> 20} MB, over the limit of {MAX_UNPACKED_BYTES >> 20} MB; "
                "copy the table to a new workbook, or save it as CSV"
            )
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are not read
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            title, table = _find_sheet(book, options.sheet)
            try:
                return read_table(table, options)
            except InputError as error:
                raise _on_sheet(title, error) from None
    except InputError:
        raise
    except Exception as error:  # a damaged archive or part fails in many ways
        raise InputError(
            f"this is not a readable xlsx workbook ({type(error).__name__}); save it again as xlsx or CSV"
        ) from None


def _on_sheet(title: str, error: InputError) -> InputError:
    return InputError(f"sheet {title!r}{', ' if str(error).startswith('row ') else ': '}{error}")


def _find_sheet(book: Any, wanted: str | None) -> tuple[str, Table]:
    if wanted is None:
        sheets = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
    elif not (sheets := [sheet for sheet in book.worksheets if sheet.title.casefold() == str(wanted).casefold()]):
        raise InputError(f"there is no sheet {wanted!r}; choose from {listed(book.sheetnames)}")
    tables, problem = {}, None
    for sheet in sheets:
        rows = _rows(sheet)
        try:
            if header := find_header(rows):
                tables[sheet.title] = Table(header, rows, [f"Read sheet {sheet.title!r}."] if len(sheets) > 1 else [])
        except InputError as error:
            problem = problem or _on_sheet(sheet.title, error)
    if len(tables) > 1:
        raise InputError(f"the sheets {listed(list(tables))} each hold a table of jobs; choose one with --sheet")
    if not tables:
        raise problem or no_header()
    return tables.popitem()


def _rows(sheet: Any) -> Iterator[Row]:
    sheet.reset_dimensions()  # some programs state a wrong size, which would cut the table
    for number, cells in zip(range(1, _MOST_ROWS + 1), sheet.iter_rows(), strict=False):
        values = [_value(cell) for cell in cells]
        if any(value is not None and str(value).strip() for value in values):
            yield number, values


def _value(cell: Any) -> object:
    """As it is shown, where that matters for a name: 7 in the format 000 is "007"."""
    if isinstance(cell.value, int) and re.fullmatch("00+", cell.number_format or ""):
        return f"{cell.value:0{len(cell.number_format)}d}"
    return cell.value
