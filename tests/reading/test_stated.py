"""--column says what a column is, and settles the doubt about it."""

import re
import shlex

import pandas as pd
import pytest

import gpuvar
from gpuvar import InputError
from tests.reading.conftest import lines, warnings_of, workbook

JOBS = "K1,17,14 / K2,9,19 / K3,21,22 / K4,8,25 / K5,27,12"


def with_column(header, *cells):
    return " / ".join([header, *(f"{row},{cell}" for row, cell in zip(JOBS.split(" / "), cells, strict=True))])


def advised(message):
    """The first flag that a message gives."""
    return shlex.split(re.search(r'--column ("[^"]*")', message)[1])


@pytest.mark.parametrize(
    ("text", "columns", "expected"),
    [
        ("Count,Colour,Nimi / 1,2,A / 3,4,B", "Count=stage;Colour=stage;Nimi=job", "Count Colour | A 1 2 | B 3 4"),
        ("job,M1,M2,Release / A,1,2,3", "release=stage", "M1 M2 Release | A 1 2 3"),
        ("job,M1,M2,M3 / A,1,x,3", "M2=ignore", "M1 M3 | A 1 3"),
        (
            "job,Cut,Weld,Total / A,1,2,3 / B,2,2,4 / C,5,1,6",
            "Total=stage",
            "Cut Weld Total | A 1 2 3 | B 2 2 4 | C 5 1 6",
        ),
        ("a,b,c / 7,1,2 / 5,3,4", "a=job", "b c | 7 1 2 | 5 3 4"),
        ("n,q,r,s,u / A,1,2,3,4", "n=job;q=Saw min;r=Saw mode;s=Saw max;u=stage", "Saw u | A 1/2/3 4"),
        ("n,q,r,s,u / A,5,1,6,2", "q=Saw mean;r=Saw sd;s=Kiln mean;u=Kiln sd", "Saw Kiln | A 5~1 6~2"),
        ("n,X lo,Y lo,X hi,Y hi / A,5,6,1,2", "X lo=mean;Y lo=mean;X hi=sd;Y hi=sd", "X Y | A 5~1 6~2"),
        ("job,X,Y / A,1,30", "X=stage (h);Y=stage (min)", "X Y | A 60 30"),
        ("n,q,r,s / A,1,2,3", "q=min;r=mode;s=max", "m1 | A 1/2/3"),
        ("job,p1,s1,p2,s2 / A,9,1,7,2", "s1=p1 setup;s2=p2 setup", "p1 p2 | A 10 9"),
        ("n,k,u,w / A,1,5,9 / A,2,6,9", "n=job;k=machine;u=time;w=ignore", "1 2 | A 5 6"),
        ("n,v,k,u / A,2,X,5 / A,1,Y,6", "n=job;v=step;k=machine;u=time", "Y X | A 6 5"),
        ("n,k,q,r,s / A,X,1,2,3", "n=job;k=machine;q=min;r=mode;s=max", "X | A 1/2/3"),
        ("n,k,u,v / A,X,1,0.5 / A,X,3,0.5", "n=job;k=machine;u=time;v=probability", "X | A 1,3"),
        ("n,X,Y / A,1,2 / A,3,4", "n=class", "X Y | A 1,3 2,4"),
        ("v,n,X / s,A,1 / t,A,3", "v=scenario;n=job", "X | A 1&3"),
        ("n,k,u,v / A,X,08:00,08:30", "n=job;k=machine;u=start;v=end", "X | A 30"),
        ("n,u,v / A,2,3", "u=quantity;v=time", "m1 | A#1 3 | A#2 3"),
        ("job,Saw,Kiln / A,20,3", "Saw=Saw time;Kiln=stage", "Saw Kiln | A 20 3"),
        ("job,task,time,Hours / A,X,1,5 / A,Y,2,6", "task=machine;Hours=time", "X Y | A 5 6"),
        ("Machine,J1,J2,J3 / Cut,1,2,3 / Paino,4,5,6", "Paino=weight;J2=ignore", "Cut | J1 1 | J3 3"),
        ("job,Cut / A,1 / B,2 / Total,3", "Total=job", "Cut | A 1 | B 2 | Total 3"),
        ("job,Tila,Cut / A,Valmis,1 / B,Auki,2 / C,Auki,4", "Valmis=ignore", "Cut | B 2 | C 4"),
    ],
)
def test_any_tidy_table_is_read_as_stated_and_without_doubt(read, shop, text, columns, expected):
    assert shop(lines(text), columns=columns.split(";")) == expected
    assert warnings_of(read(lines(text), columns=columns.split(";"))) == ""


