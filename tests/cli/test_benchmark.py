"""`gpuvar doctor --benchmark`, with small trials, on the stand-in for CuPy. No figure here is a GPU's."""

import re
import sys

import pytest
from click.testing import CliRunner

import gpuvar
from gpuvar._cli import trials
from gpuvar._cli.doctor import doctor
from gpuvar._cli.trials import Run, Trial
from tests.shop_support import random_shop
from tests.support import random_instance

pytestmark = pytest.mark.native
TWO_MACHINES = Trial("two machines", lambda: [random_instance(seed, "smooth", 3) for seed in range(2)], 60)
SCENARIOS = Trial("scenarios", lambda: [random_shop(0, 2, 3, uncertain=2)[0]], 60)


@pytest.fixture
def benchmark(monkeypatch):
    """Runs the command on some trials, and returns its exit code and its output."""

    def run(*chosen):
        monkeypatch.setattr(trials, "TRIALS", chosen)
        monkeypatch.setattr(trials, "warm_up", lambda backend: None)
        done = CliRunner().invoke(doctor, ["--benchmark"], standalone_mode=False, catch_exceptions=False)
        return done.return_value, done.stdout

    return run


def test_both_engines_are_timed_on_both_and_agree(emulate, benchmark):
    cupy = emulate(checked=True, lanes=4)
    code, output = benchmark(TWO_MACHINES, SCENARIOS)
    assert code == 0
    assert re.search(r"GPU +device 0, stand-in", output)
    assert re.search(r"\ntwo machines( +[\d,]+ proofs/s){2} +[\d.]+x +agree\n", output)
    assert re.search(r"\nscenarios( +[\d,]+ nodes/s, gap 0.00%){2} +\S+ +agree\n", output)
    assert {"makespans", "children", "outcomes"} <= {launch.name for launch in cupy.launches}


def test_a_device_that_disagrees_is_a_failure(emulate, benchmark):
    cupy = emulate(checked=True, lanes=4)
    upload = cupy.asarray
    cupy.asarray = lambda a: upload(a + [1, 0, 0] if a.ndim == 3 else a)  # noqa: RUF005 (it makes every time longer)
    code, output = benchmark(TWO_MACHINES)
    assert code == 1
    assert "DISAGREE" in output
    assert re.search(r"shop 1: cupy finds no order under \d+, but native has one", output)
    assert re.search(r"shop 2: one order has a VaR of \d+ on native, but \d+ on cupy", output)


@pytest.mark.parametrize(
    ("state", "reason", "exit_code"), [({"driver": 0}, "no NVIDIA", 0), ({"status": 35}, "old", 1)]
)
def test_without_a_working_gpu_the_cpu_is_timed_alone_and_checked_by_jax(emulate, benchmark, state, reason, exit_code):
    emulate(**state)
    code, output = benchmark(SCENARIOS)
    assert code == exit_code
    assert re.search(rf"GPU +not timed: .*{reason}", output)
    assert re.search(r"\nwork +CPU +against JAX\nscenarios +[\d,]+ nodes/s, gap 0.00% +agree\n", output)


def test_with_nothing_to_time_it_says_so(emulate, benchmark, monkeypatch):
    emulate(driver=0)
    monkeypatch.setitem(sys.modules, "_gpuvar_native", None)
    code, output = benchmark(SCENARIOS)
    assert (code, "nothing to time" in output) == (1, True)


def test_the_real_trials_cover_both_engines():
    engines = set()
    for trial in trials.TRIALS[1:]:  # the first is only slow to generate
        shop = trial.shops()[0]
        run = Run("native", [gpuvar.solve(shop, time_limit=0)], seconds=1)
        assert not list(trials.other_values([shop], run, "native"))
        engines.add((len(shop.machines) == 2, run.results[0].method))
    assert engines == {(True, "exact"), (False, "exact"), (False, "sampled")}
