"""Jobs that leave stages out, take them in an order of their own, or come back to one."""

import pytest

import gpuvar
from tests.reading.conftest import lines, time_text, warnings_of

LOG = "class,serial,machine,start,end / "


def routes_of(instance):
    """Such as "Cut Weld | A Cut 3 Weld 4 | B Weld 2"."""

    def text(job):
        operations = zip(job.route or instance.machines, job.times, strict=True)
        return " ".join([job.name, *(f"{stage} {time_text(time)}" for stage, time in operations)])

    return " | ".join([" ".join(instance.machines), *map(text, instance.jobs)])


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("job,machine,time / A,X,1 / A,Z,2 / B,X,3 / B,Y,4 / B,Z,5", {}, "X Y Z | A X 1 Z 2 | B X 3 Y 4 Z 5"),
        ("job,machine,time / A,Y,1 / A,Z,2 / B,X,3 / B,Y,4", {}, "X Y Z | A Y 1 Z 2 | B X 3 Y 4"),
        (
            "job,op no,machine,time / B,2,X,5 / B,1,Y,6 / A,1,X,3 / A,2,Y,4 / C,1,X,1 / C,2,Y,1",
            {},
            "X Y | B Y 6 X 5 | A X 3 Y 4 | C X 1 Y 1",
        ),
        ("job,step,machine,time / A,30,X,5 / A,10,X,3 / A,20,Y,4", {}, "X Y | A X 3 Y 4 X 5"),
        ("job,step,machine,time / A,1,X,5 / A,2,X,3 / B,1,X,4", {}, "X | A X 5 X 3 | B X 4"),
        (
            "job,step,machine,min,mode,max / A,1,X,1,2,3 / A,2,Y,4,5,6 / A,3,X,7,8,9",
            {},
            "X Y | A X 1/2/3 Y 4/5/6 X 7/8/9",
        ),
        ("job,seq,machine,mean,sd / A,1,X,5,1 / A,2,Y,6,1 / A,3,X,7,2", {}, "X Y | A X 5~1 Y 6~1 X 7~2"),
        ("job,step,machine,time / A,1,X,10 / A,2,Y,20 / A,3,X,30", {"cv": 0.1}, "X Y | A X 10~1 Y 20~2 X 30~3"),
        (
            "job,step,machine,time,probability / A,1,X,1,0.5 / A,,X,2,0.5 / A,2,Y,3,1 / A,3,X,4,0.5 / A,,X,5,0.5",
            {},
            "X Y | A X 1,2 Y 3 X 4,5",
        ),
        (
            "class,step,machine,time,quantity / L,1,X,1,2 / L,2,Y,3, / L,3,X,5, / L,1,X,2, / L,2,Y,4, / L,3,X,6,",
            {},
            "X Y | L#1 X 1,2 Y 3,4 X 5,6 | L#2 X 1,2 Y 3,4 X 5,6",
        ),
        (
            "class,tag,step,machine,time / L,a,1,X,1 / L,a,2,X,5 / L,b,1,X,2 / L,b,2,X,6 / H,c,1,Y,7 / H,d,1,Y,8",
            {"together": "tag"},
            "X Y | L X 1&2 X 5&6 | H Y 7&8",
        ),
        (
            "scenario,job,step,machine,time / s,A,1,X,1 / s,A,2,X,2 / s,B,1,Y,3 / t,A,1,X,4 / t,A,2,X,5 / t,B,1,Y,6",
            {},
            "X Y | A X 1&4 X 2&5 | B Y 3&6",
        ),
        (
            "job,operation,work center,time / A,10,X,1 / A,20,Y,2 / A,30,X,3 / B,10,X,4 / B,20,Y,5",
            {},
            "X Y | A X 1 Y 2 X 3 | B X 4 Y 5",
        ),
        (
            "job,step,machine,kind,time / A,1,X,setup,1 / A,1,X,run,2 / A,2,X,setup,3 / A,2,X,run,4",
            {},
            "X | A X 3 X 7",
        ),
        ("job,Saw,Kiln,path / A,1,2,Saw>Kiln / B,3,4,Kiln>Saw", {}, "Saw Kiln | A Saw 1 Kiln 2 | B Kiln 4 Saw 3"),
        (
            LOG + "L,1,Y,5,7 / L,1,X,0,4 / L,2,X,4,7 / L,2,Y,7,8 / H,3,Y,10,15 / H,4,Y,15,21",
            {},
            "X Y | L X 3,4 Y 1,2 | H Y 5,6",
        ),
    ],
)
def test_each_job_has_its_route(read, text, options, expected):
    assert routes_of(read(lines(text), **options)) == expected


