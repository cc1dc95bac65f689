"""A real Dask cluster on loopback."""

import itertools
import json
import math
import os
import signal
import socket
import time

import pytest

import gpuvar
from gpuvar._backends.compiled.cuda import driver_installed
from gpuvar._bulk.backlog import Chunk
from gpuvar._bulk.chunks import _message
from gpuvar._bulk.cluster import Cluster, gpu_owners
from gpuvar._bulk.items import Item
from gpuvar._generate import Recipe
from gpuvar._model.options import Options
from tests.bulk import workstation
from tests.support import CASES, python, run

distributed = pytest.importorskip("distributed")
pytestmark = pytest.mark.native


def local_cluster(workers, allowed_failures=3, **settings):
    scheduler = {"dashboard_address": "127.0.0.1:0", "allowed_failures": allowed_failures}
    settings |= {"n_workers": workers, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    return distributed.LocalCluster(worker_dashboard_address="127.0.0.1:0", scheduler_kwargs=scheduler, **settings)


@pytest.fixture(scope="module")
def client():
    with local_cluster(2) as cluster, distributed.Client(cluster, set_as_default=False) as client:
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


def test_workers_drop_an_endless_search_once_nobody_waits_for_it(client, tmp_path):
    (tmp_path / "hard.csv").write_text(Recipe("matched", 60, number=0, seed=0, filtered=False).csv())
    hard = gpuvar.read(tmp_path / "hard.csv")
    message = _message(Chunk([Item(0, hard)], trial=-1), Options(time_limit=math.inf, threads=1))

    def wait_until_running(count):
        for _ in range(1200):
            if sum(client.run(lambda dask_worker: len(dask_worker.active_threads)).values()) == count:
                return
            time.sleep(0.05)
        pytest.fail(f"the workers never had {count} tasks running")

    client.wait_for_workers(2)
    wait_until_running(0)
    future = Cluster(client, "native").submit(message, on_gpu=False)
    wait_until_running(1)
    future.cancel()
    wait_until_running(0)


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


def test_a_table_of_instances_is_spread_over_the_cluster(client, tmp_path):
    rows = (f"{number},{job},{number},{'x' if number == 7 else 1}\n" for job in "ABC" for number in range(1, 40))
    (tmp_path / "t.csv").write_text("instance,job,M1,M2\n" + "".join(rows))
    run("batch", "t.csv", "--out", "r.jsonl", "--scheduler", client.scheduler.address, cwd=tmp_path)
    lines = map(json.loads, (tmp_path / "r.jsonl").read_text().splitlines())
    expected = {str(number): 3 * number + 1 for number in range(1, 40)} | {"7": None}
    assert {line["instance"]: line.get("value") for line in lines} == expected


def test_a_shop_reaches_workers_that_cannot_see_its_file(client, tmp_path):
    (tmp_path / "t.csv").write_text("instance,job,M1\na,A,4\na,B,4\nb,A,5\nb,B,5\n")
    (tmp_path / "shop.toml").write_text("M1.machines = 2\n")
    flags = "--shop", "shop.toml", "--scheduler", client.scheduler.address
    run("batch", "t.csv", "--out", "r.jsonl", *flags, cwd=tmp_path)
    lines = map(json.loads, (tmp_path / "r.jsonl").read_text().splitlines())
    assert {line["instance"]: line["value"] for line in lines} == {"a": 4, "b": 5}
    instances = [gpuvar.read(tmp_path / "t.csv", instance=name, shop=tmp_path / "shop.toml") for name in "ab"]
    assert [result.value for result in gpuvar.solve_many(instances, client=client)] == [4, 5]


def test_a_cluster_without_a_gpu_refuses_cupy(client):
    if driver_installed():
        pytest.skip("this machine has a driver")
    with pytest.raises(gpuvar.BackendError, match="no worker of the Dask cluster has a GPU"):
        next(gpuvar.solve_many([gpuvar.build([[1, 2]])], client=client, backend="cupy"))


@pytest.mark.parametrize("backend", ["native", "cupy"])
def test_an_instance_that_kills_its_workers_raises_at_its_turn_and_the_others_follow(
    tmp_path, monkeypatch, request, backend
):
    """Under cupy the one GPU passes from worker to worker."""
    compiler = request.getfixturevalue("compiler") if backend == "cupy" else None
    for name, value in (workstation.environment(tmp_path, compiler) | {"CUDA_VISIBLE_DEVICES": "1"}).items():
        monkeypatch.setenv(name, value)
    instances = [gpuvar.build([[1, time]]) for time in range(12)]
    instances[9] = gpuvar.build({"poison": [1, 2]})
    with local_cluster(2, allowed_failures=0) as cluster, distributed.Client(cluster, set_as_default=False) as client:
        results = gpuvar.solve_many(instances, client=client, backend=backend)
        assert [result.value for result in itertools.islice(results, 9)] == list(range(1, 10))
        with pytest.raises(gpuvar.InputError, match="instance 9: its worker process died"):
            next(results)
        assert [result.value for result in results] == [11, 12]


def test_workers_on_one_host_share_out_its_gpus_and_the_others_read(tmp_path, monkeypatch, compiler):
    for name, value in (workstation.environment(tmp_path, compiler) | {"CUDA_VISIBLE_DEVICES": "2,1"}).items():
        monkeypatch.setenv(name, value)
    files = sorted((CASES / "small").glob("*-[35].csv"))
    with local_cluster(3) as cluster:
        arguments = "--out", tmp_path / "r.jsonl", "--backend", "cupy", "--scheduler", cluster.scheduler_address
        assert run("batch", *files, *arguments).returncode == 0
    launched, read = (workstation.logged(tmp_path, kind) for kind in ("launched", "read"))
    assert sorted(map(sorted, launched.values())) == [[1], [2]]
    assert len(read.keys() - launched.keys()) == 1
    for line in map(json.loads, (tmp_path / "r.jsonl").read_text().splitlines()):
        assert line["value"] == gpuvar.solve(gpuvar.read(line["file"])).value


def sees(*identities):
    return dict(enumerate(identities))


@pytest.mark.parametrize(
    ("visible", "before", "owners"),
    [
        ({"a": sees("x", "y"), "b": sees("x", "y"), "c": sees("x", "y")}, {}, {"a": 0, "b": 1}),
        ({"a": sees("y", "z", "x"), "b": sees("z", "x", "y"), "c": sees("x", "y", "z")}, {}, {"a": 0, "b": 0, "c": 0}),
        ({"a": sees("x"), "b": sees("y"), "c": sees()}, {}, {"a": 0, "b": 0}),
        ({"a": sees("x", "y"), "b": sees("x")}, {}, {"a": 1, "b": 0}),
        ({"a": sees("x", "y"), "c": sees("x", "y")}, {"b": 1, "c": 0}, {"a": 1, "c": 0}),
    ],
    ids=["dask worker", "dask-cuda", "one each", "narrow and wide", "an owner has gone"],
)
def test_each_gpu_has_one_owner(visible, before, owners):
    assert gpu_owners(visible, before) == owners


def test_a_scheduler_that_does_not_answer_is_one_line(tmp_path):
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        code = "import gpuvar._cli, gpuvar._bulk.cluster as cluster; cluster._CONNECT_SECONDS = 1; gpuvar._cli.main()"
        done = python(code, "batch", CASES / "small", "--out", tmp_path / "r.jsonl", "--scheduler", address)
    assert (done.returncode, done.stderr.count("\n")) == (1, 1)
    assert "dask scheduler" in done.stderr
