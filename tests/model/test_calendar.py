from datetime import UTC, date, datetime, timedelta

import numpy as np
import pytest

from gpuvar import InputError
from gpuvar._model.calendar.dates import format_date, is_date, parse_date
from gpuvar._model.calendar.working_time import Calendar

MONDAY = "2027-03-01"
OFFICE = "Mon-Fri 08:00-16:00"
SHORT_FRIDAY = "Mon-Thu 08:00-12:00, 13:00-17:00; Fri 08:00-12:00"
NIGHTS = "Sun-Thu 22:00-02:00, 02:30-06:00"


@pytest.mark.parametrize(
    ("unit", "hours", "time", "end", "start"),
    [
        ("hours", OFFICE, 0, "Mon 1 Mar 2027 00:00", "Mon 1 Mar 2027 08:00"),
        ("hours", OFFICE, 2.5, "Mon 1 Mar 2027 10:30", "Mon 1 Mar 2027 10:30"),
        ("hours", OFFICE, 40, "Fri 5 Mar 2027 16:00", "Mon 8 Mar 2027 08:00"),
        ("hours", OFFICE, -1, "Fri 26 Feb 2027 15:00", "Fri 26 Feb 2027 15:00"),
        ("hours", OFFICE, 0.1 * 3 * 80 / 3, "Mon 1 Mar 2027 16:00", "Tue 2 Mar 2027 08:00"),
        ("min", OFFICE, 10.5, "Mon 1 Mar 2027 08:11", "Mon 1 Mar 2027 08:11"),
        ("s", OFFICE, 61, "Mon 1 Mar 2027 08:01:01", "Mon 1 Mar 2027 08:01:01"),
        ("hours", SHORT_FRIDAY, 4, "Mon 1 Mar 2027 12:00", "Mon 1 Mar 2027 13:00"),
        ("days", SHORT_FRIDAY, 4.5, "Fri 5 Mar 2027 10:00", "Fri 5 Mar 2027 10:00"),
        ("weeks", SHORT_FRIDAY, 2, "Fri 12 Mar 2027 12:00", "Mon 15 Mar 2027 08:00"),
        ("hours", NIGHTS, 5.5, "Mon 1 Mar 2027 06:00", "Mon 1 Mar 2027 22:00"),
        ("hours", "mon,wed 6-14,14-22 Saturday 9:00 to 11:00", 33, "Sat 6 Mar 2027 10:00", "Sat 6 Mar 2027 10:00"),
        ("days", None, 7, "Sun 7 Mar 2027 24:00", "Mon 8 Mar 2027 00:00"),
        ("weeks", "24/7", 0.5, "Thu 4 Mar 2027 12:00", "Thu 4 Mar 2027 12:00"),
    ],
)
def test_an_end_stays_at_closing_time_and_a_start_moves_to_the_next_opening(unit, hours, time, end, start):
    calendar = Calendar(unit, MONDAY, hours)
    assert (calendar.end_text(time), calendar.start_text(time)) == (end, start)


def is_office_time(moment):
    return moment.weekday() < 5 and 8 <= moment.hour < 16


def is_night_shift(moment):
    since_ten = moment - timedelta(hours=22)
    return since_ten.weekday() in (6, 0, 1, 2, 3) and since_ten.hour < 8 and (moment.hour, moment.minute) != (2, 0)


@pytest.mark.parametrize(("hours", "works", "opens"), [(OFFICE, is_office_time, 0), (NIGHTS, is_night_shift, 22)])
def test_dates_agree_with_counting_half_hours(hours, works, opens):
    start, half_hour = datetime(2027, 3, 2, 1, 30), timedelta(minutes=30)
    calendar = Calendar("hours", start, hours, ["2027-03-04", "2027-03-13..2027-03-16", date(2027, 3, 15)])
    worked = 0
    for moment in (start + count * half_hour for count in range(48 * 25)):
        assert calendar.working_time(moment) == worked
        if works(moment) and (moment - timedelta(hours=opens)).day not in (4, 13, 14, 15, 16):
            assert calendar.start_date(worked) == moment
            worked += 0.5
            assert calendar.end_date(worked) == moment + half_hour
    assert worked > 100


