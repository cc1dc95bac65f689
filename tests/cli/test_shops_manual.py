"""Every example in docs/shops.md runs, with a shorter time limit."""

import re
import shlex
import shutil

import matplotlib
import openpyxl
import pytest

import gpuvar
from gpuvar import _cli
from gpuvar._reading.shop.settings import KEYS
from tests.support import ROOT

pytestmark = pytest.mark.native

MANUAL = re.sub(r"(time.limit.)[0-9]+", r"\g<1>0.05", (ROOT / "docs" / "shops.md").read_text())


def blocks(language):
    return re.findall(rf"```{language}\n(.*?)```", MANUAL, re.DOTALL)


@pytest.fixture(autouse=True)
def in_a_clone(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)


def output_of(command, capsys):
    program, *arguments = shlex.split(command.replace("\\\n", ""))
    assert (program, _cli.gpuvar.main(arguments, standalone_mode=False)) == ("gpuvar", 0)
    return " ".join(capsys.readouterr().out.split())


def test_the_commands_give_what_the_manual_says(capsys, tmp_path):
    plan, third_welder, line = (output_of(command, capsys) for command in blocks("sh"))
    for words in ("Grind 3 machines", "a priority list, not a sequence", "clock time", "by due date and family"):
        assert words in plan
    assert re.search(r"Cedar Air Wed 3 Mar 2027 24:00 \w+ \d+ Mar 2027 \S+ \S+%", plan)
    assert "The shop as it was understood" in (tmp_path / "plan.html").read_text()
    assert openpyxl.load_workbook(tmp_path / "plan.xlsx")["Customers"].max_row == 1 + 6
    assert "Weld 2 machines" in plan and "Weld 3 machines" in third_welder
    assert "number of late customers" in line and "priority list" not in line


def test_the_python_runs(capsys):
    matplotlib.use("agg")
    (code,) = blocks("python")
    exec(code, {})
    matplotlib.pyplot.close("all")
    assert "'promise'" in capsys.readouterr().out


def test_the_keys_and_the_table_are_read_as_they_stand(tmp_path):
    (tmp_path / "keys.toml").write_text(*blocks("toml"))
    shop = gpuvar.read("examples/blade-shop.csv", shop="keys.toml", start="2027-03-01 06:00")
    assert shop._routing.features == set(KEYS) and not [note for note in shop.notes if "Warning" in note]
    (tmp_path / "jobs.csv").write_text(*blocks("csv"))
    first, *_ = gpuvar.read("jobs.csv").jobs
    assert (first.route, first.family, first.group, first.weight) == (("Grind", "Weld", "Grind"), "nickel", "Alder", 2)
