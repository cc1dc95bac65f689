"""Format version 3: shops, routes, families, weights and customers."""

import json

import pytest

import gpuvar
from tests.dispatch_support import random_shop
from tests.model.test_shop import painted
from tests.search.dispatch.shops import instance_of
from tests.support import ROOT

STORED = ROOT / "tests" / "stored"
CLOCK = {"start": "2027-03-01 06:00", "unit": "hours", "calendar": "Mon-Fri 06:00-22:00", "holiday": "2027-03-03"}


def saved_again(item, tmp_path):
    gpuvar.save(item, tmp_path / "again.json")
    return json.loads((tmp_path / "again.json").read_text())


@pytest.mark.parametrize("seed", range(20))
def test_a_shop_comes_back_as_it_was_saved(tmp_path, seed):
    instance = instance_of(random_shop(seed))
    assert saved_again(instance, tmp_path)["format_version"] == 3
    assert gpuvar.load(tmp_path / "again.json") == instance


def test_version_3_is_written_only_where_it_is_needed(tmp_path):
    instances = [
        gpuvar.build([[1, 2]], shop="m1.machines=1"),
        gpuvar.build([[1, 2, 3]]),
        gpuvar.build([[1, 2]], shop="m1.machines=2"),
        gpuvar.Instance([gpuvar.Job("A", [1, 2], weight=0)]),
    ]
    assert [saved_again(instance, tmp_path)["format_version"] for instance in instances] == [1, 2, 3, 3]
    assert gpuvar.load(tmp_path / "again.json").jobs[0].weight == 0


def test_a_feature_that_the_format_lacks_is_refused(tmp_path):
    with pytest.raises(gpuvar.InputError, match="cannot be saved"):
        gpuvar.save(painted(gpuvar.build([[1, 2]])), tmp_path / "i.json")


def test_the_stored_instance_opens_whole(tmp_path):
    stored = gpuvar.load(STORED / "instance-v3.json")
    fresh = gpuvar.read(STORED / "shop-jobs.csv", shop=STORED / "shop.toml", **CLOCK)
    assert (stored, stored._routing.clock, stored.unit) == (fresh, fresh._routing.clock, "hours")
    assert saved_again(stored, tmp_path) == json.loads((STORED / "instance-v3.json").read_text())


def test_the_stored_result_opens_whole_and_answers_the_stored_instance(tmp_path):
    stored = gpuvar.load(STORED / "result-v3.json")
    assert saved_again(stored, tmp_path).items() >= json.loads((STORED / "result-v3.json").read_text()).items()
    instance = gpuvar.load(STORED / "instance-v3.json")
    again = gpuvar.solve(instance, measure="tardiness", first=stored.sequence)
    assert (again.value, again.rule, again.groups) == (stored.value, "priority", stored.groups)


def test_a_setting_changes_one_key_of_a_saved_shop():
    weld = gpuvar.read(STORED / "instance-v3.json", shop="Weld.rework.chance=0.5")._routing.stages[1]
    assert (weld.name, weld.machines, weld.rework) == ("Weld", 2, (0.5, "Weld", 1))


def test_saved_dates_that_become_clock_time_get_a_warning(tmp_path):
    gpuvar.save(gpuvar.Instance([gpuvar.Job("A", [1], due=9)]), tmp_path / "i.json")
    instance = gpuvar.read(tmp_path / "i.json", shop="m1.calendar=always", **CLOCK)
    assert "Warning: the saved release and due dates were taken as clock time" in " ".join(instance.notes)


@pytest.mark.parametrize(
    ("name", "change", "message"),
    [
        ("instance", {"shop": {"Paint": {}}}, "'Paint', which is not among its 'machines'"),
        ("instance", {"shop": {"Cut": 2}}, "has no valid 'Cut'"),
        ("instance", {"shop": {"Cut": {"colour": 2}}}, "Cut.colour: the key 'colour' is not known"),
        ("instance", {"shop": {"Cut": {"down": [3]}}}, "Cut.down: 3 is no period"),
        ("instance", {"clock": {"start": "soon", "unit": "hours"}}, "'soon' is not a date"),
        ("instance", {"jobs": [{"name": "A", "times": [], "route": "Cut"}]}, "has no valid 'route'"),
        ("result", {"rule": "fifo"}, "unknown rule 'fifo'"),
        ("result", {"groups": [3]}, r"groups\[0\] has no valid 'name'"),
        ("result", {"groups": [{"name": "a", "due": 1, "late": 0}]}, "has no valid 'promise'"),
        ("result", {"groups": [{"name": "a", "due": 1, "promise": 2, "late": 1.5}]}, "no valid dates and chance"),
        ("result", {"groups": [{"name": "a", "due": 1, "promise": 2, "late": None}]}, "no valid dates and chance"),
    ],
)
def test_a_damaged_file_is_refused(tmp_path, name, change, message):
    document = json.loads((STORED / f"{name}-v3.json").read_text()) | change
    (tmp_path / "bad.json").write_text(json.dumps(document))
    with pytest.raises(gpuvar.InputError, match=message):
        gpuvar.load(tmp_path / "bad.json")
