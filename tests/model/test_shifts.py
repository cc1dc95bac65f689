"""Where machines close, work that just fits a shift must not be rounded out of it, nor other work into it."""

import pytest

import gpuvar
from gpuvar import InputError

pytestmark = pytest.mark.native
FRIDAY = {"unit": "hours", "start": "2027-03-05 06:00"}
EIGHT_HOURS = "Mill.calendar=Mon-Fri 06:00-14:00"
WEEKEND = 64


def milled(times, shop=EIGHT_HOURS, **reading):
    return gpuvar.build([[time] for time in times], machines=["Mill"], shop=shop, **FRIDAY, **reading)


def warnings(result):
    return " ".join(result._setting.warnings)


@pytest.mark.parametrize(
    ("times", "shop", "makespan"),
    [
        ([1.33333333333333] * 6, EIGHT_HOURS, 8),
        ([2.01] * 4, EIGHT_HOURS, 8.04 + WEEKEND),
        ([22 / 3], "Mill.calendar=Mon-Fri 06:00-13:20", 22 / 3),
        ([7, 1], "Mill.calendar=Mon-Fri 06:00-13:20", 72 + 2 / 3),
    ],
)
def test_the_step_holds_minutes_of_an_hour(times, shop, makespan):
    result = gpuvar.solve(milled(times, shop))
    assert (result.value, warnings(result)) == (pytest.approx(makespan), "")


@pytest.mark.parametrize(("time", "fits"), [(8 / 3, True), (2.7, False)])
def test_beside_a_law_the_step_still_holds_the_fixed_times(tmp_path, time, fits):
    (tmp_path / "jobs.csv").write_text(f"job,Mill,Pack mean,Pack sd,quantity\nA,{time:.15g},10,3.333,3\n")
    instance = gpuvar.read(tmp_path / "jobs.csv", shop=[EIGHT_HOURS, "Pack.machines=unlimited"], **FRIDAY)
    evaluation = gpuvar.evaluate(instance, ["A"])
    assert (evaluation.var < WEEKEND, warnings(evaluation)) == (fits, "")
    assert "at most about" not in " ".join(instance.notes)


def test_a_step_that_moves_a_time_gets_a_warning_of_the_closed_period():
    assert "whole closed period" in warnings(gpuvar.solve(milled([2.01] * 4, resolution=0.25)))
    three_points = milled([(2, 3, 5)], "Mill.calendar=Mon-Fri 06:00-13:20")
    assert "whole closed period" in warnings(gpuvar.solve(three_points))


def test_later_holidays_add_to_those_of_a_saved_shop(tmp_path):
    gpuvar.save(milled([9], holiday="2027-03-08"), tmp_path / "shop.json")
    later = {"start": FRIDAY["start"], "holiday": "2027-03-09"}
    assert gpuvar.solve(gpuvar.read(tmp_path / "shop.json")).value == 97
    assert gpuvar.solve(gpuvar.read(tmp_path / "shop.json"), **later).value == 121
    assert gpuvar.solve(gpuvar.read(tmp_path / "shop.json", **later)).value == 121


def test_a_saved_shop_with_dates_refuses_another_start(tmp_path):
    instance = milled([9])
    dated = gpuvar.Instance([gpuvar.Job("A", [9], due=80)], instance.machines, unit="hours")
    gpuvar.save(dated, tmp_path / "shop.json")
    with pytest.raises(InputError, match="count from a start at 2027-03-05"):
        gpuvar.read(tmp_path / "shop.json", start="2027-03-04 06:00")


def test_downtime_before_the_start_gets_a_warning():
    instance = milled([1], [EIGHT_HOURS, 'Mill.down=[{ from = "2026-03-05", to = "2026-03-06" }]'])
    assert "Mill.down has a period that ends before the plan starts" in warnings(gpuvar.solve(instance))


def test_the_machines_of_a_plain_line_are_a_plain_tuple_and_those_of_a_shop_bring_it_along():
    assert type(gpuvar.build([[1, 2]]).machines) is tuple
    instance = gpuvar.build([[4], [4]], shop={"m1.machines": 2})
    assert gpuvar.solve(gpuvar.Instance(instance.jobs, instance.machines)).value == 4


def test_due_dates_that_could_not_be_read_are_the_remedy(tmp_path):
    (tmp_path / "jobs.csv").write_text("job,Cut,due\nA,3,2027-03-05\nB,4,2027-03-08\n")
    with pytest.raises(InputError, match="--start"):
        gpuvar.solve(gpuvar.read(tmp_path / "jobs.csv", unit="hours"), measure="tardiness")


def test_a_stage_that_takes_anothers_place_in_one_job_gets_a_warning(tmp_path):
    rows = ["A,Cut,5", "A,Weld,6", "B,Cut,4", "B,Schweissen,9", "C,Cut,3", "C,Weld,7"]
    (tmp_path / "jobs.csv").write_text("\n".join(["job,machine,time", *rows]))
    assert "'Weld' and 'Schweissen'" in warnings(gpuvar.solve(gpuvar.read(tmp_path / "jobs.csv")))
