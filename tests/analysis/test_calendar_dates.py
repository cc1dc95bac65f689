"""Dates that are typed into a question, and dates that come out of a schedule."""

import csv
from datetime import date, datetime

import openpyxl
import pytest

import gpuvar
from gpuvar._model.times.fitting import observed
from tests.report.shops import OFFICE_HOURS, short_history

SHOP = gpuvar.Instance([gpuvar.Job("A", [8, 8], due=16), gpuvar.Job("B", [8, 25])])


@pytest.mark.parametrize("deadline", ["2027-03-05", "5 March 2027", date(2027, 3, 5), datetime(2027, 3, 7, 11)])
def test_typed_dates_become_working_time(deadline):
    ready = ["2027-02-01", date(2027, 3, 2)]
    result = gpuvar.solve(SHOP, deadline=deadline, ready=ready, **OFFICE_HOURS)
    (many,) = gpuvar.solve_many([SHOP], deadline=deadline, ready=ready, **OFFICE_HOURS)
    found = gpuvar.evaluate(SHOP, result.sequence, deadline=deadline, ready=ready, **OFFICE_HOURS)
    assert [(item.deadline, item.ready) for item in (result, many, found)] == [(40, [0, 8])] * 3
    assert (result.value, found.late) == (41, 1)


@pytest.mark.parametrize(
    ("question", "message"),
    [
        ({"deadline": "2027-03-05"}, "needs the start of the plan"),
        (OFFICE_HOURS | {"deadline": "03/04/2027"}, "the deadline: .*could be 3 April or 4 March"),
        (OFFICE_HOURS | {"deadline": "2027-02-01"}, "before the start"),
        (OFFICE_HOURS | {"deadline": "2027-03-05", "measure": "lateness"}, "give a number"),
        ({"start": "2027-03-01"}, "give --unit"),
        ({"calendar": "Mon-Fri 08:00-16:00"}, "needs the start"),
        ({"unit": "furlongs"}, "not known"),
    ],
)
def test_a_date_that_could_mean_something_else_is_refused(question, message):
    with pytest.raises(gpuvar.InputError, match=message):
        gpuvar.solve(SHOP, **question)


def test_a_unit_cannot_overrule_the_instances_own():
    with pytest.raises(gpuvar.InputError, match="in hours, not days"):
        gpuvar.solve(short_history(), unit="days")


def test_a_stored_result_keeps_its_calendar(tmp_path):
    result = gpuvar.solve(SHOP, holiday=[date(2027, 3, 8)], **OFFICE_HOURS)
    gpuvar.save(result, tmp_path / "r.json")
    loaded = gpuvar.load(tmp_path / "r.json")
    assert vars(loaded) == vars(result)
    assert all("Tue 9 Mar 2027 09:00" in str(item) for item in (loaded, gpuvar.compare(SHOP, loaded)))


def test_a_schedule_has_dates_after_its_working_times(tmp_path):
    plan, plain = gpuvar.schedule(SHOP, ["A", "B"], **OFFICE_HOURS), gpuvar.schedule(SHOP, ["A", "B"])
    first, second = plan.rows
    assert list(second.items())[: len(plain.rows[1])] == list(plain.rows[1].items())
    assert first["m2_finish_date"] == first["due_date"] == datetime(2027, 3, 2, 16)
    assert (second["m2_start_date"], second["due_date"]) == (datetime(2027, 3, 3, 8), None)
    assert "Mon 8 Mar 2027 09:00" in str(plan)
    plan.save(tmp_path / "s.csv")
    assert [*csv.DictReader((tmp_path / "s.csv").read_text().splitlines())][1]["done 95% date"] == "2027-03-08 09:00:00"
    plan.save(tmp_path / "s.xlsx")
    header, _, last = openpyxl.load_workbook(tmp_path / "s.xlsx").active.values
    assert last[header.index("done 95% date")] == datetime(2027, 3, 8, 9)


def test_no_operation_is_shown_to_start_before_the_one_before_it_ends():
    (row,) = gpuvar.schedule(gpuvar.build([[0.456, 1]]), ["1"], unit="h", start="2027-03-01 13:00").rows
    assert row["m1_finish_date"] == row["m2_start_date"] == datetime(2027, 3, 1, 13, 28)


def test_a_workbook_says_what_its_dates_rest_on(tmp_path):
    instance = gpuvar.Instance([gpuvar.Job("A", [observed([1, 2, 3])], due=9)], unit="days")
    plan = gpuvar.schedule(instance, ["A"], start="2027-03-01", calendar="Mon-Thu 08:00-16:00; Fri 08:00-12:00")
    plan.save(tmp_path / "s.xlsx")
    book = openpyxl.load_workbook(tmp_path / "s.xlsx")
    schedule, summary = (str(list(book[name].values)) for name in ("Schedule", "Summary"))
    assert "take the history as the whole truth" in schedule and "Exact" not in summary
    assert "counts as one day, however short" in summary
    assert "none in history" in str(plan)
