import json

import pytest

import gpuvar
from tests.support import ROOT

STORED = ROOT / "tests" / "stored" / "result-v2.json"


def test_a_result_of_format_version_2_opens_whole_and_is_saved_as_it_was(tmp_path):
    gpuvar.save(gpuvar.load(STORED), tmp_path / "again.json")
    again, stored = (json.loads(path.read_text()) for path in (tmp_path / "again.json", STORED))
    assert {key: again[key] for key in stored} == stored


@pytest.mark.native
def test_the_seed_and_scenarios_of_a_stored_result_repeat_its_estimate():
    result = gpuvar.load(STORED)
    assert (result.format_version, result.method, result.measure) == (2, "sampled", "lateness")
    best = gpuvar.compare(gpuvar.read(ROOT / "tests" / "shops" / "dated" / "6x3-7.csv"), result)["best"]
    assert best.cvar == pytest.approx(result.value, rel=1e-12)


def test_a_version_2_result_that_lacks_a_key_is_refused(tmp_path):
    document = json.loads(STORED.read_text())
    del document["upper_bound"]
    (tmp_path / "r.json").write_text(json.dumps(document))
    with pytest.raises(gpuvar.InputError, match="upper_bound"):
        gpuvar.load(tmp_path / "r.json")


def test_a_value_that_is_only_a_bound_is_kept_from_the_first_release(tmp_path):
    """The second release wrote this file as version 1, whose readers take every value for an exact one."""
    stored = STORED.with_name("result-bound-v1.json")
    assert json.loads(stored.read_text())["format_version"] == 1
    result = gpuvar.load(stored)
    assert (result.value_is_bound, result.format_version, result.to_dict()["format_version"]) == (True, 2, 2)
    gpuvar.save(result, tmp_path / "again.json")
    assert gpuvar.load(tmp_path / "again.json") == result
    assert json.loads((tmp_path / "again.json").read_text())["format_version"] == 2
