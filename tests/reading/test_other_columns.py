"""Columns, keys, blocks and sheets beside the times that change what the times mean."""

import json

import pytest

from gpuvar import InputError
from gpuvar._model.times.kinds import time_text
from tests.reading.conftest import lines, warnings_of, workbook


@pytest.mark.parametrize(
    ("heading", "weights", "chances", "warns"),
    [
        ("Anteil", ("25%", "75%"), [0.25, 0.75], False),
        ("weight", (1, 3), [0.25, 0.75], False),
        ("odds", (0.25, 0.75), [0.25, 0.75], True),
    ],
)
def test_a_weight_for_each_scenario_is_its_probability(read, heading, weights, chances, warns):
    rows = (f"{case},{job},{weight},4,5" for case, weight in zip("uv", weights, strict=True) for job in "AB")
    instance = read("\n".join([f"scenario,job,{heading},Saw,Kiln", *rows]))
    assert (instance.jobs[0].times[0].chances.tolist(), bool(warnings_of(instance))) == (chances, warns)
    assert len(instance.machines) == 2


def test_a_weight_for_each_job_is_no_probability(read):
    instance = read(lines("scenario,job,weight,Saw / u,A,1,4 / u,B,3,5 / v,A,1,6 / v,B,3,7"))
    assert instance.jobs[0].times[0].chances.tolist() == [0.5, 0.5]


@pytest.mark.parametrize("header", ["Activity,a,m,b", "Operation,O,M,P", "Activity,best case,likely,worst case"])
def test_a_list_of_activities_is_the_jobs_of_one_machine(shop, header):
    assert shop(lines(f"{header} / A,2,3,7 / B,1,4,5")) == "m1 | A 2/3/7 | B 1/4/5"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("job,machine,phase,time / A,Saw,Setup,4 / A,Saw,Processing,9 / B,Saw,Processing,2", "Saw | A 13 | B 2"),
        ("job,machine,what,time,unit / A,Saw,setup,4,min / A,Saw,run,1,h", "Saw | A 64"),
        ("job,machine,figure,time / A,Saw,average,9 / A,Saw,std dev,2", "Saw | A 9~2"),
        ("job,view,Saw,Kiln / A,best,1,4 / A,likely,2,5 / A,worst,6,9", "Saw Kiln | A 1/2/6 4/5/9"),
        ("job,machine,view,time,prob / A,Saw,best,1,.2 / A,Saw,likely,2,.5 / A,Saw,worst,6,.3", "Saw | A 1,2,6"),
        ("job,wear,Saw / A,low,1 / B,average,2 / C,high,6", "Saw | A 1 | B 2 | C 6"),
    ],
)
def test_rows_for_the_parts_of_a_time_make_one_time(shop, text, expected):
    assert shop(lines(text)) == expected


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (
            "job,Saw,Kiln,Ink,path / A,1,2,3,Kiln - Saw - Ink / B,0,5,6,Kiln then Ink",
            "Kiln Saw Ink | A 2 1 3 | B 5 0 6",
        ),
        (json.dumps({"route": ["Kiln", "Saw"], "jobs": [{"id": "A", "Saw": 1, "Kiln": 2}]}), "Kiln Saw | A 2 1"),
        (json.dumps({"machines": ["Kiln", "Saw"], "jobs": [{"id": "A", "Saw": 1, "Kiln": 2}]}), "Kiln Saw | A 2 1"),
    ],
)
def test_a_route_that_is_spelled_out_is_followed(shop, text, expected):
    assert shop(lines(text)) == expected


def test_a_column_of_distributions_gives_each_time_its_own(read):
    instance = read(lines("job,machine,dist,mean,sd / A,Saw,Gaussian,20,2 / B,Saw,exp,5,5 / C,Saw,,5,1"))
    assert [job.times[0].law.family for job in instance.jobs] == ["normal", "exponential", "lognormal"]
    assert not warnings_of(instance)


def test_eight_digits_are_a_day(read):
    instance = read(lines("job,Saw (h),release,due / A,1,20260303,20260304"), start="2026-03-02")
    assert (instance.jobs[0].release, instance.jobs[0].due) == (24, 72)


