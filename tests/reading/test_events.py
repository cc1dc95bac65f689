"""Event logs, dependent times, and release and due dates."""

import datetime

import numpy as np
import pytest

import gpuvar
from gpuvar import InputError
from tests.reading.conftest import lines, warnings_of, workbook

# Piece, class, machine, start and end. Piece 1 is booked twice on X, and piece 2 works past midnight.
LOG = [
    (1, "A", "X", "13 06:00", "13 06:20"),
    (1, "A", "X", "13 07:00", "13 07:10"),
    (1, "A", "Y", "13 08:00", "13 08:05"),
    (2, "A", "X", "13 09:00", "13 09:40"),
    (2, "A", "Y", "13 23:50", "14 00:15"),
]
HISTORY = "X Y | A 30,40 5,25"


def moment(text):
    return datetime.datetime.strptime(f"2026-03-{text}", "%Y-%m-%d %H:%M")


def log(header, style="%Y-%m-%d %H:%M", separator=",", rows=LOG):
    cells = (
        [str(piece), *names, *(moment(x).strftime(style) for x in (start, end))] for piece, *names, start, end in rows
    )
    return "\n".join([header, *map(separator.join, cells)])


@pytest.mark.parametrize(
    "text",
    [
        log("Case ID,Product,Activity,Start Timestamp,Complete Timestamp", "%Y/%m/%d %H:%M:%S.000"),
        log("work order,part type,station,started_at,finished_at", "%Y-%m-%dT%H:%M:%SZ", rows=LOG[::-1]),
        log("Seriennummer;Teil;Arbeitsgang;Beginn;Ende", "%d.%m.%Y %H:%M", ";"),
        log("barcode,product,machine,start,end"),
        log("part id,part type,machine,start,end"),
        log("lote;producto;operación;inicio;fin", "%d/%m/%Y %H:%M", ";"),
        log("job,class,machine,start time,end time", "%m/%d/%y %I:%M %p"),
        log("serial,part,machine,start date,start time,end date,end time", "%d-%b-%Y,%H:%M"),
        log("serial,part,machine,start,end", "%H:%M"),
        log("serial,part,machine,start,end", rows=[*LOG, LOG[0]]) + "\n3,A,X,2026-03-14 06:00,",
        workbook(Log=[["serial", "part", "machine", "start", "end"], *([*r[:3], *map(moment, r[3:])] for r in LOG)]),
    ],
    ids=lambda text: ascii(text[:50]) if isinstance(text, str) else "workbook",
)
def test_an_event_log_is_a_history_in_minutes(read, shop, text):
    assert (shop(text), read(text).unit) == (HISTORY, "minutes")


def test_without_a_class_each_piece_is_a_job(shop):
    assert shop(log("order,note,machine,start,end")) == "X Y | 1 30 5 | 2 40 25"


def test_the_order_of_day_and_month_is_asked_for_only_where_it_matters(read, shop):
    assert shop(lines("job,machine,start,end / A,X,03/04/2026 06:00,03/04/2026 06:20")) == "X | A 20"
    with pytest.raises(InputError, match="day or the month first"):
        read(lines("job,machine,start,end / A,X,03/04/2026 23:00,04/04/2026 01:00"))


def test_zones_count_and_a_log_may_have_columns_for_each_machine(shop):
    assert shop(lines("job,machine,start,end / A,X,2026-03-29T01:30+01:00,2026-03-29T03:30+02:00")) == "X | A 60"
    assert shop(lines("job,Cut start,Cut end,Weld start,Weld end / A,6:00,6:30,7:00,7:05")) == "Cut Weld | A 30 5"


def test_a_spreadsheets_day_numbers_are_timestamps(shop):
    assert shop(lines("job,machine,start,end / A,X,45719.2604166667,45719.28125")) == "X | A 30"
    assert shop(lines("job,machine,start,end / A,X,45719,45725")) == "X | A 6"


def test_an_end_before_its_start_is_refused(read):
    with pytest.raises(InputError, match="row 2, column 'end': the end is before the start"):
        read(log("serial,part,machine,start,end", rows=[(1, "A", "X", "13 07:00", "13 06:00")]))


def test_together_keeps_the_times_of_a_piece(read, shop):
    assert shop(log("serial,part,machine,start,end"), together="Serial") == "X Y | A 30&40 5&25"
    text = lines("blade,class,machine,time,qty / 7,A,X,1,2 / 8,A,X,9, / 8,A,Y,8, / 7,A,Y,2, / 9,A,X,5,")
    assert shop(text, together="blade") == "X Y | A#1 1&9 2&8 | A#2 1&9 2&8"
    instance = read(text, together="blade")
    assert {time.scope for time in instance.jobs[0].times} == {"job"}
    assert any("1 piece without a time on every machine" in note for note in instance.notes)
    assert shop(lines("sn,class,X,Y / 7,A,1,2 / 8,A,9,8"), together="sn") == "X Y | A 1&9 2&8"
    with pytest.raises(InputError, match="there is no column 'piece'"):
        read(text, together="piece")


