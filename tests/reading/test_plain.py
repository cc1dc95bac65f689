"""Reading many plain tables as arrays gives what the general reader gives for each, with its notes or its error."""

import random
import re

import numpy as np
import pytest

from gpuvar import InputError
from gpuvar._model.raw import RawInstance
from gpuvar._reading.contents import FileContent
from gpuvar._reading.files import open_content
from gpuvar._reading.language import vocabulary, words
from gpuvar._reading.options import ReadOptions
from gpuvar._reading.plain import read
from gpuvar._reading.several.split import Split

# A header, and what stands under each heading: job, machine, chance, three points or a single time.
HEADERS = {
    "job,m1_min,m1_mode,m1_max,m2_min,m2_mode,m2_max": "j33",
    "Teil,Sägen min (h),Sägen typisch (h),Sägen max (h),Fräsen min (h),Fräsen typisch (h),Fräsen max (h)": "j33",
    "M2 O,M2 M,M2 P,M1 O,M1 M,M1 P,Order no": "33j",
    "widget,Cut min,Cut mode,Cut max,Weld min,Weld mode,Weld max,M3": "j331",
    "a min,a mode,a max,b min,b mode,b max": "33",
    "job,M1,M2,M3": "j111",
    "job,Machine A,Machine B,Machine C,Cut time": "j1111",
    "job,Saha time,Lakka time,Toimitus time": "j111",
    "job,Cut A,Cut B,Weld": "j111",
    "job,machine,min,mode,max": "jm3",
    "operation,part,duration (min)": "mj1",
    "job,machine,time,probability": "jm1c",
}
# These are never read as arrays.
OTHER_HEADERS = {
    "job,Cut (h),Weld (min),Paint": "j111",
    "job,Cut (h.mm),Weld (h.mm)": "j11",
    "job,Nopein time,Tavallinen time,Hitain time": "j3",
    "job,A,B,C": "j111",
    "job,P1,P2,P3": "j111",
    "job,M1,M2,Priority": "j111",
    "job,M1,M1 setup,M2": "j111",
    "job,Cut mean,Cut sd": "j11",
}
ODD_NAMES = ["Total", "Summe", "Avg", "Widget", "j1", "J1", "Job", "Capacity", "M1", "A", "1", "1.5", "h", "", "J 2 "]
ODD_NUMBERS = ["", "-1", "1.234", "1e1", "1:30", "2 h", "x", "0", "50%", "1 000", "007", "9" * 16]
MACHINES = [["m1", "m2"]] * 4 + [
    ["M2", "M1"],
    ["Cut", "Weld", "Rest"],
    ["X (h)", "Y (min)"],
    ["m1", "M1"],
    ["a", "Total"],
]


def job_numbers(draw, kinds, jobs, machines):
    """(jobs, machines, numbers in a row), at times with a row or a machine that sums up others."""
    most, scale = draw.choice([(3, 1), (30, 1), (30, 1), (30, 10), (1500, 1000)])
    cells = [
        [time for kind in kinds if kind in "13" for time in sorted(draw.choices(range(most), k=int(kind)))]
        for _ in range(jobs * machines)
    ]
    numbers = np.reshape(cells, (jobs, machines, -1)) / scale
    trick, job = draw.randrange(20), draw.randrange(jobs)
    others = np.delete(numbers, job, axis=0)
    if trick < 3:
        numbers[job] = [numbers[:job], numbers[job + 1 :], others][trick].sum(axis=0)
    elif trick == 3 and jobs > 1:
        numbers[-1] = numbers[:-1].mean(axis=0).round(draw.choice([1, 4]))
    elif trick == 4:
        numbers[:, -1] = numbers[:, :-1].sum(axis=1)
    elif trick == 5:
        numbers[:, :, -1] = numbers[:, :, :-1].sum(axis=2)
    elif trick == 6:
        numbers[:] = numbers[:, :, :1]
    elif trick == 7:
        numbers[draw.choice([0, -1])] = draw.choice([2, 480])
    elif trick == 8:
        numbers[:, :, -1] *= 5
    elif trick == 9:
        numbers[0::2, :, 0] = numbers[1::2, :, 1:2] = 0
    return numbers


def table(draw, kinds):
    """The rows of one instance. About half have something odd."""
    jobs = draw.choice([1, 2, 3, 4, 5, 5, 5, 7, 7])
    words = ["Light", "Heavy", "Worn", "Bent", "New", "Big blade", "Émail"]
    names = draw.choice([[f"J{job}" for job in range(jobs)]] * 3 + [list("1234567"), list("ABCDEFG"), words])[:jobs]
    if draw.random() < 0.2:
        names[draw.choice([-1, 0, draw.randrange(jobs)])] = draw.choice(ODD_NAMES)
    machines = draw.choice(MACHINES) if "m" in kinds else [""]
    numbers = job_numbers(draw, kinds, jobs, len(machines))
    rows = []
    for job, machine in np.ndindex(jobs, len(machines)):
        chances = draw.choice([["1"], ["0.25", "0.75"], ["20", "0", "80"]]) if "c" in kinds else [""]
        for extra, chance in enumerate(chances):
            times = (f"{time + extra:.10g}" for time in numbers[job, machine])
            named = {"j": [names[job]], "m": [machines[machine]], "c": [chance]}
            rows.append([cell for kind in kinds for cell in named.get(kind) or [next(times) for _ in range(int(kind))]])
    trick, row = draw.randrange(20), draw.choice(rows)
    if trick < 2:
        row[draw.randrange(len(row))] = draw.choice(ODD_NUMBERS)
    elif trick < 5:
        draw.shuffle(rows)
    elif trick < 8:
        rows = [[*rows, row], rows[1:] or rows, [*rows, [*row, "1"]]][trick - 5]
    return rows