@pytest.mark.parametrize("unit", ["minutes", "hours", "days", "weeks"])
def test_a_printed_promise_can_be_typed_as_a_deadline_that_it_meets(unit):
    calendar = Calendar(unit, "2027-03-03 09:17", SHORT_FRIDAY, ["2027-12-24 to 2028-01-02"])
    a_minute = {"minutes": 1, "hours": 1 / 60, "days": 1 / 240, "weeks": 1 / 1200}[unit]
    for time in (np.random.default_rng(0).integers(0, 4000, 200) / 4).tolist():
        assert time <= calendar.working_time(calendar.end_text(time)) <= time + a_minute


def test_a_bare_day_is_its_start_or_its_end():
    calendar = Calendar("hours", MONDAY, OFFICE)
    assert [calendar.working_time("2027-03-02", end_of_day=is_end) for is_end in (False, True)] == [8, 16]


@pytest.mark.parametrize(
    "text",
    [
        *("2027-03-31 14:30", "2027-03-31T14:30:00", "2027/3/31 2:30 pm", "31.03.2027 14:30", "3/31/2027 14:30"),
        *("31 March 2027, 14:30", "31-Mar-2027 14:30", "Mar 31st, 2027 2:30PM", "Wed 31 Mar 2027 14:30"),
    ],
)
def test_unambiguous_dates_are_read(text):
    assert is_date(text)
    assert format_date(parse_date(text)) == "Wed 31 Mar 2027 14:30"


def test_numbers_are_not_dates():
    assert not any(map(is_date, ["2027", "1.5", "1.234.567", "12:30", "-3", 20270331]))
    assert parse_date("5/5/2027") == datetime(2027, 5, 5)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"start": "03/04/2027"}, "could be 3 April or 4 March; write it as 2027-03-31"),
        ({"start": "3.4.2027"}, "could be 3 April or 4 March"),
        ({"start": "31/03/27"}, "in four digits"),
        ({"start": "2027-02-30"}, "does not exist"),
        ({"start": "2027-03-01 25:00"}, "time of day that does not exist"),
        ({"start": "Tue 2027-03-01"}, "is a Monday"),
        ({"start": datetime(2027, 3, 1, tzinfo=UTC)}, "time zone"),
        ({"start": "soon"}, "is not a date"),
        ({"unit": None}, "give --unit"),
        ({"unit": "shifts"}, "'shifts' is not known"),
        ({"hours": "08:00-16:00"}, "start with its days"),
        ({"hours": "Mon-Fri"}, "end with its hours"),
        ({"hours": "Mon-Fri 9-5"}, "24-hour clock"),
        ({"hours": "Mon-Fri 9am-5pm"}, "no day and no range"),
        ({"hours": "Mo-Fr 08:00-16:00"}, "no day of the week"),
        ({"hours": "Mon 08:00-16:60"}, "no time of day"),
        ({"hours": "Mon-Fri 08:00-16:00; Fri 08:00-12:00"}, "overlap on Friday"),
        ({"hours": "Sun 22:00-09:00; Mon 08:00-16:00"}, "overlap on Sunday"),
        ({"holidays": ["2027-03-01 12:00"]}, "whole days"),
        ({"holidays": ["2027-12-24..2027-01-02"]}, "backwards"),
    ],
)
def test_a_bad_calendar_is_refused_with_the_remedy(change, message):
    with pytest.raises(InputError, match=message):
        Calendar(**{"unit": "hours", "start": MONDAY} | change)


def test_a_date_too_far_off_is_refused():
    with pytest.raises(InputError, match="check the unit"):
        Calendar("weeks", MONDAY).end_date(1e9)