def test_a_jobs_details_may_be_stated_for_a_file_and_for_a_frame(read):
    columns = {"n": "job", "a": "release", "b": "due", "c": "family", "d": "weight", "e": "customer", "f": "stage"}
    cells = ["A", 1, 20, "red", 3, "Acme", 5]
    from_frame = gpuvar.build(pd.DataFrame([cells], columns=list(columns)), columns=columns)
    for instance in (read(lines(f"{','.join(columns)} / {','.join(map(str, cells))}"), columns=columns), from_frame):
        (job,) = instance.jobs
        assert [job.name, job.release, job.due, job.family, job.weight, job.group] == cells[:-1]
        assert (list(instance.machines), warnings_of(instance)) == (["f"], "")


def test_a_stated_column_tells_instances_apart(shop):
    text = lines("Koe,job,Count / x,A,1 / x,B,2 / y,A,3 / y,B,4")
    assert shop(text, columns={"Koe": "instance", "Count": "stage"}, instance="y") == "Count | A 3 | B 4"


@pytest.mark.parametrize(
    ("text", "columns", "message"),
    [
        ("job,Cut,Weld / A,1,2", {"Wled": "ignore"}, "no column 'Wled'; the nearest is 'Weld'"),
        ("job,Cut,Weld / A,1,2", {"Weld": "relase"}, "no role 'relase'; the nearest is 'release'"),
        ("job,Cut,Weld / A,1,2", ["Weld"], "no heading with a role"),
        ("job,Cut,Weld / A,1,2", {"A": "due"}, "names a row"),
        ("2 2 / 1 2 / 3 4", {"m1": "ignore"}, "has no headings"),
    ],
)
def test_a_word_that_cannot_be_taken_is_refused(read, text, columns, message):
    with pytest.raises(InputError, match=message):
        read(lines(text), columns=columns)


def test_rows_are_left_out_by_the_word_in_one_column_only(read, shop):
    text = lines("job,Cut,Valmis,Kiire,Ok / A,1,joo,ei,0 / B,2,ei,joo,1 / C,4,ei,ei,0")
    with pytest.raises(InputError, match="stands under 'Valmis' and 'Kiire'") as refusal:
        read(text, columns={"joo": "ignore"})
    assert shop(text, columns=[*advised(str(refusal.value)), "Ok=ignore"]) == "Cut | B 2 | C 4"
    assert shop(text, columns={"Ok:1": "ignore"}) == "Cut | A 1 | C 4"


def test_a_stated_time_may_be_in_minutes(read):
    assert read(lines("job,machine,Kesto / A,Cut,4"), columns={"Kesto": "time (min)"}).unit == "minutes"


def test_a_stated_column_of_machines_may_have_the_jobs_across(shop):
    text = lines("Tezgah,Mil,Aks / Kesim,1,2 / Kaynak,3,4 / Boya,5,7")
    assert shop(text, columns={"Tezgah": "machine"}) == "Kesim Kaynak Boya | Mil 1 3 5 | Aks 2 4 7"


def test_alternatives_do_not_put_the_other_machines_in_doubt(read):
    assert "Maalaus" not in warnings_of(read(lines("job,Sahaus,Sorvi 1,Sorvi 2,Maalaus / A,5,6,7,8 / B,7,6,5,6")))


def test_a_stated_role_that_the_table_has_no_use_for_gets_a_warning(read):
    assert "'Foo' was not used as step" in warnings_of(read(lines("job,Cut,Foo / A,1,2"), columns={"Foo": "step"}))


