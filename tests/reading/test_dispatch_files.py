"""Whole shops from their files: against the slow simulation's shops, and the answers from trying every list."""

from collections import defaultdict
from pathlib import Path

import pytest

import gpuvar
from gpuvar._model.instance import WARNING
from tests.dispatch_support import DISPATCH, dispatch_answers, random_shop, write_shop
from tests.search.dispatch.shops import instance_of

ROOT = Path(__file__).parents[2]
SMALL = DISPATCH / "small"


def answers_by_file():
    lines = defaultdict(list)
    for line in dispatch_answers("small"):
        lines[line.pop("file")].append(line)
    return lines


@pytest.mark.parametrize(("file", "lines"), answers_by_file().items(), ids=lambda value: str(value)[:12])
def test_a_small_shop_has_the_value_of_its_best_list(file, lines):
    clock = {key: lines[0][key] for key in ("start", "unit") if key in lines[0]}
    instance = gpuvar.read(SMALL / file, shop=(SMALL / file).with_suffix(".toml"), **clock)
    for line in lines:
        asked = {key: line[key] for key in ("measure", "objective", "risk", "deadline") if key in line}
        result = gpuvar.solve(instance, **asked)
        assert (result.value, result.status) == (pytest.approx(line["value"], abs=1e-6), "optimal"), line


def described(instance):
    """All that an instance says, whatever the order of its stages."""
    jobs = [vars(job) | {"route": job.route or tuple(instance.machines), "weight": job.weight} for job in instance.jobs]
    return jobs, {stage.name: stage for stage in instance._routing.stages}


@pytest.mark.parametrize("seed", range(40))
def test_a_written_shop_is_read_back(tmp_path, seed):
    shop = random_shop(seed)
    path = tmp_path / "jobs.csv"
    instance = gpuvar.read(path, shop=write_shop(shop, path), resolution=1)
    assert described(instance) == described(instance_of(shop))


def test_the_example_is_read_without_a_doubt():
    example = ROOT / "examples" / "blade-shop.csv"
    instance = gpuvar.read(example, shop=example.with_suffix(".toml"), start="2027-03-01 06:00")
    assert not [note for note in instance.notes if note.startswith(WARNING) or "not used" in note]
    assert (len(instance.jobs), len({job.group for job in instance.jobs}), instance.unit) == (40, 6, "minutes")
    assert instance._shop.features >= {"machines", "batch", "changeover", "calendar", "down", "rework", "route"}
