"""`--shop` and `shop=`: TOML, lines, dicts, tables and a workbook's sheet."""

import datetime
import json
from pathlib import Path

import pandas as pd
import pytest

import gpuvar
from gpuvar._model.shop import Period, Rework, Stage
from tests.reading.conftest import lines, warnings_of, workbook

JOBS = lines("job,Cut,Weld,Heat treat,family / A,1,2,3,x / B,4,5,6,y")
ROWS = [["job", "Cut", "Weld", "Heat treat"], ["A", 1, 2, 3], ["B", 4, 5, 6]]
SIMPLE = (
    Stage("Cut", changeover=2.5, changeover_ahead=True),
    Stage("Weld", machines="unlimited"),
    Stage("Heat treat", machines=2, batch=4, fill_wait=3),
)
START = {"start": "2027-03-01 06:00", "unit": "hours"}


@pytest.fixture(autouse=True)
def in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def file(name, content):
    Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return name


def test_a_toml_file_gives_every_key(read):
    shop = """
        Cut.changeover = { x = { y = 3 }, y = { x = 4.5 } }
        Cut.changeover_ahead = true
        Weld.machines = 2
        Weld.calendar = "Mon-Fri 06:00-14:00"
        Weld.overtime = [{ from = 2027-03-06T06:00:00, to = "2027-03-06 12:00" }]
        Weld.down = [{ from = 2027-03-02, to = 2027-03-03, machines = 1 }, { from = 100, to = 110 }]
        Weld.rework = { chance = 0.1, back_to = "Cut", rounds = 2 }
        ["Heat treat"]
        batch = 4
        fill_wait = 3
        calendar = "always"
    """
    assert read(JOBS, shop=Path(file("shop.toml", shop)), **START)._routing.stages == (
        Stage("Cut", changeover=(("x", "y", 3), ("y", "x", 4.5)), changeover_ahead=True),
        Stage(
            "Weld",
            machines=2,
            calendar="Mon-Fri 06:00-14:00",
            overtime=(Period("2027-03-06T06:00:00", "2027-03-06 12:00"),),
            down=(Period("2027-03-02", "2027-03-03", 1), Period(100, 110)),
            rework=Rework(0.1, "Cut", 2),
        ),
        Stage("Heat treat", batch=4, fill_wait=3, calendar="always"),
    )


@pytest.mark.parametrize(
    "make",
    [
        lambda: [
            *("Cut.changeover=2.5", "cut.changeover_ahead = true", "Weld.machines=unlimited"),
            *("Heat treat.machines=2", '"Heat treat" = { batch = 4, fill_wait = 3 }'),
        ],
        lambda: {
            "Cut": {"changeover": 2.5, "changeover_ahead": True},
            "Weld": {"machines": "unlimited"},
            "Heat treat": {"machines": 2, "batch": 4, "fill_wait": 3},
        },
        lambda: file(
            "shop.csv",
            lines(
                "stage,machines,batch,fill_wait,changeover,changeover_ahead,notes / Cut,,,,2.5,true,old / "
                "Weld,unlimited,,,,, / Heat treat,2,4,3,,false,"
            ),
        ),
        lambda: file(
            "shop",
            lines(
                "Our shop / Machine;Machines;Batch;Fill wait;Changeover;Changeover ahead / Cut;1;-;;2,5;Yes / "
                "Weld;Unlimited / Heat treat;2,0;4;3"
            ).encode("utf-16"),
        ),
        lambda: file(
            "shop.xlsx",
            workbook(
                any=[
                    ["stage", "machines", "batch", "fill_wait", "changeover", "changeover_ahead"],
                    *(["Cut", 1, None, None, 2.5, True], ["Weld", "unlimited"], ["Heat treat", 2, 4, 3]),
                ]
            ),
        ),
    ],
)
def test_every_source_gives_the_same_stages(read, make):
    instance = read(JOBS, shop=make())
    assert instance._routing.stages == SIMPLE
    assert "machines for " in instance.notes[-1]


@pytest.mark.parametrize(
    ("name", "text"),
    [("shop.csv", "sep=;\nstage;machines\nWeld;2\n"), ("shop.toml", '```toml\nWeld.machines\xa0=\xa0"2"\n```\n')],
)
def test_a_shop_is_read_as_spreadsheets_and_pages_give_it(read, name, text):
    assert read(JOBS, shop=file(name, text))._routing.stages[1].machines == 2


@pytest.mark.parametrize("text", ["", "stage,machines\n"])
def test_a_shop_that_sets_nothing_gets_a_warning(read, text):
    assert "the shop in shop.csv sets nothing" in warnings_of(read(JOBS, shop=file("shop.csv", text)))