@pytest.mark.parametrize(
    ("text", "chances"),
    [
        ("scenario,job,machine,time / a,A,X,1 / a,A,Y,2 / b,A,Y,8 / b,A,X,9", [0.5, 0.5]),
        ("Szenario;Auftrag;Maschine;Zeit;Prozent / a;A;X;1;25 / a;A;Y;2; / b;A;X;9;75 / b;A;Y;8;75", [0.25, 0.75]),
        ("scenario,job,X,Y,probability / a,A,1,2,0.1 / b,A,9,8,0.9 / c,A,5,5,0", [0.1, 0.9]),
    ],
)
def test_a_scenario_table_is_one_draw_for_the_whole_shop(read, shop, text, chances):
    time = read(lines(text)).jobs[0].times[1]
    assert (shop(lines(text)), time.scope, time.chances.tolist()) == ("X Y | A 1&9 2&8", "shop", chances)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("a,A,X,1, / b,A,X,2, / a,B,X,3,", "has no probability"),
        ("a,A,X,1,0.5 / b,A,X,2,0.5 / a,B,X,3,0.5", "scenario 'b' has no time for job 'B'"),
        ("a,A,X,1,0.5 / b,A,X,2,0.5 / a,A,X,3,0.5", "two times in this scenario"),
        ("a,A,X,1,0.5 / b,A,X,2,0.4", "sum to 0.9"),
    ],
)
def test_a_scenario_table_must_be_whole(read, rows, message):
    with pytest.raises(InputError, match=message):
        read(lines(f"scenario,job,machine,time,probability / {rows}"))


def test_scenarios_of_each_job_s_own_are_independent(read, shop):
    text = lines("scenario,job,machine,time,p / ok,A,X,1,0.9 / bad,A,X,5,0.1 / ok,B,X,2,0.5 / bad,B,X,6,0.5")
    assert (shop(text), "independent" in warnings_of(read(text))) == ("X | A 1,5 | B 2,6", True)


def test_an_array_of_scenarios_gives_the_same_instance_as_its_table(read):
    array = np.random.default_rng(0).integers(1, 9, (4, 3, 2))
    rows = (f"{s},{j + 1},m{m + 1},{time}" for (s, j, m), time in np.ndenumerate(array))
    assert gpuvar.build(scenarios=array) == read("\n".join(["scenario,job,machine,time", *rows]))
    with pytest.raises(InputError, match=r"give \(scenarios, jobs, machines\)"):
        gpuvar.build(scenarios=array[0])


def dates(instance):
    return [(job.release, job.due) for job in instance.jobs]


@pytest.mark.parametrize(
    "text",
    [
        "job,M1,M2,Arrival time,Deadline / A,1,2,60,-5 / B,3,4,,",
        "Auftrag;Maschine;Zeit (min);Freigabe (h);Liefertermin / A;X;1;1;-5 / A;Y;2;; / B;X;3;0; / B;Y;4;0;",
    ],
)
def test_release_and_due_dates_are_read(read, text):
    assert dates(read(lines(text))) == [(60, -5), (0, None)]


def test_dates_of_the_calendar_become_working_time(read):
    text = lines("job,Cut (h),release,due / A,1,2026-03-03 10:00,2026-03-09 / B,2,2026-02-01,04.03.2026 09:00")
    calendar = {"start": "2026-03-02 08:00", "calendar": "Mon-Fri 08:00-16:00", "holiday": "2026-03-05"}
    assert dates(read(text, **calendar)) == [(10, 40), (0, 17)]
    with pytest.raises(InputError, match=r"row 2, column 'release': .* is a date; give --start"):
        read(text)
    with pytest.raises(InputError, match="give --unit"):
        read(text.replace(" (h)", ""), **calendar)


def test_due_dates_without_a_start_do_not_stop_a_makespan(read):
    instance = read(lines("job,M1,due date / A,1,2026-03-09"))
    assert (dates(instance), any("--start" in note for note in instance.notes)) == ([(0, None)], True)


def test_a_job_has_one_release_date(read):
    with pytest.raises(InputError, match=r"row 3, column 'release': job 'A' has the release date 5 in row 2"):
        read(lines("job,machine,time,release / A,X,1,5 / A,Y,2,6"))


@pytest.mark.parametrize(
    ("times", "options", "length", "warns"),
    [
        ("0745;1015", {}, 150, False),
        ("7,45;10,15", {}, 150, True),
        ("7.45;10.15", {"unit": "hours"}, 2.7, False),
        ("745;1015", {}, 270, True),
        ("170;1015", {}, 845, False),
        ("23:40;00:10", {}, 30, False),
        ("10:40;10:10", {}, 1410, True),
    ],
)
def test_times_of_day_are_not_subtracted_as_numbers_in_silence(read, shop, times, options, length, warns):
    text = lines(f"job;machine;start;end / A;X;{times}")
    assert (shop(text, **options), bool(warnings_of(read(text, **options)))) == (f"X | A {length}", warns)