def saved(rows, separator=",", mark=".", quote="", line_end="\n", encoding="utf-8"):
    lines = (separator.join(f"{quote}{cell.replace('.', mark)}{quote}" for cell in row) + line_end for row in rows)
    return "".join(lines).encode(encoding)


STYLES = [
    {},
    {"line_end": "\r\n", "encoding": "utf-8-sig"},
    {"separator": ";", "mark": ",", "encoding": "cp1252"},
    {"separator": "\t", "encoding": "utf-16"},
    {"separator": ", ", "quote": '"'},
]
OPTIONS = [ReadOptions(), ReadOptions(resolution=0.5, unit="hours"), ReadOptions(decimal=".")]


def contents_of(header, tables, style, options, as_one_table):
    if not as_one_table:
        return [FileContent("a", saved([header.split(","), *rows], **style), options) for rows in tables]
    rows = [[f"i{number}", *row] for number, rows in enumerate(tables) for row in rows]
    split = Split(open_content(saved([["instance", *header.split(",")], *rows], **style), options))
    parts = list(split.parts())
    split.close()
    return [FileContent("a", part.content(), options, part) for part in parts]


def described(source):
    try:
        instance = source if isinstance(source, Exception) or not hasattr(source, "instance") else source.instance()
    except InputError as error:
        instance = error
    if isinstance(instance, InputError):
        return re.sub(r"^a(, instance \w+( \(from row \d+\))?)?[:,] ", "", str(instance))
    return instance, [type(time) for time in instance.jobs[0].times], instance.notes, instance.unit


def compare(header, kinds, seed, count, monkeypatch):
    """How many of `count` tables were read as arrays."""
    draw = random.Random(f"{header} {seed}")
    tables = [table(draw, kinds) for _ in range(count)]
    contents = contents_of(header, tables, STYLES[seed % len(STYLES)], draw.choice(OPTIONS), draw.random() < 0.4)
    expected = list(map(described, contents))
    in_general = set()
    with monkeypatch.context() as patch:
        for name in ("instance", "traced"):
            method = getattr(FileContent, name)
            patch.setattr(FileContent, name, lambda self, method=method: in_general.add(id(self)) or method(self))
        found = dict(read.read_many(contents))
    for index, content in enumerate(contents):
        assert described(found[index]) == expected[index], content.data
    return len(contents) - len(in_general)


@pytest.mark.parametrize("header", HEADERS)
def test_plain_tables_are_read_as_the_general_reader_reads_them(header, monkeypatch):
    taken = [compare(header, HEADERS[header], seed, 16, monkeypatch) for seed in range(len(STYLES))]
    assert sum(taken) >= 5


@pytest.mark.parametrize("header", OTHER_HEADERS)
def test_other_tables_are_left_to_the_general_reader(header, monkeypatch):
    assert compare(header, OTHER_HEADERS[header], 0, 15, monkeypatch) == 0


@pytest.mark.parametrize(
    ("header", "first", "second"),
    [
        ("job,M1,M2", "J1,1,2 J2,5,3 J3,2,9 J4,4,4", "J1,1,2 J2,5,3 J3,2,9 Whole,40,40"),
        ("job;M1;M2", "J1;1.5;2 J2;5;3 J3;2;9", "J1;1.125;2 J2;5;3 J3;2;9"),
        ("job,Cut (h),Weld (min)", "J1,0,2 J2,0,3 J3,0,9", "J1,1,2 J2,5,3 J3,2,9"),
    ],
    ids=["a word among codes", "a doubtful decimal mark", "a conversion that zeros hide"],
)
def test_a_first_table_does_not_teach_what_it_does_not_show(header, first, second):
    texts = ("\n".join([header, *rows.split()]) for rows in (first, second))
    contents = [FileContent("a", text.encode(), ReadOptions()) for text in texts]
    assert described(dict(read.read_many(contents))[1]) == described(contents[1])


@pytest.mark.parametrize("style", STYLES)
def test_decimals_and_any_way_of_saving_are_read_as_arrays(style):
    header = "Blade,Cut min,Cut mode,Cut max,Weld min,Weld mode,Weld max".split(",")  # noqa: SIM905
    rows = [header, ["Aé", "1", "2.5", "3.125", "4", "5", "6"], ["B", "2", "2", "2", "0.5", "1", "7"]]
    _, last = sorted(read.read_many([FileContent("a", saved(rows, **style), ReadOptions())] * 2))[-1]
    assert isinstance(last, RawInstance)
    assert (last.names, last.machines) == (("Aé", "B"), ("Cut", "Weld"))
    assert last.points.ravel().tolist() == [1, 2.5, 3.125, 4, 5, 6, 2, 2, 2, 0.5, 1, 7]


def test_no_word_that_judges_a_name_has_a_digit():
    judging = [*words.ROLES, *words.IDENTIFIERS, *vocabulary.SUMMARIES.values(), vocabulary.ABOUT_STAGES]
    assert not re.search("[0-9]", "".join(judging))