@pytest.mark.parametrize(("caption", "time"), [("variance", "20~3"), ("std dev", "20~9"), ("deviations", "11/20/29")])
def test_a_caption_says_what_a_second_block_holds(shop, caption, time):
    assert shop(lines(f"2 1 / 20 / 20 / # {caption} / 9 / 9")) == f"m1 | 1 {time} | 2 {time}"


@pytest.mark.parametrize(
    ("text", "options", "warning"),
    [
        ("job,machine,time / A,Dip,1 / A,Saw,2 / A,Dip,3", {}, "comes back to 'Dip'"),
        ("order,order line,machine,time / 7,10,Saw,1 / 7,20,Saw,2", {}, "differ in column 'order line'"),
        ("job,machine,osa,time / A,X,asetus,1 / A,X,ajo,2 / B,X,asetus,3 / B,X,ajo,4", {}, "differ in column 'osa'"),
        ("job,machine,kind,time / A,X,setup,1 / A,X,run,2 / A,X,run,3", {}, "taken as whole times"),
        ("job,Saw,Kiln,route / A,1,2,north / B,3,4,south", {}, "were all given one routing"),
        ("job,machine,distribution,mean,sd / A,Saw,Weibull,9,2", {}, "'Weibull' in column"),
        ("job,machine,distribution,mean,sd / A,Saw,gamma,9,2", {"fit": "normal"}, "were not used"),
        ("job,Saw (h),Steel in / A,1,2026-03-09", {"start": "2026-03-02"}, "dates under 'Steel in'"),
        ("job,Prep,Count,Label / A,1,2,3", {}, "'Count' stands between machines"),
        ("job,Saw p50,Saw p95 / A,1,2", {}, "percentiles"),
        ("job,Saw,Follows / 1,5, / 2,6,1", {}, "an order between jobs"),
        ("job,Saw,Behind / A,5, / B,6,A", {}, "an order between jobs"),
        ("job,Saw / A,5 / B,6 / C,2 / Retooling / ,A,B,C / A,0,1,2 / B,1,0,2 / C,3,3,0", {}, "row 5 starts what looks"),
    ],
)
def test_what_could_change_the_answer_gets_a_warning(read, text, options, warning):
    assert warning in warnings_of(read(lines(text), **options))


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("job,machine,run,time / A,X,1,4 / A,X,2,5 / B,X,1,6 / B,X,2,7", {}),
        ("job,machine,operator,time / A,X,Ann,4 / A,X,Ben,5 / B,X,Ann,6 / B,X,Ben,7", {}),
        ("class,machine,time / A,X,1 / A,Y,2 / A,X,3 / A,Y,4", {}),
        ("job,Saw (h),Ordered / A,1,2026-02-09", {"start": "2026-03-02"}),
        ("job,distribution,min,mode,max / A,triangular,1,2,3", {}),
        ("job,P10,P20,P30 / A,1,2,4", {}),
        ("job,Saw,Saw cost,Kiln,priority / A,1,2,4,1", {}),
    ],
)
def test_ordinary_columns_get_no_warning(read, text, options):
    assert not warnings_of(read(lines(text), **options))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("job;Saw Soll;Saw Ist / A;1;2", "one machine's time twice"),
        ("job,Saw,Behind / 1,5, / 2,6,1", "may name predecessors"),
        ("job,machine,dry year,wet year 2,S3,S4 / A,X,1,2,3,4 / A,Y,3,4,5,6", "as in scenario,job,machine,time"),
    ],
)
def test_a_refusal_names_the_column_that_causes_it(read, text, message):
    with pytest.raises(InputError, match=message):
        read(lines(text))


def test_a_sheet_of_dates_is_no_rival_and_gets_a_warning(read):
    instance = read(workbook(When=[["job", "arrival"], ["A", 9]], Work=[["job", "Saw"], ["A", 1]]))
    assert (list(instance.machines), "sheet 'When' holds numbers" in warnings_of(instance)) == (["Saw"], True)


def test_a_single_time_in_a_row_prints_as_one_number(read):
    assert time_text(read(lines("job,machine,time / A,Saw,80")).jobs[0].times[0]) == "80"
