"""Units wherever people put them."""

import datetime

import pytest

from gpuvar import InputError
from tests.reading.conftest import lines, warnings_of, workbook


@pytest.mark.parametrize(
    "text",
    [
        "job,machine,time,basis / A,Saw,20,mins / A,Kiln,3,h",
        "job,machine,time / A,Saw,20,min / A,Kiln,3,hrs",
        "job,Saw,,Kiln, / A,20,min,3,h",
        "job,machine,time / A,Saw [min],20 / A,Kiln [h],3",
        "job;Пила (мин);Печь (час) / A;20;3",
        "job;Пила, мин;Печь, ч / A;20;3",
        "job,Saw (хв),Kiln (год) / A,20,3",
        "job,Saw (perc),Kiln (óra) / A,20,3",
        "job,Saw (min),Kiln (tim) / A,20,3",
        "job,Saw (hh.mm),Kiln (hh.mm) / A,0.20,3",
        "job,Saw,Kiln / A,0h20,3h",
    ],
)
def test_minutes_and_hours_are_not_added(read, shop, text):
    assert (shop(lines(text)).endswith("| A 20 180"), read(lines(text)).unit) == (True, "minutes")


def formatted(cells, formats):
    def change(book):
        for cell, style in zip(book.active[2][1:], formats, strict=True):
            cell.number_format = style

    return change, [["job", *cells], ["A", *cells.values()]]


@pytest.mark.parametrize(
    ("cells", "formats", "times", "unit"),
    [
        ({"Saw": 20, "Kiln": 1.125}, ['0" min"', r"0.0\ \h"], "20 67.5", "minutes"),
        ({"Saw": 20, "Kiln": 3}, ['0 "h"', "General"], "20 3", "hours"),
        (
            {"Saw": datetime.time(0, 2, 10), "Kiln": datetime.timedelta(minutes=61)},
            ["mm:ss", "[mm]:ss"],
            "130 3660",
            "seconds",
        ),
        ({"Saw mean": 40, "Saw sd": 0.25}, ["General", "0%"], "40~10", None),
    ],
)
def test_a_number_format_can_give_the_unit(read, shop, cells, formats, times, unit):
    change, rows = formatted(cells, formats)
    book = workbook(change, Plan=rows)
    assert (shop(book).partition("| A ")[2], read(book).unit) == (times, unit)


@pytest.mark.parametrize(
    ("text", "time"),
    [
        ("job,Saw (m:ss) / A,2:05", "125"),
        ("job,Saw (min:sec) / A,2:05", "125"),
        ("job,Saw (mm.ss) / A,2.05", "125"),
        ("job,machine,mean,std dev [%] / A,Saw,40,25", "40~10"),
        ("job,Saw mean,Saw sd % / A,40,25", "40~10"),
        ("job,machine,mean,sd / A,Saw,40,150%", "40~60"),
        ("job,machine,mean (min),variance (h²) / A,Saw,90,0.25", "90~30"),
        ("job,machine,mean (h),variance (min^2) / A,Saw,2,81", "120~9"),
        ("job,batch size,machine,setup,time per unit / A,12,Saw,5,2", "29"),
        ("job;Losgröße;Saw (min/Stk) / A;12;2", "24"),
        ("job,lot size,Saw (min) / A,12,2", "2"),
    ],
)
def test_a_heading_says_how_to_read_its_numbers(shop, text, time):
    assert shop(lines(text)) == f"Saw | A {time}"


@pytest.mark.parametrize(
    "text",
    [
        "Saw in seconds; Kiln in minutes / job,Saw,Kiln / A,20,3",
        "job,Saw (min),Kiln / A,20,3 / The kiln is timed in hours",
        "Kiln in hours and all other times in minutes / job,Saw,Kiln / A,20,3",
        "job,Saw (munud),Kiln (awr) / A,20,3",
        "job,qty,machine,setup,time per piece / A,2,Saw,5,2",
    ],
)
def test_units_that_may_differ_get_a_warning(read, text):
    assert warnings_of(read(lines(text)))


@pytest.mark.parametrize(
    ("text", "unit"),
    [
        ("Plan for week 12, times in minutes / job,Saw,Kiln / A,20,3", "minutes"),
        ("Estimates (min, mode, max) in hours / job,min,mode,max / A,1,2,3", "hours"),
        ("job,Saw (Amada),Weld (TIG) / A,20,3", None),
        ("job,machine,time,grade / A,Press (H),20,S / A,Press (S),3,H", None),
    ],
)
def test_what_only_resembles_a_second_unit_changes_nothing(read, text, unit):
    assert (read(lines(text)).unit, warnings_of(read(lines(text)))) == (unit, "")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("job,Saw (min),release day / A,20,3", "how long days are"),
        ("job,Saw (parts per hour) / A,20", "holds a rate"),
        ("job,Saw (ms),Kiln (s) / A,20,3", "'ms' is no unit that gpuvar knows"),
        ("job,Saw (h.mm) / A,1.75", "1.75 is no time in h.mm"),
    ],
)
def test_a_unit_that_cannot_be_converted_is_refused(read, text, message):
    with pytest.raises(InputError, match=message):
        read(lines(text))
