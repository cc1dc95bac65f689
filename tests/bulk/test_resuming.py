"""Which stored lines answer a run: those of several instances, of other methods, and of the first release."""

import csv
import json
import shutil

import pytest

from gpuvar._bulk.batch import BatchRun
from gpuvar._bulk.digests import digest
from gpuvar._bulk.inputs import find_files
from gpuvar._bulk.journal import read_lines
from gpuvar._bulk.question import question_digests
from gpuvar._model.options import Options
from gpuvar._reading.options import ReadOptions
from tests.support import HEADER, ROOT, run

pytestmark = pytest.mark.native
TABLES = ROOT / "tests" / "reading" / "tables"
# The digest that the first release wrote for a run without flags.
FIRST_QUESTION = "37072cd1f8f18099c068"
# Three machines with too many combinations of times to list.
WIDE = "job,machine,min,mode,max\n" + "".join(f"J{j},m{m},10,{12 + j},{30 + m}\n" for j in range(3) for m in (1, 2, 3))


@pytest.fixture
def batch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def batch(*files, **options):
        options = Options(backend="native", **options)
        tally = BatchRun(files, "out.jsonl", options, ReadOptions(), workers=1, csv="out.csv").run()
        return tally.files, tally.skipped, tally.failed

    return batch


def stored(*keys):
    return sorted((tuple(line.get(key) for key in keys) for line in read_lines("out.jsonl")), key=str)


def test_options_that_are_left_out_keep_the_first_releases_digest():
    assert {question_digests(Options(method=m), ReadOptions()).shared for m in ("auto", "exact")} == {FIRST_QUESTION}
    changes = [{"cv": 0.0}, {"layout": "rows"}, {"instance": "1"}, {"unit": "h"}, {"start": "2026-03-02"}, {}]
    assert len({question_digests(Options(), ReadOptions(**change)).shared for change in changes}) == len(changes)


def test_workers_solve_every_instance_of_a_file(tmp_path):
    files = [shutil.copy(TABLES / name, tmp_path) for name in ("library.txt", "several-instances.txt", "fixed.csv")]
    done = run("batch", *files, "--out", tmp_path / "out.jsonl", "--workers", 2)
    assert "5 instances in 3 files: 5 proved" in done.stdout
    values = {line.get("instance"): line["value"] for line in read_lines(tmp_path / "out.jsonl")}
    assert (set(values), values["p1"], values["p2"], values[2], values[None]) == (
        {"p1", "p2", 1, 2, None},
        91,
        143,
        142,
        88,
    )


def test_instances_resume_one_by_one_and_go_with_their_files_content(batch, tmp_path):
    (tmp_path / "a.txt").write_text("1 3\n1 2 3\n\n1 3\n4 5 6\n\n2 2\n0 1 1 1\n1 1 0 1\n".replace("\n\n", "\n# next\n"))
    assert batch("a.txt") == (3, 0, 1)
    assert stored("instance", "value") == [(1, 6), (2, 15), (3, None)]
    kept = [line for line in read_lines("out.jsonl") if line["instance"] != 2]
    (tmp_path / "out.jsonl").write_text("".join(json.dumps(line) + "\n" for line in kept))
    assert (batch("a.txt"), batch("a.txt")) == ((3, 1, 1), (3, 2, 1))
    assert stored("instance", "value") == [(1, 6), (2, 15), (3, None)]
    (tmp_path / "a.txt").write_text("1 3\n1 1 1\n1 1\n2\n")
    assert (batch("a.txt"), stored("instance", "value")) == ((2, 0, 0), [(1, 3), (2, 2)])
    (tmp_path / "a.txt").write_text("1 3\n2 2 2\n")
    assert (batch("a.txt"), stored("instance", "value")) == ((1, 0, 0), [(None, 6)])


def test_exact_neither_takes_nor_replaces_a_sampled_line(batch, tmp_path):
    (tmp_path / "wide.csv").write_text(WIDE)
    files = "wide.csv", shutil.copy(TABLES / "fixed.csv", "fixed.csv")
    assert batch(*files, gap=0.2) == (2, 0, 0)
    assert batch(*files, gap=0.2, method="exact") == (2, 1, 1)
    assert batch(*files, gap=0.2, time_limit=600) == (2, 2, 0)  # within its gap, it would gain nothing from more time
    assert stored("file", "status") == [("fixed.csv", "optimal"), ("wide.csv", "within_gap"), ("wide.csv", None)]
    with open("out.csv") as file:
        rows = {row["file"]: row for row in csv.DictReader(file)}
    assert list(rows["wide.csv"])[13:17] == ["notes", "error", "instance", "upper_bound"]
    assert (rows["wide.csv"]["confidence"], rows["wide.csv"]["error"]) == ("0.999", "")
    assert float(rows["wide.csv"]["upper_bound"]) >= float(rows["wide.csv"]["lower_bound"])


ROWS = "A,1,2,3,4,5,6{}\nB,2,3,4,1,2,3{}\n"
MERGED_UNITS = "job,X (h),,,Y (min),,\n,min,mode,max,min,mode,max\n"


@pytest.mark.parametrize("method", ["auto", "exact"])
@pytest.mark.parametrize(
    ("text", "sequence", "notes", "stands"),
    [
        (HEADER + ROWS.format("", ""), "AB", [], True),
        (HEADER.replace("\n", ",Owner\n") + ROWS.format(",x", ",y"), "AB", ["Columns not used: 'Owner'."], True),
        ("13 16 1 1\n25 50 2 5\n", "12", [], True),
        (HEADER + ROWS.format("", "") + "Summe,3,5,7,5,7,9\n", ["A", "Summe", "B"], [], False),
        (HEADER.replace("\n", ",release\n") + ROWS.format(",9", ",0"), "AB", ["Columns not used: 'release'."], False),
        (MERGED_UNITS + ROWS.format("", ""), "AB", [], False),
    ],
    ids=["plain", "extra column", "benchmark", "total", "release", "units"],
)
def test_a_line_of_the_first_release_stands_unless_it_misread_its_file(
    batch, tmp_path, method, text, sequence, notes, stands
):
    (tmp_path / "a.csv").write_text(text)
    _, line = read_lines(ROOT / "tests" / "stored" / "batch-v1.jsonl")
    line |= {"file": "a.csv", "sequence": list(sequence), "notes": notes, "resolution": 1, "value": -1}
    line["resume"] = f"{FIRST_QUESTION} {digest(text.encode())} 60.0 ."
    (tmp_path / "out.jsonl").write_text(json.dumps(line) + "\n")
    assert batch("a.csv", method=method) == (1, stands, 0)
    ((value,),) = stored("value")
    assert (value == -1) == stands


def test_every_kind_of_workbook_is_found_in_a_folder(tmp_path):
    for name in ("a.xls", "b.ODS", "c.xlsm", "d.pdf"):
        (tmp_path / name).touch()
    assert find_files([str(tmp_path)], []) == [str(tmp_path / name) for name in ("a.xls", "b.ODS", "c.xlsm")]