def test_several_calendars_add_up(read):
    text, start = lines("job,Cut (h),due / A,1,2026-03-08"), "2026-03-02 08:00"
    week, saturday = "Mon-Fri 08:00-16:00", "Sat 08:00-12:00"
    assert dates(read(text, start=start, calendar=[week, saturday, week])) == [(0, 44)]
    assert dates(read(text, start=start, calendar=[week, "24/7"])) == [(0, 160)]
    assert dates(read(text, start=start, calendar=[week])) == [(0, 40)]
    with pytest.raises(InputError, match="does not end with its hours"):
        read(text, start=start, calendar=["Sun", saturday])


WEEK = {"start": "2027-03-01 06:00", "calendar": "Mon-Fri 06:00-14:00"}


@pytest.mark.parametrize(
    ("booking", "minutes", "warns"),
    [
        ("2026-03-06 13:00,2026-03-09 07:00", 120, False),
        ("2026-03-06T13:00+01:00,2026-03-09T07:00+01:00", 120, False),
        ("46087.5416666667,46090.2916666667", 120, False),
        ("2026-03-06 06:00,2026-03-06 14:00", 480, False),
        ("13:00,07:00", 120, True),
        ("2026-03-06 13:00,2026-03-06 15:00", 120, True),
        ("2026-03-07 08:00,2026-03-07 11:00", 180, True),
        ("2026-03-06 14:30,2026-03-09 07:00", 60, True),
    ],
)
def test_closed_hours_are_no_work_unless_they_were_overtime(read, shop, booking, minutes, warns):
    text = lines(f"job,machine,start,end / A,X,{booking}")
    assert (shop(text, **WEEK), bool(warnings_of(read(text, **WEEK)))) == (f"X | A {minutes}", warns)


def test_a_stage_s_own_hours_and_the_holidays_count_in_a_log(shop):
    text = lines("job,machine,start,end" + "".join(f" / A,{m},2026-03-03 13:00,2026-03-05 07:00" for m in "XYZ"))
    own = {"Y": {"calendar": "Mon-Fri 06:00-22:00"}, "Z": {"calendar": "always"}}
    assert shop(text, **WEEK, holiday="2026-03-04", shop=own) == "X Y Z | A 120 600 2520"
    assert shop(text, start=WEEK["start"], shop=own) == "X Y Z | A 2520 1560 2520"


def test_working_hours_make_the_order_of_day_and_month_matter(read):
    with pytest.raises(InputError, match="day or the month first"):
        read(lines("job,machine,day,start,end / A,X,03/04/2026,13:00,07:00"), **WEEK)  # a Friday, or a Wednesday


def test_a_log_that_was_read_without_the_calendar_gets_a_warning_under_one(read):
    text = lines("job,machine,start,end / A,X,2026-03-06 13:00,2026-03-09 07:00")
    for instance, warns in ((read(text), True), (read(text, **WEEK), False)):
        assert ("nights and weekends" in str(gpuvar.solve(instance, **WEEK))) == warns


@pytest.mark.parametrize(
    ("header", "warns"),
    [("serial,part,operation,time", False), ("Los,Artikel,Vorgang,Zeit", False), ("Etikett,class,machine,time", True)],
)
def test_a_piece_s_second_visit_in_a_history_is_added_to_its_first(read, shop, header, warns):
    text = lines(f"{header} / s1,A,X,1 / s1,A,Y,4 / s1,A,X,2 / s2,A,X,1 / s2,A,Y,5")
    assert (shop(text), bool(warnings_of(read(text)))) == ("X Y | A 1,3 4,5", warns)


def test_a_second_visit_is_kept_in_any_layout(shop):
    assert shop(lines("serial,class,X,Y / 1,A,1,4 / 1,A,0,3 / 2,A,2,5 / 3,A,2,5")) == "X Y | A 1,2 5,7"
    assert shop(lines("work order,machine,time / A,X,1 / A,Y,4 / A,Y,3 / B,X,2 / B,Y,5")) == "X Y | A 1 7 | B 2 5"
    assert shop(lines("job,machine,start,end / A,X,6:00,6:10 / A,Y,7:00,7:05 / A,X,8:00,8:20")) == "X Y | A 30 5"


def test_the_rows_of_a_lot_stay_observations_with_a_warning(read, shop):
    text = lines("lot,part,machine,time / 1,A,X,1 / 1,A,X,2 / 2,A,X,3 / 2,A,X,4")
    assert (shop(text), "--together" in warnings_of(read(text))) == ("X | A 1,2,3,4", True)


@pytest.mark.parametrize("together", [None, "serial"])
def test_a_class_in_a_log_may_skip_a_stage(read, together):
    rows = [(3, "B", "Y", "13 05:00", "13 05:10"), *LOG]
    instance = read(log("serial,part,machine,start,end", rows=rows), together=together)
    assert (tuple(instance.machines), [job.route for job in instance.jobs]) == (("X", "Y"), [("Y",), None])


def test_a_class_may_skip_a_stage_in_a_log_with_columns_for_each_machine(shop):
    text = lines("part,Cut start,Cut end,Weld start,Weld end / A,6:00,6:30,7:00,7:05 / B,,,8:00,8:10")
    assert shop(text) == "Cut Weld | A 30 5 | B 0 10"
