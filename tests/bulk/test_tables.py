"""One table of many instances in `batch`."""

import csv
import json
import shutil

import pytest

import gpuvar
from gpuvar._bulk import sources
from gpuvar._bulk.batch import BatchRun
from gpuvar._bulk.journal import read_lines
from gpuvar._generate import recipes, write_instance, write_table
from gpuvar._model.options import Options
from gpuvar._reading import files
from gpuvar._reading.options import ReadOptions
from gpuvar._reading.several import split
from tests.support import ROOT, run

pytestmark = pytest.mark.native
TABLE = "instance,job,M1,M2\na,A,1,2\nb,A,5,5\na,B,3,4\nc,A,7,1\nb,B,1,1\n"


@pytest.fixture
def batch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def batch(text, *paths, **reading):
        """The counts of instances, of skipped and of failed ones, after `text` has become t.csv."""
        if text:
            (tmp_path / "t.csv").write_text(text)
        options = Options(backend="native")
        tally = BatchRun(paths or ["t.csv"], "out.jsonl", options, ReadOptions(**reading), 1, csv="out.csv").run()
        return tally.files, tally.skipped, tally.failed

    return batch


@pytest.fixture(params=["small", "large"])
def any_size(request, monkeypatch):
    """Tables are read from memory, or from their file."""
    for module in (files, sources) if request.param == "large" else ():
        monkeypatch.setattr(module, "MAX_FILE_BYTES", 10)


def values(path="out.jsonl"):
    lines = list(read_lines(path))
    found = {line.get("instance"): line.get("value") or line["error"] for line in lines}
    assert len(found) == len(lines)
    return found


def exported(*columns):
    with open("out.csv", encoding="utf-8-sig") as file:
        return sorted(tuple(map(row.get, columns)) for row in csv.DictReader(file))


@pytest.mark.usefixtures("any_size")
def test_only_edited_and_new_instances_are_solved_again(batch):
    assert (batch(TABLE), values()) == ((3, 0, 0), {"a": 8, "b": 11, "c": 8})
    assert batch(TABLE) == (3, 3, 0)
    edited = "Plans for March\n" + TABLE.replace("a,B,3,4\n", "a,B,3,4\na,C,1,9\nd,A,2,2\n").replace("c,A,7,1\n", "")
    assert (batch(edited), values()) == ((3, 1, 0), {"a": 16, "b": 11, "d": 4})
    assert exported("instance", "value") == [("a", "16"), ("b", "11"), ("d", "4")]
    assert batch(edited.replace("M1,M2", "M2,M1")) == (3, 0, 0)
    assert (batch("instance,job,M1,M2\na,A,1,2\na,B,3,4\n"), values()) == ((1, 0, 0), {None: 8})


@pytest.mark.usefixtures("any_size")
def test_a_bad_instance_is_named_with_its_row_and_stops_no_other(batch):
    assert batch(TABLE.replace("b,B,1,1", "b,B,1,x") + "d,A,1e20,1\n") == (4, 0, 2)
    found = values()
    assert (found["a"], found["c"]) == (8, 8)
    assert found["b"].startswith("t.csv, instance b, row 6, column 'M2': 'x' is not a number")
    assert found["d"].startswith("t.csv, instance d (from row 7): ")
    assert (batch(TABLE), values()) == ((3, 2, 0), {"a": 8, "b": 11, "c": 8})


@pytest.mark.usefixtures("any_size")
def test_a_slip_that_refuses_the_whole_table_loses_no_answer(batch):
    batch(TABLE)
    assert batch(TABLE + "b,C,1,1\n,D,1,1\n") == (1, 0, 1)
    assert exported("instance", "error") == [
        ("", "t.csv, row 8, column 'instance': the instance is missing; fill it in on every row")
    ]
    assert (batch(TABLE), values()) == ((3, 3, 0), {"a": 8, "b": 11, "c": 8})


@pytest.mark.usefixtures("any_size")
def test_one_instance_may_be_chosen(batch):
    assert (batch(TABLE, instance="b"), values()) == ((1, 0, 0), {None: 11})
    assert batch(TABLE, instance="b") == (1, 1, 0)


def test_an_instance_past_the_size_limit_is_refused_alone(batch, monkeypatch):
    monkeypatch.setattr(split, "MAX_FILE_BYTES", 20)
    assert batch(TABLE + "b,C,1,1\n") == (3, 0, 1)
    assert "instance b: the instance's rows are over the limit" in values()["b"]


def test_a_run_that_an_earlier_release_began_goes_on(batch, tmp_path):
    for name, copy in (("table.csv", "table.csv"), ("batch-table-v1.jsonl", "out.jsonl")):
        shutil.copy(ROOT / "tests" / "stored" / name, copy)
    assert (batch(None, "table.csv"), values()) == ((3, 2, 0), {"a": 8, "b": 11, "c": 8})
    assert batch(None, "table.csv") == (3, 3, 0)


def test_the_export_leaves_out_deleted_files_and_the_results_keep_them(batch, tmp_path):
    for name in ("a.csv", "b.csv", "c.csv"):
        (tmp_path / name).write_text("job,M1\nÄ,3\n", encoding="utf-8")
    batch(None, "a.csv", "b.csv", "c.csv")
    (tmp_path / "b.csv").rename("gone")
    assert batch(None, "a.csv", "missing.csv") == (2, 1, 1)
    assert exported("file", "sequence") == [("a.csv", "Ä"), ("c.csv", "Ä"), ("missing.csv", "")]
    (tmp_path / "gone").rename("b.csv")
    assert batch(None, "b.csv") == (1, 1, 0)


def test_workers_give_a_generated_table_the_answers_of_its_files(tmp_path):
    arguments = ("blades", "--jobs", 4, "--jobs", 6, "--count", 30)
    run("generate", *arguments, "--table", "--out", tmp_path / "t.csv")
    done = run("batch", tmp_path / "t.csv", "--out", tmp_path / "out.jsonl", "--workers", 2, "--json")
    assert json.loads(done.stdout)["proved"] == 60
    wanted = recipes("blades", jobs=(4, 6), count=30)
    results = gpuvar.solve_many(gpuvar.read(write_instance(recipe, tmp_path)) for recipe in wanted)
    assert values(tmp_path / "out.jsonl") == {
        each.name: result.value for each, result in zip(wanted, results, strict=True)
    }


def test_a_generated_table_may_mix_numbers_of_machines_and_replaces_no_other_file(tmp_path):
    wanted = recipes("spread", jobs=(3,), machines=(2, 3), count=1)
    for _ in range(2):
        write_table(wanted, tmp_path / "t.csv")
    for recipe in wanted:
        assert gpuvar.read(tmp_path / "t.csv", instance=recipe.name) == gpuvar.read(write_instance(recipe, tmp_path))
    with pytest.raises(gpuvar.InputError, match="exists with other content"):
        write_table(wanted[:1], tmp_path / "t.csv")