@pytest.mark.parametrize(
    ("text", "named"),
    [
        (with_column("Työ,Sahaus,Maalaus,Eräpäivä", 103, 65, 79, 99, 88), "Eräpäivä"),
        (with_column("Pekerjaan,Potong,Las,Batas waktu", 103, 65, 79, 99, 88), "Batas waktu"),
        (with_column("Munka,Vágás,Festés,Fontosság", 3, 1, 5, 2, 9), "Fontosság"),
        (with_column("İş,Tezgah 1,Tezgah 2,Önem", 13, 15, 19, 9, 20), "Önem"),
        (with_column("İş,Kesim süresi,Boya süresi,Hacim", 13, 15, 19, 9, 20), "Hacim"),
        (with_column("Työ,Sahaus (min),Maalaus (min),Lava", 13, 15, 19, 9, 20), "Lava"),
        (with_column("job,Cut,Weld,Weld uusinta %", 13, 15, 19, 9, 20), "Weld uusinta %"),
        (with_column("job,v_j,a_j,t_j", 13, 15, 19, 9, 20), "a_j"),
        (with_column("Työ,Sorvi A,Sorvi B,Maalaus", 13, 15, 19, 9, 20), "Sorvi B"),
        (with_column("job,M1.1,M1.2,M2.1", 13, 15, 19, 9, 20), "M1.2"),
        (with_column("job,M11,M12,M21", 13, 15, 19, 9, 20), "M12"),
        (with_column("Työ,Sahaus,Maalaus,Tila", "Valmis", "Auki", "Auki", "Valmis", "Auki"), "Tila"),
        (with_column("job,Cut,Weld,Hotovo", "x", "", "", "x", ""), "Hotovo"),
        (with_column("job,Cut,Weld,Comment", "", "done", "", "", ""), "Comment"),
        (with_column("job,Cut,Weld,Kész", "2026-03-02", "", "2026-03-04", "", ""), "Kész"),
        ("job,Cut,Mazak,Okuma / A,5,9,0 / B,6,0,8 / C,4,7,0 / D,5,0,6", "Okuma"),
        ("Työ,Nopein,Tavallinen,Hitain / A,4,6,9 / B,5,7,12 / C,8,9,11 / D,2,3,7", "Tavallinen"),
        *(
            (f"job,Cut,Weld,Paint / Ovi,12,30,8 / Hylly,15,22,11 / Penkki,9,41,14 / Rahi,20,18,7 / Muu,{row}", "Muu")
            for row in ("14,28,10", "20,41,14", "9,18,7", "44,93,33")
        ),
        (f"Työ,Sahaus,Maalaus / {JOBS} / Tuntihinta,20,15", "Tuntihinta"),
        ("Työ,Sahaus,Maalaus / Koneita,2,3 / Ovi,12,20 / Hylly,22,9 / Pöytä,15,17", "Koneita"),
        ("Työ,Sahaus,Maalaus / Ovi,12,20 / Hylly,22,9 / Pöytä,15,17 / Kapasiteetti,480,450", "Kapasiteetti"),
    ],
)
def test_a_doubt_names_its_place_and_a_flag_that_settles_it(read, text, named):
    warning = warnings_of(read(lines(text)))
    assert named in warning
    settled = warnings_of(read(lines(text), columns=advised(warning[warning.index(named) :])))
    assert named not in settled


@pytest.mark.parametrize(
    "text",
    [
        "Megbízás,Fűrész,Lakk / P1,24,13 / P2,26,14 / P3,27,8",
        "Megbízás,Ajtó,Polc / M1,24,13 / M2,26,14 / M3,27,8",
        "Gép,Ajtó,Polc,Asztal,Szék / Fűrész,24,13,9,11 / Lakk,26,14,20,17",
    ],
)
def test_a_table_whose_direction_is_open_gets_a_warning_that_layout_settles(read, text):
    assert "--layout" in warnings_of(read(lines(text)))
    by_rows, by_columns = (read(lines(text), layout=layout) for layout in ("rows", "columns"))
    assert (len(by_rows.jobs), warnings_of(by_rows), warnings_of(by_columns)) == (len(by_columns.machines), "", "")


