"""Bulk runs of instances with a shop."""

import csv
import json
import shutil

import pytest

import gpuvar
from gpuvar._bulk.journal import read_lines
from tests.reading.conftest import workbook
from tests.support import ROOT, run

pytestmark = pytest.mark.native


def batch(folder, *arguments):
    """How many instances were answered, skipped and failed."""
    tally = json.loads(run("batch", "--out", "out.jsonl", "--json", *arguments, cwd=folder).stdout)
    return tally["proved"] + tally["open"], tally["skipped"], tally["failed"]


def exported(folder, *keys):
    with open(folder / "out.csv", newline="") as file:
        return sorted(tuple(row[key] for key in keys) for row in csv.DictReader(file))


@pytest.fixture
def folder(tmp_path):
    """Three plain tables of two equal jobs, which two machines finish in the time of one."""
    (tmp_path / "in").mkdir()
    for time in (4, 5, 6):
        (tmp_path / "in" / f"{time}.csv").write_text(f"job,M1\nA,{time}\nB,{time}\n")
    return tmp_path


def test_a_run_resumes_by_the_shops_content_and_passes_over_its_file(folder):
    (folder / "in" / "shop.csv").write_text("stage,machines\nM1,2\n")
    assert batch(folder, "in", "--shop", "in/shop.csv", "--workers", "2", "--csv", "out.csv") == (3, 0, 0)
    assert exported(folder, "value", "rule") == [("4", "priority"), ("5", "priority"), ("6", "priority")]
    assert (folder / "out.csv").read_text().splitlines()[0].endswith(",mean_makespan,rule")

    (folder / "in" / "shop.csv").unlink()
    (folder / "in" / "moved.toml").write_text("# Two of them\n[M1]\nmachines = 2.0\n")
    (folder / "in" / "other.toml").write_text("M1.batch = 2\n")
    assert batch(folder, "in/*", "--shop", "in/moved.toml", "--workers", "1") == (3, 3, 0)

    (folder / "in" / "moved.toml").write_text("M1.machines = 1\n")
    assert batch(folder, "in", "--shop", "in/moved.toml", "--workers", "1", "--csv", "out.csv") == (3, 0, 0)
    assert exported(folder, "value", "rule") == [("10", "in-order"), ("12", "in-order"), ("8", "in-order")]


def test_a_bad_shop_stops_the_run_before_it_starts(folder):
    done = run("batch", "in", "--out", "out.jsonl", "--shop", "M1.machnes=2", cwd=folder)
    assert (done.returncode, "the nearest is 'machines'" in done.stderr) == (2, True)
    assert not (folder / "out.jsonl").exists()


def test_a_workbook_of_instances_is_solved_again_when_its_shop_changes(tmp_path):
    rows = [["instance", "job", "M1"], *([name, job, 4] for name in "abc" for job in ("J1", "J2"))]
    for machines, value in ((2, "4"), (1, "8")):
        (tmp_path / "t.xlsx").write_bytes(workbook(jobs=rows, shop=[["stage", "machines"], ["M1", machines]]))
        assert batch(tmp_path, "t.xlsx", "--workers", "1", "--csv", "out.csv") == (3, 0, 0)
        assert exported(tmp_path, "value") == [(value,)] * 3


def test_plain_tables_keep_their_customers_and_weights(tmp_path):
    for number in range(3):
        (tmp_path / f"{number}.csv").write_text("job,M1,M2,weight,customer\nA,1,1,5,7\nB,2,2,1,8\n")
    assert batch(tmp_path, "*.csv", "--workers", "1", "--measure", "flowtime") == (3, 0, 0)
    found = [(line["value"], len(line["groups"])) for line in read_lines(tmp_path / "out.jsonl")]
    assert found == [(5 * 2 + 5, 2)] * 3


def test_results_of_format_version_3_resume(tmp_path):
    shutil.copytree(ROOT / "tests" / "stored", tmp_path, dirs_exist_ok=True)
    shutil.copy(tmp_path / "batch-v3.jsonl", tmp_path / "out.jsonl")
    clock = "--start", "2027-03-01 06:00", "--calendar", "Mon-Fri 06:00-22:00", "--holiday", "2027-03-03"
    flags = "--shop", "shop.toml", "--unit", "hours", "--measure", "tardiness"
    assert batch(tmp_path, "shop-jobs.csv", *flags, *clock) == (1, 1, 0)
    assert (tmp_path / "out.jsonl").read_bytes() == (tmp_path / "batch-v3.jsonl").read_bytes()


def test_solve_many_gives_what_solve_gives():
    shop = gpuvar.load(ROOT / "tests" / "stored" / "instance-v3.json")
    instances = [shop, gpuvar.build([[1, 2], [2, 1]]), gpuvar.build([[1, 2], [2, 1]], shop="m1.machines=2"), shop]
    expected = [(result.value, result.rule, result.groups) for result in map(gpuvar.solve, instances)]
    assert [(result.value, result.rule, result.groups) for result in gpuvar.solve_many(instances)] == expected


@pytest.mark.parametrize(("out", "shop"), [(["in"], "in/shop.toml"), (["in.csv", "--table"], "in-shop.toml")])
def test_generated_shops_are_solved_without_a_doubt(tmp_path, out, shop):
    done = run("generate", "shop", "--jobs", "1", "--jobs", "5", "--count", "1", "--out", *out, cwd=tmp_path)
    assert f"--shop {shop}" in done.stdout
    flags = "--shop", shop, "--measure", "tardiness", "--time-limit", "0.2", "--workers", "1"
    assert batch(tmp_path, out[0], *flags) == (2, 0, 0)
    for line in read_lines(tmp_path / "out.jsonl"):
        assert (line["rule"], [note for note in line["notes"] if "Warning" in note]) == ("priority", [])
