"""A table with an instance column: each instance reads as it would in a file of its own."""

import random
from contextlib import closing

import openpyxl
import pytest

import gpuvar
from gpuvar import InputError
from gpuvar._reading import files
from gpuvar._reading.options import ReadOptions
from gpuvar._reading.several import spill, split
from gpuvar._reading.tables import read_part

# For each layout: a header, and the rows of a larger and of a smaller instance.
LAYOUTS = {
    "points": ("job,a min,a mode,a max,b min,b mode,b max", "A,1,2,3,4,5,9 B,2,3,7,1,2,3", "A,2,2,5,1,1,1"),
    "fixed": ("job,M1,M2,M3", "A,3,4,9 B,5,6,2", "C,1,2 D,7,3"),
    "means": ("job,Cut mean,Cut sd", "A,30,4 B,50,6", "C,10,2"),
    "dates": ("job,Cut,Weld,quantity,release,due", "A,3,4,2,0,9 B,5,6,1,4,20", "C,1,2,1,,"),
    "across": ("machine,J1,J2,J3", "Cut,3,4,9 Weld,5,6,2", "Cut,1,2 Weld,7,3"),
    "numbers across": ("machine,1,2,3", "Cut,3,4,9 Weld,5,6,2", "Cut,1,2 Weld,7,3"),
    "operations": ("job,machine,min,mode,max", "A,x,1,2,3 A,y,2,3,4 B,x,3,4,8 B,y,1,1,2", "A,z,1,2,3"),
    "chances": ("job,machine,time,probability", "A,x,1,0.5 A,x,3,0.5 B,x,2,1", "C,x,4,0.25 C,x,5,0.75"),
    "parts": ("job,machine,kind,time", "A,x,setup,1 A,x,run,3 B,x,setup,2 B,x,run,5", "C,x,setup,4 C,x,run,5"),
    "history": ("class,machine,time", "A,x,1 A,x,3 B,x,2 B,x,7", "C,x,4 C,x,5"),
    "log": (
        "job,machine,start,end",
        "A,x,08:00,08:30 A,y,08:30,09:10 B,x,08:30,08:50 B,y,09:10,09:15",
        "C,x,9:00,9:20",
    ),
    "scenarios": ("scenario,job,M1,M2", "s,A,1,2 s,B,3,1 t,A,2,5 t,B,4,4", "s,C,1,2 t,C,3,3"),
    "total": ("job,M1,M2", "A,1,2 B,3,7 C,5,1 Total,9,10", "A,4,4 B,1,2"),
}


def instances_in(path):
    options = ReadOptions()
    with closing(split.Split(files.open_content(path.read_bytes(), options))) as whole:
        return {part.label: read_part(part, options).instance for part in whole.parts()}


def save(path, rows):
    if path.suffix == ".csv":
        path.write_text("".join(",".join(row) + "\n" for row in rows))
        return path
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append([float(cell) if cell.replace(".", "").isdigit() else cell for cell in row])
    book.save(path)
    return path


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_is_read_with_its_rows_together_or_scattered(layout, suffix, tmp_path):
    header, *bodies = LAYOUTS[layout]
    own = {label: [row.split(",") for row in body.split()] for label, body in zip(("big", "7"), bodies, strict=True)}
    alone = {
        label: gpuvar.read(save(tmp_path / "alone.csv", [header.split(",")[: len(rows[0])], *rows]))
        for label, rows in own.items()
    }
    together = [(turn, [label, *row]) for label, rows in own.items() for turn, row in enumerate(rows)]
    for rows in (together, sorted(together, key=lambda pair: pair[0])):
        path = save(tmp_path / f"all{suffix}", [["instance", *header.split(",")], *(row for _, row in rows)])
        assert instances_in(path) == alone
    assert gpuvar.read(path, instance="7") == gpuvar.read(path, instance=2) == alone["7"]


def test_titles_units_repeated_headers_and_remarks_belong_to_no_instance(tmp_path):
    header = "job;Instance no;Cut;Weld\n"
    text = f"Plans\n\n{header};;h;h\nA;1;1,5;2\n# next\n{header}A;2;3;4\nB;2;1;1\nB;1;2;7\n\nMade up for a test\n"
    (tmp_path / "a.csv").write_text(text)
    found = instances_in(tmp_path / "a.csv")
    assert {label: (each.unit, each.jobs[0].times[0].max) for label, each in found.items()} == {
        "1": ("hours", 1.5),
        "2": ("hours", 3),
    }
    assert [note[:6] for note in found["2"].notes if "remark" in note] == ["Row 6 ", "Row 12"]


