import datetime
import io
import zipfile

import openpyxl
import pytest

from gpuvar import InputError, Triangular
from tests.support import HEADER

TABLE = [HEADER.strip().split(","), [7, 1.5, 2, 4, "3", 3, 5], [12.0, 2, 2, 3, 1, 2, 2]]


def workbook(change=lambda book: None, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    change(book)
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


def test_the_table_is_found_behind_a_cover_sheet_and_titles(read):
    def pad_name(book):
        book["Plan"]["B4"].number_format = "000"

    instance = read(workbook(pad_name, Cover=[["Turbine 4"]], Plan=[["Week 12"], [], *([None, *row] for row in TABLE)]))
    assert [job.name for job in instance.jobs] == ["007", "12"]
    assert instance.jobs[0].times == (Triangular(1.5, 2, 4), Triangular(3, 3, 5))
    assert instance.notes == ("Read sheet 'Plan'.",)


def test_two_sheets_with_jobs_need_a_choice(read):
    data = workbook(Old=TABLE, New=TABLE[:2])
    with pytest.raises(InputError, match=r"'Old', 'New'.*--sheet"):
        read(data)
    assert len(read(data, sheet="new").jobs) == 1


@pytest.mark.parametrize(
    ("cell", "message"),
    [(datetime.time(1, 30), "clock time"), ("=1+1", "formulas must be saved"), (True, "'True' is not a number")],
)
def test_a_cell_that_is_no_number_is_named(read, cell, message):
    with pytest.raises(InputError, match=f"sheet 'Plan', row 2, column 'm1_min': .*{message}"):
        read(workbook(Plan=[TABLE[0], ["A", cell, 2, 3, 1, 2, 3]]))


def test_damaged_old_and_inflated_workbooks_are_refused(read):
    with pytest.raises(InputError, match="not a readable xlsx"):
        read(workbook(Plan=TABLE)[:900])
    with pytest.raises(InputError, match=r"old \.xls"):
        read(b"\xd0\xcf\x11\xe0" + bytes(100))
    with zipfile.ZipFile(buffer := io.BytesIO(workbook(Plan=TABLE)), "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/filler.xml", bytes(65 << 20))
    with pytest.raises(InputError, match="unpacks to 65 MB"):
        read(buffer.getvalue())
