"""Old xls workbooks, through xlrd, which tells each cell's number format."""

import io
from typing import Any

import xlrd

from gpuvar._reading.cells.number_formats import BUILT_IN, DAY_ZERO, DAY_ZERO_1904, as_shown, style_of
from gpuvar._reading.cells.sheet import Merge, Sheet


class XlsBook:
    def __init__(self, data: bytes) -> None:
        self._book = xlrd.open_workbook(
            file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
        )
        self.visibility = {sheet.name: not sheet.visibility for sheet in self._book.sheets()}

    def sheet(self, title: str) -> tuple[Sheet, list[Merge]]:
        source = self._book.sheet_by_name(title)
        rows = ([self._value(cell) for cell in cells] for cells in source.get_rows())
        hidden = {row + 1 for row, about in source.rowinfo_map.items() if about.hidden}
        merged = [Merge(top + 1, bottom, column) for top, bottom, column, _ in source.merged_cells if bottom > top + 1]
        return Sheet(enumerate(rows, 1), title, hidden_rows=hidden), merged

    def _value(self, cell: Any) -> object:
        if cell.ctype in (xlrd.XL_CELL_BOOLEAN, xlrd.XL_CELL_ERROR):
            return xlrd.error_text_from_code[cell.value] if cell.ctype == xlrd.XL_CELL_ERROR else str(bool(cell.value))
        if isinstance(cell.value, str):
            return cell.value
        number = self._book.xf_list[cell.xf_index].format_key
        own = self._book.format_map[number].format_str if number in self._book.format_map else None
        style = style_of(own or BUILT_IN.get(number, ""))
        return as_shown(cell.value, style, DAY_ZERO_1904 if self._book.datemode else DAY_ZERO)
