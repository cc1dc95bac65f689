"""`gpuvar check`, and how a doubtful reading shows beside an answer."""

import json
import re

import pytest

from tests.support import run

DOUBTFUL = "Työ,Sahaus,Maalaus,Eräpäivä,Huom\nK1,17,4,103,a\nK2,9,19,65,b\nK3,21,22,79,c\nTotal,47,45,,\n"


@pytest.fixture
def file(tmp_path):
    (tmp_path / "jobs.csv").write_text(DOUBTFUL, encoding="utf-8")
    return str(tmp_path / "jobs.csv")


def words(text):
    return " ".join(text.split())


def test_check_shows_the_roles_the_shop_the_jobs_and_what_was_left_out(file):
    shown = run("check", file, "--column", "Eräpäivä=due", "--shop", "Sahaus.machines=2", "--unit", "hours")
    assert shown.returncode == 0
    for part in (
        "Työ job K1 Sahaus stage 17 Maalaus stage 4 Eräpäivä due --column 103 Huom not used",
        "Unit hours Stage Sahaus 2 machines",
        "job Sahaus Maalaus due K1 17 4 103",
        "Row 5 holds totals",
        "no warnings",
    ):
        assert part in words(shown.stdout)


def test_check_shows_the_columns_of_a_file_that_is_refused(file):
    shown = run("check", file, "--column", "Huom=stage")
    assert (shown.returncode, "Huom stage" in words(shown.stdout), "not a number" in shown.stderr) == (2, True, True)


@pytest.mark.parametrize("command", [["solve"], ["evaluate", "--sequence", "K1,K2,K3"]])
def test_a_doubt_stands_once_and_with_the_promise(file, command):
    _, answer, *rest = run(*command, file).stdout.split("\n\n")
    assert answer.startswith("If the input was read rightly, promise") and "Warning: column 'Eräpäivä'" in answer
    assert "Warning" not in "".join(rest)
    assert "If the input" not in run(*command, file, "--column", "Eräpäivä=due").stdout


def test_a_doubt_stands_in_the_reports_first_box(file, tmp_path):
    run("solve", file, "--report", str(tmp_path / "plan.html"))
    page = (tmp_path / "plan.html").read_text(encoding="utf-8")
    box = re.search(r'<div class="lead">.*?</div>', page, re.DOTALL)[0]
    assert ("If the input was read rightly" in box, "Warning: column" in box, page.count("Warning: ")) == (
        True,
        True,
        1,
    )


def test_a_batch_does_not_resume_from_lines_with_other_columns(file, tmp_path):
    out = tmp_path / "out.jsonl"
    values = []
    for flags in ([], ["--column", "Eräpäivä=due"]):
        assert run("batch", file, "--out", str(out), *flags).returncode == 0
        values.append(json.loads(out.read_text(encoding="utf-8").splitlines()[-1])["value"])
    assert values[0] > 247 > values[1]