@pytest.mark.parametrize(
    "text",
    [
        with_column("job,Cut,Weld,Paint", 103, 65, 79, 99, 88),
        with_column("job,M1,M2,M3", 1, 2, 1, 3, 1),
        with_column("job,A,B,C", 1, 2, 1, 3, 1),
        with_column("job,x,y,z", 13, 15, 19, 9, 20),
        with_column("job,Rough grind,Fine grind,Paint", 13, 15, 19, 9, 20),
        with_column("job,Grind 1,Weld,Grind 2", 13, 15, 19, 9, 20),
        with_column("Työ,Sahaus,Hionta,Maalaus", 13, 15, 19, 9, 20),
        with_column("İş,Tezgah 1,Tezgah 2,Tezgah 3", 103, 65, 79, 99, 88),
        with_column("工件,下料,钻孔,抛光", 13, 15, 19, 9, 20),
        with_column("job,Cut,Weld,Status", "Released", "Planned", "Open", "Open", "Open"),
        with_column("job,Cut,Weld,Colour", "red", "red", "blue", "red", "blue"),
        "Työ,Sahaus,Hionta,Maalaus / A,10,14,18 / B,11,15,19 / C,12,13,17 / D,10,16,18",
        "job,Cut,Weld,Paint / A,5,9,0 / B,6,0,8 / C,4,7,3 / D,5,0,6 / E,3,4,0",
        "job,Cut,Weld / Door,12,20 / Shelf,22,9 / Table,15,17 / Stool,7,8",
        "Machine,Door,Shelf,Table / Cut,1,2,4 / Weld,4,5,3",
        ",J1,J2,J3 / M1,1,2,4 / M2,4,5,3",
    ],
)
def test_a_clear_table_gets_no_warning(read, text):
    assert warnings_of(read(lines(text))) == ""


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        ("Työ,Saha ka,Saha haj,Uuni ka,Uuni haj / A,10,2,30,4", "different numbers about the same machines"),
        ("Koneita,2,3 / job,Cut,Weld / A,3,4 / B,5,6", "above the header"),
    ],
)
def test_parts_of_a_time_in_unknown_words_and_a_row_above_the_header_get_a_warning(read, text, doubt):
    assert doubt in warnings_of(read(lines(text)))


def test_an_unread_sheet_gets_a_warning_unless_it_is_another_plan_or_has_no_numbers(read):
    jobs = [["job", "Cut", "Weld"], ["A", 1, 2], ["B", 3, 4]]
    book = workbook(Now=jobs, Next=jobs, Notes=[["Ask Pat"]], Asetukset=[["Koneita", 2], ["Vuoroja", 3]])
    warning = warnings_of(read(book, sheet="Now"))
    assert re.findall(r"sheet '(\w+)'", warning) == ["Asetukset"]
    assert warnings_of(read(book, sheet="Now", columns=advised(warning))) == ""


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("job,Cut / A,3 / B,5 / Total,30", "Cut | A 3 | B 5"),
        ("job,Cut planned,Cut actual / A,3,4", "Cut planned | A 3"),
        ("job,Saw,Edellinen / 1,3, / 2,5,1", "Saw | 1 3 | 2 5"),
        ("job,X,Y / A,1,2 / A,3,4", "X Y | A 1,3 2,4"),
        ("Qq,Ww,Ee / A,X,3 / A,Y,4 / B,X,5 / B,Y,9", "X Y | A 3 4 | B 5 9"),
        ("class,machine,time,Osuus / A,X,1,0.9 / A,X,2,0.1", "X | A 1,2"),
    ],
)
def test_the_flag_in_a_refusal_leads_to_a_right_reading(read, shop, text, expected):
    with pytest.raises(InputError) as refusal:
        read(lines(text))
    assert shop(lines(text), columns=advised(str(refusal.value))) == expected
