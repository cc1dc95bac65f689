"""`batch` in real worker processes: on several stand-in GPUs, and with workers that die."""

import json
import os
import shutil
import threading
from multiprocessing import connection

import pytest

import gpuvar
from gpuvar._bulk import backlog, processes
from gpuvar._bulk.journal import read_lines
from tests.bulk import workstation
from tests.support import CASES, run

pytestmark = pytest.mark.native
SMALL = sorted((CASES / "small").glob("*-3.csv"))
# Without readers, one GPU takes a whole first chunk. So many copies of SMALL leave some for the next.
PAST_ONE_CHUNK = backlog._CAUTIOUS_SIZE // len(SMALL) + 1


def batch(folder, variables, *arguments, copies=2):
    (folder / "in").mkdir(exist_ok=True)
    for copy in range(copies):
        for file in SMALL:
            shutil.copy(file, folder / "in" / f"{copy}-{file.name}")
    return run("batch", "in", "--out", "out.jsonl", "--json", *arguments, cwd=folder, env=os.environ | variables)


def assert_right_values(folder, count):
    lines = [line for line in read_lines(folder / "out.jsonl") if "error" not in line]
    assert len({line["file"] for line in lines}) == len(lines) == count
    for line in lines:
        assert line["value"] == gpuvar.solve(gpuvar.read(folder / line["file"])).value


def devices_used(folder):
    """Those of each process that used any."""
    return sorted(sorted(devices) for devices in workstation.logged(folder, "launched").values())


@pytest.mark.parametrize(
    ("visible", "arguments", "devices", "has_readers", "copies"),
    [
        ("0,1,2", ["--threads", 1024], [[0], [1], [2]], False, 2),  # auto, with more GPUs than cores to spare
        ("2,0", ["--backend", "cupy", "--workers", 3], [[0], [2]], True, 2),
        ("2,0", ["--backend", "cupy:1", "--workers", 2], [[0]], True, 2),
        ("0,1,2", ["--backend", "cupy", "--workers", 2], [[0], [1]], False, PAST_ONE_CHUNK),
    ],
)
def test_each_gpu_has_one_worker_and_the_others_read(
    tmp_path, compiler, visible, arguments, devices, has_readers, copies
):
    variables = workstation.environment(tmp_path, compiler) | {"CUDA_VISIBLE_DEVICES": visible}
    done = batch(tmp_path, variables, *arguments, copies=copies)
    assert (done.returncode, done.stderr) == (0, "")
    assert devices_used(tmp_path) == devices
    readers, solvers = (workstation.logged(tmp_path, kind) for kind in ("read", "solved"))
    assert solvers.keys() == workstation.logged(tmp_path, "launched").keys()
    assert (bool(readers), readers.keys() & solvers.keys()) == (has_readers, set())
    assert_right_values(tmp_path, copies * len(SMALL))


def test_a_gpu_that_is_not_there_is_refused_before_the_output_is_touched(tmp_path, compiler):
    variables = workstation.environment(tmp_path, compiler) | {"CUDA_VISIBLE_DEVICES": "1,2"}
    done = batch(tmp_path, variables, "--backend", "cupy:2")
    assert (done.returncode, done.stderr) == (1, "gpuvar: there is no CUDA device 2; choose from cupy:0 to cupy:1\n")
    assert not (tmp_path / "out.jsonl").exists()


def test_a_file_that_kills_its_worker_gets_an_error_line_and_the_run_goes_on(tmp_path):
    (tmp_path / "in").mkdir()
    shutil.copy(SMALL[0], tmp_path / "in" / "8-poison.csv")
    done = batch(tmp_path, workstation.environment(tmp_path), "--workers", 2, copies=10)
    assert (done.returncode, json.loads(done.stdout)["failed"], done.stderr.count("\n")) == (1, 1, 2)
    assert done.stderr.startswith("gpuvar: warning: A worker died")
    (line,) = [line for line in read_lines(tmp_path / "out.jsonl") if "error" in line]
    assert line["error"].startswith(f"{line['file']}: its worker process died") and "poison" in line["file"]
    assert_right_values(tmp_path, 10 * len(SMALL))


def test_workers_that_cannot_start_end_the_run_and_blame_no_file(tmp_path):
    (tmp_path / "sitecustomize.py").write_text("import os, sys\nif 'spawn_main' in str(sys.orig_argv): os._exit(1)")
    path = os.pathsep.join([str(tmp_path), os.environ["PYTHONPATH"]])
    done = batch(tmp_path, {"PYTHONPATH": path}, "--workers", 2)
    assert (done.returncode, done.stderr.count("\n"), "die as they start" in done.stderr) == (1, 1, True)
    assert (tmp_path / "out.jsonl").read_text() == ""


def test_no_wait_is_one_that_windows_refuses_or_cannot_interrupt(monkeypatch):
    """There, a wait takes at most 63 handles, and Ctrl-C acts only once the main thread's wait has ended."""

    def spawn(worker):  # a thread in place of a process, so that there can be many
        worker._pipe, far_end = connection.Pipe()
        ended, worker.still_alive = connection.Pipe()
        worker._process = type("Process", (), {"sentinel": ended, "kill": lambda _: None, "is_alive": lambda _: True})()
        threading.Thread(target=serve, args=(far_end,), daemon=True).start()

    def serve(pipe):
        pipe.send("ready")
        pipe.recv()
        all_at_work.wait(timeout=60)
        pipe.send(b"done")

    def limited_wait(handles):
        assert len(handles) <= 63
        return real_wait(handles)

    count, real_wait = 70, connection.wait
    all_at_work = threading.Barrier(count + 1)
    monkeypatch.setattr(processes._Worker, "_spawn", spawn)
    monkeypatch.setattr(connection, "wait", limited_wait)
    with processes.local_workers(count, "native", may_grow=False) as workers:
        futures = [workers.submit(b"", on_gpu=False) for _ in range(count)]
        assert processes.done_soon(futures) == set()  # it returns although no chunk can end
        all_at_work.wait(timeout=60)
        assert [future.result(timeout=60) for future in futures] == [b"done"] * count
