"""A real Dask cluster on loopback."""

import itertools
import json
import os
import signal
import socket

import pytest

import gpuvar
from tests.support import CASES, run

distributed = pytest.importorskip("distributed")
pytestmark = pytest.mark.native


@pytest.fixture
def client():
    settings = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    settings |= {"worker_dashboard_address": "127.0.0.1:0", "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
    with distributed.LocalCluster(**settings) as cluster, distributed.Client(cluster) as client:
        yield client


def test_a_worker_killed_mid_run_changes_no_value(client):
    instances = [gpuvar.read(path) for path in sorted((CASES / "unfiltered").iterdir())] * 12
    before = set(client.run(os.getpid).values())
    results = gpuvar.solve_many(instances, client=client)
    found = [result.value for result in itertools.islice(results, 200)]
    os.kill(min(before), signal.SIGKILL)
    found += [result.value for result in results]
    assert found == [result.value for result in gpuvar.solve_many(instances)]
    assert min(before) not in client.run(os.getpid, on_error="ignore").values()


def test_batch_needs_no_disk_shared_with_the_workers(client, tmp_path):
    # The paths are relative to a folder that the workers are not in.
    done = run(
        "batch",
        "small",
        "answers.jsonl",
        "--out",
        tmp_path / "r.jsonl",
        "--scheduler",
        client.scheduler.address,
        cwd=CASES,
    )
    lines = [json.loads(line) for line in (tmp_path / "r.jsonl").read_text().splitlines()]
    assert (done.returncode, len(lines)) == (1, 17)
    for line in lines:
        assert line["file"] == "answers.jsonl" or line["value"] == gpuvar.solve(gpuvar.read(CASES / line["file"])).value


def test_a_scheduler_that_does_not_answer_is_one_line(tmp_path):
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        done = run("batch", CASES / "small", "--out", tmp_path / "r.jsonl", "--scheduler", address)
    assert (done.returncode, done.stderr.count("\n")) == (1, 1)
    assert "dask scheduler" in done.stderr