def test_a_later_setting_wins_key_by_key(read):
    first = {
        "Weld": {"machines": 3, "batch": 2, "rework": {"chance": 0.2, "back_to": "Cut"}},
        "Cut": {"changeover": {"x": {"y": 1}, "y": {"x": 2}}},
    }
    later = ["Weld.machines=2", "Weld.rework.chance=0.1", "Cut.changeover.y.x=5"]
    cut, weld, _ = read(JOBS, shop=[first, *later])._routing.stages
    assert weld == Stage("Weld", machines=2, batch=2, rework=Rework(0.1, "Cut"))
    assert cut.changeover == (("x", "y", 1), ("y", "x", 5))


@pytest.mark.parametrize("options", [{}, {"sheet": "orders"}])
def test_a_workbook_brings_its_shop_and_the_option_wins(read, options):
    book = workbook(Shop=[["stage", "machines", "batch"], ["Weld", 3, 2], ["Cut", 2]], orders=ROWS)
    instance = read(book, shop="Weld.machines=2", **options)
    assert instance._routing.stages[:2] == (Stage("Cut", machines=2), Stage("Weld", machines=2, batch=2))
    assert not warnings_of(instance)


def test_a_sheet_named_shop_may_hold_the_jobs_or_something_else(read):
    assert len(read(workbook(shop=ROWS, notes=[["Checked"]])).jobs) == 2
    assert "sheet 'shop' has no header" in warnings_of(read(workbook(shop=[["High Street"]], orders=ROWS)))
    with pytest.raises(gpuvar.InputError, match="sheet 'shop', row 1: the key 'machins' is not known"):
        read(workbook(shop=[["stage", "machins"], ["Weld", 2]], orders=ROWS))


def test_a_shop_applies_to_every_kind_of_input(read):
    gpuvar.save(gpuvar.build([[4], [4]]), "saved.json")
    shop = "m1.machines=2"
    instances = [
        gpuvar.build([[4], [4]], shop=shop),
        gpuvar.build({"A": {"m1": 4}, "B": {"m1": 4}}, shop=shop),
        gpuvar.build(scenarios=[[[4], [4]]], shop=shop),
        gpuvar.build(pd.DataFrame({"job": ["A", "B"], "m1": [4, 4]}), shop=shop),
        gpuvar.read("saved.json", shop=shop),
        read(lines("2 1 / 4 / 4"), shop=shop),
        read(json.dumps([{"job": "A", "m1": 4}, {"job": "B", "m1": 4}]), shop=shop),
        read(lines("instance,job,m1 / a,A,4 / a,B,4 / b,A,1"), shop=shop, instance="a"),
    ]
    assert [gpuvar.solve(instance).value for instance in instances] == [4] * len(instances)


def test_a_saved_or_usual_step_gives_way_to_a_shops_finer_times(read):
    gpuvar.save(gpuvar.build([[4], [4]]), "saved.json")
    assert gpuvar.solve(gpuvar.read("saved.json", shop="m1.changeover=0.4")).value == 8.4
    assert gpuvar.solve(read(lines("2 1 / 4 / 4"), shop="m1.down={from=0.5,to=1}")).value == 8.5


def test_dates_become_clock_time_once_a_stage_has_its_own_hours(read):
    text = lines("job,Cut,release,due / A,10,2027-03-02 06:00,2027-03-03 07:00")
    clock = START | {"calendar": "Mon-Fri 06:00-14:00"}
    (working,) = read(text, shop="Cut.machines=2", **clock).jobs
    assert (working.release, working.due) == (8, 17)
    instance = read(text, shop="Cut.calendar=Mon-Fri 06:00-12:00", **clock)
    assert (instance.jobs[0].release, instance.jobs[0].due) == (24, 49)
    assert gpuvar.solve(instance).value == 52  # six hours on Tuesday and four on Wednesday


def test_an_array_keeps_the_clock_for_its_downtime():
    down = {"from": datetime.datetime(2027, 3, 1, 7), "to": "2027-03-01 09:00"}
    assert gpuvar.solve(gpuvar.build([[4]], shop={"m1": {"down": [down]}}, **START)).value == 6