@pytest.mark.parametrize("heading", ["position", "operation id"])
def test_a_column_that_counts_observations_gives_no_visits(read, heading):
    rows = "L,1,X,1 / L,2,Y,3 / L,3,X,2 / L,4,Y,4 / H,5,X,5 / H,6,Y,7 / H,7,X,6 / H,8,Y,8"
    instance = read(lines(f"class,{heading},machine,time / {rows}"))
    assert routes_of(instance) == "X Y | L X 1,2 Y 3,4 | H X 5,6 Y 7,8"


def test_jobs_that_all_keep_one_route_are_a_plain_line(read):
    instance = read(lines("job,step,machine,time / A,2,Y,1 / A,1,X,2 / B,1,X,3 / B,2,Y,4"))
    assert [job.route for job in instance.jobs] == [None, None]
    assert gpuvar.solve(instance).rule == "in-order"


def test_a_note_names_the_jobs_that_leave_the_routing(read):
    rows = "A,1,X,1 / A,2,Y,1 / B,1,X,2 / C,1,Y,3 / C,2,X,3 / D,1,X,5 / D,2,Y,2 / D,3,X,1"
    notes = " ".join(read(lines(f"job,step,machine,time / {rows}")).notes)
    assert "skipped: 'Y' by 'B'." in notes
    assert "more than once: 'D'." in notes
    assert "order of their own: 'C'." in notes


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        ("job,machine,time / A,Cut,1 / A,Weld,2 / B,Cut,3 / B,Wled,4", "both 'Weld' and 'Wled'"),
        ("job,machine,time / A,X,1 / A,Y,2 / B,Y,3 / B,X,4 / C,X,7", "A 'step' column gives each job its own"),
        ("id,order,machine,time / 1,A,X,1 / 2,A,Y,2 / 3,B,X,5 / 4,B,Y,3", "column 'id' visits only one stage"),
        ("job,machine,time / A,X,1 / A,Y,2 / A,X,3", "number them in a 'step' column"),
        ("class,step,machine,time / L,1,X,1 / L,1,X,2 / L,1,X,3 / L,2,X,9", "give a rework in --shop"),
    ],
)
def test_what_may_be_a_slip_gets_a_warning(read, text, doubt):
    assert doubt in warnings_of(read(lines(text)))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("job,step,machine,time / A,1,X,1 / A,1,Y,2", "row 3, column 'step': job 'A' has 'X' and 'Y' at one step"),
        ("job,machine,time / Big A,X,1 / big a,Y,2", "row 3, column 'job': 'big a' is spelled nearly as job 'Big A'"),
        ("job,step,machine,time / A,1,X,1 / A,,Y,2", "row 3, column 'step': job 'A' has no operation number on 'Y'"),
        ("job,machine,min,mode,max / A,X,1,2,3 / A,Y,1,2,3 / A,X,1,2,3", "a second visit needs a 'step' column"),
        ("job,step,machine,time" + "".join(f" / A,{k},X,1" for k in range(65)), "over the limit of 64 steps"),
    ],
)
def test_a_route_that_cannot_be_told_is_refused(read, text, message):
    with pytest.raises(gpuvar.InputError, match=message):
        read(lines(text))
