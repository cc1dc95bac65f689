import json
import re
import shutil
import signal

import pytest

import gpuvar
from tests.support import CASES, EXAMPLE, HEADER, python, run

RESULT_KEYS = {"sequence", "objective", "value", "lower_bound", "status", "nodes", "seconds", "backend", "resolution"}
RESULT_KEYS |= {"format_version", "leaves", "method", "risk", "deadline", "first", "rule", "groups"}
RESULT_KEYS |= {"upper_bound", "confidence", "scenarios", "seed", "measure", "ready", "mean_makespan", "value_is_bound"}
FILE_ORDER = ",".join(f"B{job:02}" for job in range(1, 13))


def test_the_main_job_prints_what_a_planner_needs():
    done = run("solve", EXAMPLE)
    result = gpuvar.solve(gpuvar.read(EXAMPLE))
    assert done.returncode == 0
    for line in (
        "Grinding then Welding",
        f"VaR 95% +{result.value}\n",
        f"Lower bound +{result.value}\n",
        "Status +optimal",
    ):
        assert re.search(line, done.stdout), line
    assert all(words in done.stdout for words in ("Safe date", "file order", "Johnson on means"))


@pytest.mark.native
def test_json_has_the_promised_keys_and_notes_stay_out_of_it():
    done = run("solve", EXAMPLE, "--json", "--resolution", 2, "--first", "B12, B01", "--risk", 0.95)
    printed = json.loads(done.stdout)
    assert (set(printed), printed["sequence"][:2], printed["resolution"]) == (RESULT_KEYS, ["B12", "B01"], 2)
    assert "rounded" in done.stderr
    assert "0.05 means the 95% quantile" in done.stderr
    printed = json.loads(
        run("evaluate", EXAMPLE, "--sequence", FILE_ORDER, "--deadline", 95, "--simulate", 99, "--json").stdout
    )
    assert printed["var_path_lower"] <= printed["var"] <= min(printed["var_path_upper"], printed["cvar"])
    assert sum(printed["distribution"]["probabilities"]) == pytest.approx(1)
    assert (0 < printed["late"] < 1, printed["simulation"]["scenarios"], len(printed["safe_dates"])) == (True, 99, 5)


@pytest.mark.native
def test_report_schedule_and_comparison_come_from_one_command(tmp_path):
    done = run(
        "solve", EXAMPLE, "--report", "r.html", "--schedule", "s.csv", "--compare", FILE_ORDER, "--json", cwd=tmp_path
    )
    comparison = json.loads(done.stdout)["comparison"]
    assert comparison["given 1"] == comparison["file order"]
    assert "given 1" in (tmp_path / "r.html").read_text()
    assert len((tmp_path / "s.csv").read_text().splitlines()) == 13


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["solve", "bad.csv"], "bad.csv, row 2, column 'm1_min'"),
        (["solve", "none.csv"], "none.csv: No such file"),
        (["solve", "."], "is a folder"),
        (["solve", "good.csv", "--risk", "5"], "risk 5.0 is not between 0 and 1"),
        (["solve", "good.csv", "--risk", "high"], "--risk"),
        (["solve", "good.csv", "--schedule", "good.csv"], "already uses that file"),
        (["solve", "good.csv", "--schedule", "plan.pdf"], ".csv or .xlsx"),
        (["solve", "good.csv", "--report", "no/such.html"], "folder does not exist"),
        (["evaluate", "good.csv", "--sequence", "B01"], "leaves out 'B02'"),
        (["evaluate", "good.csv", "--sequence", FILE_ORDER, "--simulate", "0"], "number of scenarios"),
        (["batch", "*.none", "--out", "r.jsonl"], "no instance files"),
        (["batch", "bad.csv", "--out", "r.jsonl", "--csv", "good.csv"], "not an export of results"),
        (["generate", "matched", "--alpha1", "1", "--out", "g"], "only the grid"),
        (["frobnicate"], "No such command"),
    ],
)
def test_bad_input_is_one_line_and_exit_code_2_and_loses_nothing(tmp_path, arguments, message):
    shutil.copy(EXAMPLE, tmp_path / "good.csv")
    (tmp_path / "bad.csv").write_text(HEADER + "A,3,2,4,1,1,1\n")
    done = run(*arguments, cwd=tmp_path)
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (2, "", 1)
    assert message in done.stderr
    assert (tmp_path / "good.csv").read_bytes() == EXAMPLE.read_bytes()


def test_a_backend_that_cannot_run_is_exit_code_1():
    done = run("solve", EXAMPLE, "--backend", "cupy:999")
    assert (done.returncode, done.stderr.count("\n")) == (1, 1)


@pytest.mark.native
def test_solve_imports_nothing_heavy():
    code = "import atexit, sys, gpuvar._cli; atexit.register(lambda: print(*sys.modules)); gpuvar._cli.main()"
    modules = set(python(code, "solve", CASES / "grid" / "30-08.csv").stdout.split())
    assert "_gpuvar_native" in modules
    assert not modules & {"jax", "matplotlib", "cupy", "scipy", "pandas", "openpyxl", "distributed", "tqdm"}


@pytest.mark.native
def test_ctrl_c_prints_the_best_order_and_exits_130():
    code = f"""
import signal, gpuvar._cli
from gpuvar._search.two_machines.tree import Tree
step = Tree.step
Tree.step = lambda tree: step(tree) if tree.nodes < 50 else signal.raise_signal({signal.SIGINT:d})
gpuvar._cli.main()
"""
    done = python(code, "solve", CASES / "matched" / "30-2.csv", "--json")
    printed = json.loads(done.stdout)
    assert (done.returncode, printed["status"], done.stderr) == (130, "interrupted", "")
    assert printed["lower_bound"] < printed["value"]


def test_doctor_gives_each_backends_state():
    done = run("doctor")
    assert done.returncode == 0
    assert re.search(
        r"\ncupy +(works|not available: .*; ).*\nnative +(works|not available).*\njax +works", done.stdout, re.DOTALL
    )