def test_a_name_may_stand_only_at_the_top_of_its_rows(read):
    instance = read("instance,job,M1\na,A,1\n,B,2\nb,C,3\n,D,4\n,E,5\n", instance="b")
    assert [job.name for job in instance.jobs] == ["C", "D", "E"]
    assert "were given the name above them" in " ".join(instance.notes)


def test_names_that_are_nearly_the_same_get_a_warning(read):
    text = "instance,job,M1\nnorth,A,1\nsouth,A,2\nsouth,B,2\nNorth.,B,3\n"
    warned = [any("nearly the same" in note for note in read(text, instance=number).notes) for number in (1, 2, 3)]
    assert warned == [True, False, True]


def test_a_column_that_numbers_the_rows_makes_one_instance(read):
    instance = read("instance,job,M1\n1,A,1\n2,B,2\n3,C,4\n")
    assert (len(instance.jobs), "Columns not used: 'instance'." in instance.notes) == (3, True)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("A,a,1 B,a,2 C,,3 D,b,4", "row 4, column 'instance': the instance is missing"),
        ("A,,1 B,a,2 C,b,3 D,b,4", "row 2, column 'instance': the instance is missing"),
        ("A,a,1 B,a,2 Big_blade,, D,b,4", "row 4: it has no instance and no times"),
        ("A,a,1 B,a,2 C,b,x D,b,4", "row 4, column 'M1': 'x' is not a number"),
        ("A,a,1 B,a,2 C,b,3,5 D,b,4", "row 4: there are numbers to the right"),
        ("A,a,1 B,a,2 C,b, D,b,", "row 4, column 'M1': the cell is empty"),
    ],
)
def test_an_error_names_its_row_in_the_whole_table(read, rows, message):
    with pytest.raises(InputError, match=message):
        read("job,instance,M1\n" + rows.replace(" ", "\n").replace("_", " "), instance="b")


@pytest.mark.parametrize(("is_scattered", "column"), [(False, 0), (True, 1), (False, 3)])
def test_rows_come_together_across_blocks_and_buckets(is_scattered, column, monkeypatch):
    for name, value in {"_BYTES_IN_MEMORY": 1000, "_ROWS_IN_A_BLOCK": 1, "_BUCKET_SIZE": 3000}.items():
        monkeypatch.setattr(spill, name, value)

    def line(label, *cells):
        return ",".join(map(str, [*cells[:column], label, *cells[column:]]))

    rows = [line(number, f"J{job}", number, job) for number in range(300) for job in range(1 + number % 30)]
    if is_scattered:
        random.Random(0).shuffle(rows)
    header = line("instance", "job", "M1", "M2")
    others = {3000: line("---", "---", "---", "---"), 1500: header, 100: ""}
    for place, other in others.items():
        rows.insert(place, other)
    expected = {}
    for number, row in enumerate(rows, 2):
        if row not in others.values():
            expected.setdefault(row.split(",")[column], []).append((number, row))
    found = files.open_content("\n".join([header, *rows]).encode(), ReadOptions())
    with closing(split.Split(found)) as whole:
        parts = {part.label: (part.numbers, part.text().replace("\0", ",").split()) for part in whole.parts()}
    assert {label: list(zip(*part, strict=True)) for label, part in parts.items()} == expected


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_only_a_table_of_several_may_pass_the_size_limit(encoding, tmp_path, monkeypatch):
    monkeypatch.setattr(files, "MAX_FILE_BYTES", 1000)
    rows = "".join(f"i{number},{job},{number}\r\n" for number in range(1500) for job in ("A", "Bé"))
    path = tmp_path / "a.csv"
    path.write_bytes(f"instance,job,M1\r\n{rows}".encode(encoding))
    assert [(job.name, job.times[0].max) for job in gpuvar.read(path, instance="i1400").jobs] == [
        ("A", 1400),
        ("Bé", 1400),
    ]
    with pytest.raises(InputError, match=r"over 1,000 instances; choose one with --instance"):
        gpuvar.read(path)
    path.write_bytes(f"owner,job,M1\r\n{rows}".encode(encoding))
    with pytest.raises(InputError, match="over the limit of 16 MB"):
        gpuvar.read(path)
