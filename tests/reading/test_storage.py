import json
import os

import pytest

import gpuvar
from tests.support import CASES, EXAMPLE, ROOT

# Written by the first release, and never to be changed: users hold files like these.
STORED = ROOT / "tests" / "stored"


def test_instances_and_results_round_trip(tmp_path):
    odd = gpuvar.build({"007": [(0.1, 0.25, 1 / 3), 2], "é,\n": [{1: 1 / 3, 2.5: 2 / 3}, 0]}, machines=["a", "b"])
    for instance in (odd, gpuvar.read(CASES / "small" / "rework-3.csv"), gpuvar.build([[1, 2]] * 3)):
        gpuvar.save(instance, tmp_path / "i.json")
        assert gpuvar.load(tmp_path / "i.json") == gpuvar.read(tmp_path / "i.json") == instance
        assert gpuvar.load(tmp_path / "i.json").notes == instance.notes
    result = gpuvar.solve(odd, deadline=3, first=["007"])
    gpuvar.save(result, tmp_path / "r.json")
    assert vars(gpuvar.load(tmp_path / "r.json")) == vars(result)
    (tmp_path / "printed.json").write_text(json.dumps(result.to_dict()))
    assert gpuvar.load(tmp_path / "printed.json") == result


def test_files_of_format_version_1_open_whole():
    instance, result = gpuvar.load(STORED / "instance-v1.json"), gpuvar.load(STORED / "result-v1.json")
    assert instance == gpuvar.build(
        {"A#1": [(1, 2.5, 4), 3], "A#2": [(1, 2.5, 4), 3], "B": [{1: 0.25, 6: 0.75}, (2, 2, 5)]},
        machines=["Grind", "Weld"],
    )
    assert result.value == gpuvar.evaluate(instance, result.sequence).var
    assert (result.status, result.first, result.deadline, result._history[-1][1]) == (
        "optimal",
        ["B"],
        17,
        result.value,
    )


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda text: text.replace('"format_version": 1', '"format_version": 99'), "upgrade gpuvar"),
        (lambda text: text[:60], "line 1, column"),
        (lambda text: text.replace('"mode": 2.5', '"mode": 25'), r"jobs\[0\]: .*out of order"),
        (lambda text: text.replace('"name": "B"', '"name": null'), r"jobs\[2\] has no valid 'name'"),
        (lambda text: '{"a": ' + "[" * 100_000, "nested too deeply"),
        (lambda text: (STORED / "result-v1.json").read_text(), "holds a result"),
    ],
)
def test_damaged_json_names_the_place(tmp_path, change, message):
    (tmp_path / "i.json").write_text(change((STORED / "instance-v1.json").read_text()))
    with pytest.raises(gpuvar.InputError, match=message):
        gpuvar.read(tmp_path / "i.json")


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    (tmp_path / "i.json").write_text("old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OSError, match=r"i\.json"):
        gpuvar.save(gpuvar.read(EXAMPLE), tmp_path / "i.json")
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("i.json", "old")]