def test_the_unit_of_a_shops_times_is_named_where_columns_were_converted(read):
    instance = read(lines("job,Cut (min),Oven (h) / A,30,2 / B,20,1"), shop="Oven.changeover=1")
    assert "the shop's were taken as minutes" in warnings_of(instance)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("Wled.machines = 2", "Wled.machines: no job visits a stage 'Wled'; the nearest is 'Weld'"),
        ("Weld.machnes = 2", "Weld.machnes: the key 'machnes' is not known; the nearest is 'machines'"),
        ("machines = 2", "machines: a setting names a stage and a key; write it as Weld.machines"),
        ("Weld.machines = 0", "Weld.machines: 0 is not a count"),
        ("Weld.machines = 40\nCut.machines = 40", "81 machines together, over the limit of 64"),
        ("Weld.machines = 2\nWeld.machines = 3", "line 2: .* set each key once"),
        ("Cut.batch = 2\nHeat treat.batch = 2", "line 2: 'Heat treat.batch = 2' is not TOML .* quotes"),
        ("Weld.batch = 2\nWeld.changeover = 1", "Weld.batch and Weld.changeover: a stage has a batch or"),
        ("Weld.changeover = { x = { z = 1 } }", "Weld.changeover: the family 'y' is missing"),
        ('Weld.changeover = "30 min"', "Weld.changeover: '30 min' is not a number; .* unit of the jobs' times"),
        ("Weld.changeover = { x = 1 }", "Weld.changeover: a table goes from one family to another"),
        ("Weld.calendar = 8", "Weld.calendar: 8 is no text"),
        ('Weld.calendar = "never"', "Weld.calendar: the stage would never open"),
        ("Weld.down = [[1, 2]]", r"Weld.down: \[1, 2\] is no period"),
        ("Weld.down = [{ form = 1, to = 2 }]", "Weld.down: the key 'form' is not known; the nearest is 'from'"),
        ("Weld.down = [{ from = 06:00:00, to = 9 }]", "Weld.down: .* is no time and no date"),
        ("Weld.down = [{ from = 2027-03-01T06:00:00Z, to = 9 }]", "Weld.down: .* has a time zone"),
        ("Weld.rework = 0.1", "Weld.rework: 0.1 is no table"),
        ("Weld.rework.chance = 0.1", "Weld.rework: it has no back_to"),
        ('Weld.rework = { chance = 15, back_to = "Cut" }', "Weld.rework: the chance 15 is not from 0 to 1"),
        ('Weld.rework = { chance = 0.1, back_to = "Cutt" }', "Weld.rework: back_to 'Cutt' .* the nearest is 'Cut'"),
        ("\n".join(f"S{number}.batch = 2" for number in range(21)), "21 stages, over the limit of 20"),
        ("a = " + "[" * 5000, "nested too deeply"),
        ("a." * 100_000 + "a = 1", "nested too deeply"),
        ("#" * (3 << 20), "over the limit of 2 MB"),
    ],
    ids=lambda text: text[:30],
)
def test_a_bad_toml_file_is_refused_by_its_name_and_key(read, content, message):
    with pytest.raises(gpuvar.InputError, match=f"shop.toml[:,] .*{message}"):
        read(JOBS, shop=file("shop.toml", content))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("stage,machines,bacth / Weld,2,3", "row 1: the key 'bacth' is not known; the nearest is 'batch'"),
        ("stage,changeover (min) / Weld,2", "row 1: 'changeover .min.' has a unit of its own"),
        ("stage,machines / Weld,two", "row 2: Weld.machines: 'two' is not a count"),
        ("stage,machines / Weld,2 / weld,3", "row 3: the stage 'weld' is repeated from row 2"),
        ("stage,machines / ,2", "row 2: the stage has no name"),
        ("stage,calendar / Weld,Mon 06:00-14:00, Tue 06:00-12:00", "row 2: 'Tue 06:00-12:00' has no heading"),
        ("job,Cut,Weld / A,1,2", "there is no header of a shop"),
    ],
)
def test_a_bad_table_is_refused_by_its_name_and_row(read, text, message):
    with pytest.raises(gpuvar.InputError, match=f"shop.csv[:,] {message}"):
        read(JOBS, shop=file("shop.csv", lines(text)))


@pytest.mark.parametrize(
    ("shop", "message"),
    [
        ("shpo.toml", "the shop 'shpo.toml' is no file"),
        ("runs/n=2/shop.toml", "the shop 'runs/n=2/shop.toml' is no file"),
        ("Weld.machines", "is no file; check the path, or give a setting such as Weld.machines=2"),
        ("Weld.machines=", "--shop 'Weld.machines=': .* is not TOML"),
        ("Heat treat.bach=2", "Heat treat.bach: the key 'bach' is not known; the nearest is 'batch'"),
        (2, "the shop 2 is no file, line of TOML or dict"),
    ],
)
def test_a_value_that_is_no_shop_is_refused(read, shop, message):
    with pytest.raises(gpuvar.InputError, match=message):
        read(JOBS, shop=shop)


def test_a_shops_table_is_not_read_as_jobs(read):
    with pytest.raises(gpuvar.InputError, match="describes stages, and no jobs; give it to --shop"):
        read(lines("stage,machines,batch / Cut,2,1 / Weld,1,4"))
