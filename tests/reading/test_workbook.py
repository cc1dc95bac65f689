import datetime
import io
import re
import struct
import zipfile

import pandas as pd
import pytest
import xlwt

from gpuvar import InputError, Triangular
from tests.reading.conftest import time_text, warnings_of, workbook
from tests.support import HEADER

TABLE = [HEADER.strip().split(","), [7, 1.5, 2, 4, "3", 3, 5], [12.0, 2, 2, 3, 1, 2, 2]]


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
    [(datetime.date(2026, 1, 30), "is a date"), ("=1+1", "formulas must be saved"), (True, "'True' is not a number")],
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


FIXED = [["job", "Saw", "Drill"], ["A", 3, 4], ["B", 5, 6], ["C", 7, 9]]
LONG = [["job", "machine", "time"], ["A", "Saw", 3], [None, "Drill", 4], ["B", "Saw", 5], [None, "Drill", 6]]


def xls(rows, merge=None):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Plan", cell_overwrite_ok=True)
    for row, cells in enumerate(rows):
        for column, cell in enumerate(cells):
            style = xlwt.easyxf(num_format_str="h:mm" if isinstance(cell, datetime.time) else "General")
            sheet.write(row, column, cell, style)
    if merge:
        sheet.merge(*merge)
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


def ods(rows):
    pd.DataFrame([[*row, *[None] * (3 - len(row))] for row in rows]).to_excel(
        buffer := io.BytesIO(), engine="odf", header=False, index=False
    )
    return buffer.getvalue()


def edited(data, part, old, new):
    """A workbook with some of one part's XML replaced."""
    with zipfile.ZipFile(io.BytesIO(data)) as source, zipfile.ZipFile(buffer := io.BytesIO(), "w") as target:
        assert old in source.read(part)
        for name in source.namelist():
            target.writestr(name, source.read(name).replace(old, new) if name == part else source.read(name))
    return buffer.getvalue()


@pytest.mark.parametrize("save", [xls, ods, lambda rows: workbook(Plan=rows)], ids=["xls", "ods", "xlsx"])
def test_every_kind_of_workbook_gives_the_same_shop(shop, save):
    assert shop(save([["Week 12"], [], *FIXED, ["Summe", 15, 19]])) == "Saw Drill | A 3 4 | B 5 6 | C 7 9"
    assert shop(save(LONG)) == "Saw Drill | A 3 4 | B 5 6"
    assert shop(save([row[1:] for row in FIXED[1:]]), layout="columns") == "m1 m2 m3 | 1 3 5 7 | 2 4 6 9"


def test_spreadsheet_durations_are_minutes(read, shop):
    rows = [FIXED[0], ["A", datetime.time(1, 30), datetime.timedelta(hours=26)]]
    assert (shop(workbook(Plan=rows)), read(workbook(Plan=rows)).unit) == ("Saw Drill | A 90 1560", "minutes")
    assert shop(xls([FIXED[0], ["A", datetime.time(1, 30), datetime.time(0, 5)]])) == "Saw Drill | A 90 5"


def test_a_time_that_is_merged_downwards_holds_for_each_of_its_jobs(shop):
    rows = [FIXED[0], ["A", 3, 4], ["B", None, 6]]
    assert shop(workbook(lambda book: book["Plan"].merge_cells("B2:B3"), Plan=rows)) == "Saw Drill | A 3 4 | B 3 6"
    assert shop(xls(rows, merge=(1, 2, 1, 1))) == "Saw Drill | A 3 4 | B 3 6"


def test_units_in_merged_cells_above_are_converted(shop):
    rows = [
        ["Job", "Saw (hours)", None, None, "Drill (min)"],
        [None, *["min", "mode", "max"] * 2],
        ["A", 1, 2, 3, 4, 5, 6],
    ]

    def merge(book):
        for cells in ("A1:A2", "B1:D1", "E1:G1"):
            book["Plan"].merge_cells(cells)

    assert shop(workbook(merge, Plan=rows)) == "Saw Drill | A 60/120/180 4/5/6"


def test_hidden_rows_count_and_get_a_warning(read):
    def hide(book):
        book["Plan"].row_dimensions[3].hidden = True

    in_ods = edited(ods(FIXED), "content.xml", b"<table:table-row>", b'<table:table-row table:visibility="filter">')
    for data, words in ((workbook(hide, Plan=FIXED), "1 hidden row (3)"), (in_ods, "3 hidden rows")):
        assert (len(read(data).jobs), words in warnings_of(read(data))) == (3, True)


def test_only_formulas_without_a_value_that_matter_are_refused(read, shop):
    rows = [[*FIXED[0], "Cost"], ["A", 3, 4, "=B2*9"], ["B", 5, 6, "=B3*9"], ["Total", "=SUM(B2:B3)", "=SUM(C2:C3)"]]
    assert shop(workbook(Plan=rows)) == "Saw Drill | A 3 4 | B 5 6"
    never = workbook(Plan=[FIXED[0], ["A", 3, "=B2+1"]])
    sheet = "xl/worksheets/sheet1.xml"
    zero = edited(never, sheet, b"<v />", b"<v>0</v>")
    for data in (never, zero):
        with pytest.raises(InputError, match="row 2, column 'Drill': this formula was never calculated"):
            read(data)
    assert shop(edited(never, sheet, b"<v />", b"<v>4</v>")) == "Saw Drill | A 3 4"
    assert shop(edited(zero, "xl/workbook.xml", b'fullCalcOnLoad="1"', b"")) == "Saw Drill | A 3 0"


