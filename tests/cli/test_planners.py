"""What a planner types, pipes and opens."""

import json
import os
import re
import subprocess

import openpyxl
import pytest

import gpuvar
from tests.report.shops import short_history
from tests.support import EXAMPLE, command, run

CLASSES = gpuvar.build({name: [1, 1] for name in ["a#1", "a#2", "a#3", "a#4", "b", "b#1", "c, d#1", "c, d#2"]})


@pytest.mark.parametrize(
    ("first", "meant"),
    [
        (["a#2 to #4"], ["a#2", "a#3", "a#4"]),
        (["a", "b", "a#2"], ["a#1", "a#3", "a#4", "b", "a#2"]),
        (["c, d"], ["c, d#1", "c, d#2"]),
    ],
)
def test_a_run_or_a_class_stands_for_its_jobs(first, meant):
    result = gpuvar.solve(CLASSES, first=first)
    assert result.first == result.sequence[: len(meant)] == meant


@pytest.mark.parametrize(
    ("first", "message"),
    [(["a#3 to #5"], "names 'a#5'"), (["a#3 to #1"], "names 'a#3 to #1'"), (["a", "b", "a"], "repeats 'a#1'")],
)
def test_a_run_or_a_class_that_does_not_fit_is_refused(first, message):
    with pytest.raises(gpuvar.InputError, match=message):
        gpuvar.solve(CLASSES, first=first)


@pytest.mark.native
def test_a_printed_order_can_be_pasted_with_its_line_breaks(tmp_path):
    names = [f"row {kind}, left side#{copy}" for kind in range(6) for copy in (1, 2, 3)] + ['"6" pipe', "x#01", "x#2"]
    gpuvar.save(instance := gpuvar.build({name: [1, 2] for name in names}), tmp_path / "shop.json")
    printed = str(gpuvar.evaluate(instance, names)).removeprefix("Order").split("\nVaR")[0]
    assert "\n" in printed and "#1 to #3" in printed
    solved = json.loads(
        run("solve", "shop.json", "--first", printed, "--compare", printed, "--json", cwd=tmp_path).stdout
    )
    evaluated = json.loads(run("evaluate", "shop.json", "--sequence", printed, "--json", cwd=tmp_path).stdout)
    assert solved["first"] == solved["comparison"]["given 1"]["sequence"] == evaluated["sequence"] == names


@pytest.mark.native
def test_files_are_written_when_the_reader_of_the_output_has_left(tmp_path):
    reader, writer = os.pipe()
    os.close(reader)
    line = command("solve", EXAMPLE, "--report", "r.html", "--schedule", "s.csv")
    done = subprocess.run(line, stdout=writer, stderr=subprocess.PIPE, cwd=tmp_path, timeout=300)
    os.close(writer)
    assert (done.returncode, done.stderr) == (0, b"")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["r.html", "s.csv"]


def test_a_page_is_not_written_under_the_name_of_another_format(tmp_path):
    done = run("solve", EXAMPLE, "--report", "p.PDF", cwd=tmp_path)
    assert (done.returncode, done.stdout, "end the name in .html" in done.stderr) == (2, "", True)
    with pytest.raises(gpuvar.InputError, match="web page"):
        gpuvar.solve(CLASSES, report=tmp_path / "p.xlsx")
    assert not list(tmp_path.iterdir())


def test_the_report_of_solve_is_made_on_the_chosen_backend(tmp_path, monkeypatch):
    from gpuvar._analysis import outcomes

    opened, open_evaluator = [], outcomes.open_evaluator
    monkeypatch.setattr(outcomes, "open_evaluator", lambda name, n: opened.append(name) or open_evaluator("auto", n))
    gpuvar.solve(gpuvar.build([[1, 2]]), backend="jax", report=tmp_path / "r.html")
    assert set(opened) == {"jax"}


@pytest.mark.native
def test_a_large_plan_is_shown_by_runs_and_its_workbook_has_a_summary(tmp_path):
    gpuvar.save(short_history(), tmp_path / "shop.json")
    printed = run("evaluate", "shop.json", "--sequence", "worn,light", cwd=tmp_path).stdout
    assert "16 to 40  25 \u00d7 light" in printed and "allowing for the short history" in printed
    run("solve", "shop.json", "--first", "worn", "--schedule", "s.xlsx", cwd=tmp_path)
    book = openpyxl.load_workbook(tmp_path / "s.xlsx")
    (_, *jobs), (_, worn, light), summary = book.active.values, book["Runs"].values, dict(book["Summary"].values)
    assert (len(jobs), worn[1], light[2], light[-1]) == (40, "15 \u00d7 worn", jobs[15][2], jobs[-1][-1])
    assert (summary["Unit"], summary["Status"].split(":")[0]) == ("hours", "optimal")
    assert "worn#1 to #15" in summary["Question"] and "Allowing for a history" in summary["Answer"]


def test_the_commands_take_and_give_calendar_dates(tmp_path):
    (tmp_path / "shop.csv").write_text("job,Cut (h),Weld (h),due\nA,8,8,2027-03-02\nB,8,25,2027-03-10\n")
    flags = ("--start", "2027-03-01 08:00", "--calendar", "Mon-Fri 08:00-16:00", "--holiday", "2027-03-08")
    flags += ("--deadline", "5 Mar 2027", "--ready", "0,2027-03-02 12:00")
    printed = run("solve", "shop.csv", *flags, "--objective", "late", cwd=tmp_path).stdout
    lead = "The chance of missing the deadline of Fri 5 Mar 2027 16:00 is 100%. Promise Tue 9 Mar 2027 13:00."
    assert lead in printed
    printed = run("evaluate", "shop.csv", *flags, "--sequence", "A,B", cwd=tmp_path).stdout
    assert re.search(r"A .* Wed 3 Mar 2027 12:00 +Tue 2 Mar 2027 16:00 +100%", printed)
    for skipped in (0, 1):
        done = run("batch", "shop.csv", *flags, "--out", "r.jsonl", "--json", cwd=tmp_path)
        assert json.loads(done.stdout)["skipped"] == skipped
    line = json.loads((tmp_path / "r.jsonl").read_text())
    assert (line["value"], line["deadline"], line["ready"]) == (45, 40, [0, 12])
    refused = run("solve", "shop.csv", *flags, "--deadline", "3/4/2027", cwd=tmp_path)
    assert (refused.returncode, "could be 3 April or 4 March" in refused.stderr) == (2, True)
