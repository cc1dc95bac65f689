"""The commands on shops of any size, with dates."""

import csv
import hashlib
import json
import re

import pytest

import gpuvar
from gpuvar._generate import recipes
from gpuvar._model.instance import WARNING
from tests.support import ROOT, run

DATED = ROOT / "examples" / "five-stages-dated.csv"
FLAGS = ("--measure", "lateness", "--ready", "0,9,0,0,0", "--seed", 3, "--confidence", 0.99)


@pytest.mark.native
def test_the_flags_reach_solve_evaluate_and_batch(tmp_path):
    outputs = ("--report", "r.html", "--schedule", "s.csv")
    solved = json.loads(run("solve", DATED, *FLAGS, "--gap", 0.5, *outputs, "--json", cwd=tmp_path).stdout)
    asked = {"measure": "lateness", "ready": [0, 9, 0, 0, 0], "seed": 3, "confidence": 0.99, "method": "sampled"}
    assert solved | asked | {"status": "within_gap"} == solved
    evaluated = json.loads(run("evaluate", DATED, *FLAGS, "--sequence", ",".join(solved["sequence"]), "--json").stdout)
    assert evaluated | asked | {"var": solved["value"], "var_path_lower": None} == evaluated
    run("batch", DATED, *FLAGS, "--gap", 0.5, "--out", "r.jsonl", "--workers", 1, cwd=tmp_path)
    line = json.loads((tmp_path / "r.jsonl").read_text())
    assert line | asked == line
    rows = list(csv.DictReader((tmp_path / "s.csv").read_text().splitlines()))
    assert [row["job"] for row in rows] == solved["sequence"]
    assert 0 < max(float(row["chance late"]) for row in rows) <= evaluated["late"]
    assert "Estimated from" in rows[0]["note"]
    assert "bottleneck" in (tmp_path / "r.html").read_text(encoding="utf-8")


def test_a_warning_stands_with_the_promise_and_is_stored_with_the_result(tmp_path):
    instance = gpuvar.Instance([gpuvar.Job("A", [1, 2])], notes=[f"{WARNING}Setups were not used."])
    gpuvar.save(instance, tmp_path / "shop.json")
    printed = run("solve", "shop.json", "--report", "r.html", cwd=tmp_path).stdout
    assert re.search(r"settle the warning first\.\nWarning: Setups were not used", printed)
    page = re.sub("<[^>]*>", " ", (tmp_path / "r.html").read_text(encoding="utf-8"))
    assert re.search(r"settle the warning first\.\s+Warning: Setups were not used", page)
    gpuvar.save(gpuvar.solve(instance), tmp_path / "result.json")
    assert "Setups" in str(gpuvar.load(tmp_path / "result.json"))
    assert "Setups" in str(gpuvar.evaluate(instance, ["A"]))


@pytest.mark.parametrize("kind", ["spread", "repair"])
def test_generate_writes_shops_of_any_number_of_machines(tmp_path, kind):
    run("generate", kind, "--out", tmp_path, "--jobs", 7, "--machines", 1, "--machines", 20, "--count", 1)
    shops = [gpuvar.read(path) for path in sorted(tmp_path.iterdir())]
    assert [(len(shop.jobs), len(shop.machines)) for shop in shops] == [(7, 1), (7, 20)]
    refused = run("generate", "blades", "--out", tmp_path, "--machines", 3)
    assert (refused.returncode, "spread or repair" in refused.stderr) == (2, True)


def test_the_released_kinds_are_byte_for_byte_what_they_were():
    kinds = ("grid", "blades", "matched", "rework")
    text = "".join(recipe.name + recipe.csv() for kind in kinds for recipe in recipes(kind, jobs=[6], count=1))
    assert hashlib.sha256(text.encode()).hexdigest()[:16] == "af6c1c3624328f55"