def test_other_sheets_give_way_to_the_table_and_a_sheet_of_rules_gets_a_warning(read):
    matrix = [[None, "A", "B"], ["A", 0, 2], ["B", 3, 0]]
    instance = read(workbook(Rates=[["Line", "Euro"], ["North", 4]], Plan=FIXED, Changeovers=matrix))
    assert (instance.machines, "'Changeovers'" in warnings_of(instance)) == (("Saw", "Drill"), True)


def test_an_ods_sheet_that_repeats_cells_past_the_limit_is_refused(read):
    repeat = b'<table:table-row table:number-rows-repeated="1000000">'
    with pytest.raises(InputError, match="limit of 10,000,000 cells"):
        read(edited(ods(FIXED), "content.xml", b"<table:table-row>", repeat))


def formatted(kind, header, values, number_format, is_1904=False):
    """A workbook with one job, whose last cell has this format."""
    if kind == "xlsx":

        def change(book):
            book["Plan"].cell(2, len(header)).number_format = number_format
            book.epoch = datetime.datetime(1904, 1, 1) if is_1904 else book.epoch

        return workbook(change, Plan=[header, values])
    book = xlwt.Workbook()
    book.dates_1904 = is_1904
    sheet = book.add_sheet("Plan")
    for column, (heading, value) in enumerate(zip(header, values, strict=True)):
        sheet.write(0, column, heading)
        sheet.write(1, column, value, xlwt.easyxf(num_format_str=number_format if value is values[-1] else "General"))
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


SPREAD = ["job", "Cut mean", "Cut sd"]


@pytest.mark.parametrize("kind", ["xlsx", "xls"])
@pytest.mark.parametrize(
    ("value", "number_format", "sd"),
    [
        (0.4, "0%", 20),
        (1, "0%", 50),
        (0.07, "0.0%;[Red]-0.0%", 3.5),
        (0.4, "[$-407]0\\ %_)", 20),
        (40, '0" %"', 20),
        (4, '0;"a;%"', 4),
    ],
)
def test_a_deviation_in_percent_is_a_share_of_the_mean(shop, kind, value, number_format, sd):
    assert shop(formatted(kind, SPREAD, ["A", 50, value], number_format)) == f"Cut | A 50~{sd:g}"


def test_percentages_among_plain_deviations_are_refused(read):
    def change(book):
        book["Plan"]["C2"].number_format = "0%"

    with pytest.raises(InputError, match="row 2, column 'Cut sd': '40%'"):
        read(workbook(change, Plan=[SPREAD, ["A", 50, 0.4], ["B", 50, 7]]))


@pytest.mark.parametrize("kind", ["xlsx", "xls"])
@pytest.mark.parametrize("is_1904", [False, True])
@pytest.mark.parametrize(
    ("days", "number_format", "time", "unit"),
    [
        (1.25, "[h]:mm", 1800, "minutes"),
        (1, "h:mm", 1440, "minutes"),
        (1.25, "d hh:mm", 1800, "minutes"),
        (70, "[h]:mm:ss", 100800, "minutes"),
        (90 / 86400, "mmss.0", 90, "seconds"),
        (7, '0 "h"', 7, "hours"),
    ],
)
def test_a_duration_keeps_its_length_and_its_unit(read, shop, kind, is_1904, days, number_format, time, unit):
    data = formatted(kind, ["job", "Cut"], ["A", days], number_format, is_1904)
    assert (shop(data), read(data).unit) == (f"Cut | A {time}", unit)


def test_an_east_asian_built_in_time_format_is_a_duration(shop):
    data = formatted("xlsx", ["job", "Cut"], ["A", 0.0625], "h:mm")
    assert shop(edited(data, "xl/styles.xml", b'numFmtId="20"', b'numFmtId="32"')) == "Cut | A 90"


def test_an_escaped_carriage_return_leaves_a_name(shop):
    assert shop(workbook(Plan=[["job", "Saw_x000D_"], ["A_x000D_\n", 3]])) == "Saw | A 3"


@pytest.mark.parametrize(
    ("kind", "attribute", "shown", "time"),
    [
        ("percentage", 'value="0.4"', "40,0 %", "50~20"),
        ("float", 'value="0.4"', "40%", "50~20"),
        ("float", 'value="40"', "40%", "50~20"),
        ("float", 'value="0.25"', "0,25 h", "50~15"),
        ("time", 'time-value="P1DT6H"', "30:00", "50~1800"),
        ("date", 'date-value="1899-12-31T06:00:00"', "31 06:00", "50~1800"),
    ],
)
def test_an_ods_cell_keeps_its_meaning(read, kind, attribute, shown, time):
    cell = f'office:value-type="{kind}" office:{attribute} table:number-columns-repeated="1"><text:p>{shown}<'
    data = ods([["job", "Cut mean (min)", "Cut sd"], ["A", 50, 7]])
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        old = re.search(rb'office:value-type="float"[^>]*><text:p>7<', archive.read("content.xml"))[0]
    assert time_text(read(edited(data, "content.xml", old, cell.encode())).jobs[0].times[0]) == time


@pytest.mark.parametrize(("number", "is_refused"), [(9, True), (46, True), (164, True), (14, False), (2, False)])
def test_an_xlsb_workbook_with_a_format_that_matters_is_refused(read, number, is_refused):
    def record(kind, body):
        return kind + bytes([len(body)]) + body

    styles = record(b"\x2c", struct.pack("<HI", 164, 4) + "0.0%".encode("utf-16-le"))
    styles += record(b"\xe9\x04", struct.pack("<I", 1)) + record(b"\x2f", struct.pack("<HH12x", 0, number))
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        archive.writestr("xl/workbook.bin", b"")
        archive.writestr("xl/styles.bin", styles)
    with pytest.raises(InputError, match="formatted as percentages" if is_refused else "not a readable"):
        read(buffer.getvalue())
