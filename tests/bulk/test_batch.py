import csv
import json
import os
import shutil
import signal
import subprocess
import time

import pytest
from filelock import FileLock

import gpuvar
from tests.support import CASES, EXAMPLE, ROOT, command, python, run

pytestmark = pytest.mark.native
HARD = CASES / "matched" / "30-2.csv"


@pytest.fixture
def folder(tmp_path):
    shutil.copytree(CASES / "small", tmp_path / "in")
    return tmp_path


def batch(folder, *arguments, **settings):
    return run("batch", "in", "--out", "out.jsonl", "--json", *arguments, cwd=folder, **settings)


def lines(folder):
    return [json.loads(line) for line in (folder / "out.jsonl").read_text().splitlines()]


def assert_each_solved_once(folder):
    files = sorted(str(path.relative_to(folder)) for path in (folder / "in").rglob("*.csv"))
    found = sorted((line["file"], line["value"]) for line in lines(folder))
    assert found == list(
        zip(files, (r.value for r in gpuvar.solve_many(gpuvar.read(folder / f) for f in files)), strict=True)
    )


def more_files(folder, count):
    for copy in range(count):
        shutil.copy(CASES / "grid" / f"30-{copy % 27:02}.csv", folder / "in" / f"copy-{copy}.csv")


@pytest.mark.parametrize("workers", [1, 2])
def test_files_folders_and_globs_are_solved_once_each(folder, workers):
    done = batch(folder, "in/blades-*.csv", "./in/rework-3.csv", "--workers", workers, "--csv", "in/out.csv")
    assert (done.returncode, json.loads(done.stdout)["proved"]) == (0, 16)
    with open(folder / "in" / "out.csv") as file:
        assert [float(row["value"]) for row in csv.DictReader(file)] == [line["value"] for line in lines(folder)]
    assert json.loads(batch(folder, "--csv", "in/out.csv").stdout)["files"] == 16  # its own export is no input
    (folder / "in" / "out.csv").unlink()
    assert_each_solved_once(folder)


def test_a_second_run_solves_only_what_changed_or_failed(folder):
    (folder / "in" / "broken.csv").write_text("job\n")
    first = batch(folder)
    assert (first.returncode, json.loads(first.stdout)["failed"]) == (1, 1)
    assert [line["file"] for line in lines(folder) if "error" in line] == ["in/broken.csv"]
    shutil.copy(EXAMPLE, folder / "in" / "broken.csv")
    shutil.copy(EXAMPLE, folder / "in" / "blades-3.csv")
    second = batch(folder, "--backend", "native", "--time-limit", 5)
    assert (second.returncode, json.loads(second.stdout)["skipped"]) == (0, 15)
    assert_each_solved_once(folder)
    before = lines(folder)
    assert json.loads(batch(folder, "--risk", 0.1).stdout)["skipped"] == 0
    assert lines(folder)[:17] == before  # the answers to the other question stay
    assert json.loads(run("batch", folder / "in", "--out", folder / "out.jsonl", "--json").stdout)["skipped"] == 17


def test_an_open_answer_stands_until_more_time_is_given(tmp_path):
    (tmp_path / "in").mkdir()
    shutil.copy(HARD, tmp_path / "in")
    tallies = [json.loads(batch(tmp_path, "--time-limit", limit).stdout) for limit in (0.01, 0.01, 0.02)]
    assert [(tally["open"], tally["skipped"]) for tally in tallies] == [(1, 0), (1, 1), (1, 0)]
    assert len(lines(tmp_path)) == 1


def test_results_of_format_version_1_resume(tmp_path):
    shutil.copytree(ROOT / "tests" / "stored", tmp_path, dirs_exist_ok=True)
    done = run("batch", "instance-v1.json", "--out", "batch-v1.jsonl", "--json", cwd=tmp_path)
    assert json.loads(done.stdout)["skipped"] == 1
    assert (tmp_path / "batch-v1.jsonl").read_bytes() == (ROOT / "tests" / "stored" / "batch-v1.jsonl").read_bytes()


