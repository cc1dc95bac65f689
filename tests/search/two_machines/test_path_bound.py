import shutil
import subprocess

import pytest

import gpuvar
from tests.support import CASES, KINDS, ROOT, all_orders, answers, measure, order_of, random_instance


@pytest.mark.parametrize("kind", KINDS)
def test_the_estimate_and_the_orders_value_enclose_the_optimum(backend, kind):
    instance = random_instance(2, kind, 5)
    values = {order: measure(distribution) for order, distribution in all_orders(instance).items()}
    result = gpuvar.solve(instance, method="path-bound", backend=backend)
    assert result.lower_bound <= min(values.values()) <= result.value == values[order_of(instance, result.sequence)]
    assert result.lower_bound == gpuvar.evaluate(instance, result.sequence, backend=backend).var_path_lower
    assert result.status == ("optimal" if result.lower_bound == result.value else "approximate")


@pytest.mark.parametrize("first", [["2"], ["3", "1"], ["4", "2", "1"], ["4", "2", "1", "3"]])
def test_pinned_jobs_lead(first):
    instance = random_instance(0, "smooth", 4)
    result = gpuvar.solve(instance, method="path-bound", first=first)
    assert result.sequence[: len(first)] == first
    assert result.lower_bound <= gpuvar.solve(instance, first=first).value <= result.value


def test_a_run_that_is_cut_short_never_passes_for_the_methods_answer():
    result = gpuvar.solve(gpuvar.build([[1, 2], [3, 1], [2, 2]]), method="path-bound", time_limit=0)
    assert (result.status, result.gap) == ("time_limit", 0)


@pytest.mark.native
@pytest.mark.skipif(not shutil.which("g++"), reason="the baseline needs g++")
def test_it_finds_the_estimates_of_the_compiled_baseline(tmp_path):
    program = tmp_path / "published"
    subprocess.run(["g++", "-std=c++17", "-O2", ROOT / "benchmarks" / "published.cpp", "-o", program], check=True)
    for answer in [answer for answer in answers("grid") if "/20-" in answer["file"]][:10]:
        rows = (CASES / answer["file"]).read_text().splitlines()[1:]
        text = f"{len(rows)} {1 - answer['risk']}\n" + "\n".join(" ".join(row.split(",")[1:]) for row in rows)
        printed = subprocess.run([program], input=text, text=True, capture_output=True).stdout
        estimate = int(printed.split()[0])
        result = gpuvar.solve(gpuvar.read(CASES / answer["file"]), method="path-bound", risk=answer["risk"])
        assert result.lower_bound == estimate