def test_results_of_format_version_2_resume_with_every_option_that_it_had(tmp_path):
    shutil.copytree(ROOT / "tests" / "stored", tmp_path, dirs_exist_ok=True)
    flags = "--objective cvar --risk 0.1 --deadline 2 --measure lateness --ready 0,1,0 --method sampled --gap 0.2"
    flags += " --confidence 0.99 --seed 7 --first A --resolution 0.5 --fit gamma --decimal . --encoding utf-8"
    flags += " --unit hours --start 2027-03-01 --calendar 24/7 --holiday 2027-03-02"
    done = run("batch", "dated.csv", "--out", "batch-v2.jsonl", "--json", *flags.split(), cwd=tmp_path)
    assert json.loads(done.stdout)["skipped"] == 1
    assert (tmp_path / "batch-v2.jsonl").read_bytes() == (ROOT / "tests" / "stored" / "batch-v2.jsonl").read_bytes()


def test_a_file_torn_anywhere_is_finished_whole(folder):
    batch(folder, "--workers", 1)
    whole = (folder / "out.jsonl").read_bytes()
    end = whole.index(b"\n")
    for size in (0, 4, end // 2, end, end + 1, end + 9, len(whole) - 2):
        (folder / "out.jsonl").write_bytes(whole[:size])
        assert batch(folder, "--workers", 1).returncode == 0
        assert_each_solved_once(folder)


@pytest.mark.parametrize(("workers", "stop"), [(1, signal.SIGKILL), (2, signal.SIGKILL), (2, signal.SIGINT)])
def test_a_run_that_is_killed_resumes(folder, workers, stop):
    more_files(folder, 700)
    arguments = command("batch", "in", "--out", "out.jsonl", "--workers", workers)
    process = subprocess.Popen(arguments, cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)
    while process.poll() is None and not ((folder / "out.jsonl").exists() and (folder / "out.jsonl").stat().st_size):
        time.sleep(0.005)
    process.send_signal(stop)
    _, errors = process.communicate(timeout=60)  # the pipes close only when the workers have gone too
    assert process.returncode == (130 if stop == signal.SIGINT else -stop)
    assert "Traceback" not in errors
    assert 0 < json.loads(batch(folder).stdout)["skipped"] < 716
    assert sorted(os.listdir(folder)) == ["in", "out.jsonl"]
    assert_each_solved_once(folder)


def test_a_full_disk_keeps_what_was_written(folder):
    code = "import resource as r, gpuvar._cli; r.setrlimit(r.RLIMIT_FSIZE, (2000, 2000)); gpuvar._cli.main()"
    done = python(code, "batch", "in", "--out", "out.jsonl", "--workers", 1, cwd=folder)
    assert (done.returncode, done.stderr.count("\n")) == (1, 1)
    assert "make room and run the same command again" in done.stderr
    kept = len(lines(folder))
    assert json.loads(batch(folder).stdout)["skipped"] == kept > 0
    assert_each_solved_once(folder)


def test_a_second_run_on_the_same_output_is_refused(folder):
    with FileLock(f"{os.path.realpath(folder)}/out.jsonl.lock"):
        done = batch(folder)
    assert (done.returncode, "another gpuvar batch" in done.stderr) == (2, True)
    assert not (folder / "out.jsonl").exists()


@pytest.mark.parametrize(
    "content", [b"my notes", b"job,time\n", b'{"file": "a"}', b'{"file": "a"}\n', b"[1]\n", b"\xff\xfe"]
)
def test_an_output_that_is_not_ours_is_left_alone(folder, content):
    (folder / "out.jsonl").write_bytes(content)
    done = batch(folder)
    assert (done.returncode, "not written by gpuvar batch" in done.stderr) == (2, True)
    assert (folder / "out.jsonl").read_bytes() == content


def test_a_line_warns_of_a_ready_time_that_was_rounded(folder):
    arguments = ("--ready", "0.4,0", "--resolution", 1, "--gap", 0.5)
    run("batch", "in/blades-3.csv", "--out", "out.jsonl", *arguments, cwd=folder)
    assert any(note.startswith("Warning: ") and "ready" in note for note in lines(folder)[0]["notes"])
