"""Arrays and lists in `solve_many`, against building and solving each instance by itself."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

import gpuvar
from gpuvar._bulk import in_order
from gpuvar._bulk.group_run import GroupRun
from gpuvar._bulk.groups import raw_groups
from gpuvar._bulk.items import Item, Outcome
from gpuvar._bulk.work import solve_stream
from gpuvar._model.grid import Grid
from gpuvar._model.options import Options
from gpuvar._model.raw import RawInstance
from tests.support import KINDS, random_instance

pytestmark = pytest.mark.native


def whole_points(count, jobs, seed=0, machines=2):
    random = np.random.default_rng(seed)
    return np.sort(
        random.integers(2, 25, (count, jobs, machines, 1)) + random.integers(0, 9, (count, jobs, machines, 3))
    )


def varied_points(jobs):
    """Instances that take every rule for the step: whole, decimal, with a common divisor, rounded, fixed and tiny."""
    whole = whole_points(3, jobs).astype(float)
    noise = np.sort(np.random.default_rng(1).random(whole.shape))
    fixed = whole[..., :1].repeat(3, axis=3)
    scaled = [whole * factor for factor in (1, 0.1, 0.25, 1e-4, 30, 45, 50, 1000, 1 / 3)]
    rounded = [whole + noise, 100 + whole + noise, 41 * whole + 7, 9 * noise**8]
    return np.concatenate([*scaled, *rounded, fixed, fixed / 8, fixed / 7, 0 * whole[:1]])


def raws_of(points, **others):
    return [RawInstance(each, tuple("ABCDEFGH"[: len(each)]), ("cut", "weld"), **others) for each in points]


def findings(result):
    effort = dict.fromkeys(["seconds", "nodes", "leaves"])
    return result.to_dict() | effort | {"setting": result._setting, "text": str(result).split("Search")[0]}


def assert_same(results, instances, **asked):
    for result, instance in zip(results, instances, strict=True):
        alone = gpuvar.solve(instance, **asked)
        if alone.objective != "var" and alone.nodes + alone.leaves:  # the clock may choose between equally good orders
            assert (result.status, result.value) == (alone.status, pytest.approx(alone.value, abs=1e-6))
        elif result.sequence != alone.sequence and alone.nodes > 1:  # as it may where a VaR needs a tree
            assert gpuvar.evaluate(instance, result.sequence, risk=alone.risk).var == alone.value
            assert findings(replace(result, sequence=alone.sequence)) == findings(alone)
        else:
            assert findings(result) == findings(alone)


def grid_in(stack, instance):
    """One instance's grid, with its jobs numbered from 0."""
    own = slice(instance * stack.jobs, (instance + 1) * stack.jobs)
    whole = stack.grid
    return Grid(times=whole.times[own], mean=whole.mean[own], pmf=whole.pmf, span=int(stack.spans[instance]))


@pytest.mark.parametrize("resolution", [None, 0.5, 7])
def test_gridding_on_arrays_gives_each_instances_own_grid_and_notes(resolution):
    raws = raws_of(varied_points(5), resolution=resolution, notes=("A note.",))
    grouped = 0
    for group, numbers in raw_groups(list(map(Item, range(len(raws)), raws)), raws, Options()):
        for place, (member, number) in enumerate(zip(group.members, numbers, strict=True)):
            alone, model = raws[number].instance(), member.question.instance
            found, expected = grid_in(group.stack, place), alone._grid
            assert (member.item.key, model.resolution, model.notes) == (number, alone.resolution, alone.notes)
            assert model._rounding.error == pytest.approx(alone._rounding.error)
            assert (found.span, found.mean.tolist()) == (expected.span, expected.mean.tolist())
            for cell in np.ndindex(5, 2):
                assert found.time(*cell)[0] == expected.time(*cell)[0]
                assert found.time(*cell)[1].tolist() == expected.time(*cell)[1].tolist()
                assert ((found.start == found.start[cell]) == (expected.start == expected.start[cell])).all()
            grouped += 1
    assert grouped >= 0.75 * len(raws)


def test_every_kind_of_number_gives_the_results_and_notes_of_one_by_one():
    raws = raws_of(varied_points(3), unit="hours")
    outcomes = sorted(solve_stream(itertools.starmap(Item, enumerate(raws)), Options()))
    instances = [raw.instance() for raw in raws]
    assert_same([outcome.result for outcome in outcomes], instances)
    assert [outcome.notes for outcome in outcomes] == [instance.notes for instance in instances]


@pytest.mark.parametrize(
    "asked",
    [
        {},
        {"risk": 0.4, "gap": 0.05},
        {"resolution": 4},
        {"objective": "cvar"},
        {"objective": "mean"},
        {"objective": "late", "deadline": "2027-03-02 10:00", "unit": "hours", "start": "2027-02-26 08:00"},
        {"objective": "regret"},
        {"method": "path-bound"},
        {"first": ["2"]},
        {"ready": [0, 0]},
        {"time_limit": 0},
    ],
    ids=str,
)
def test_an_array_and_a_list_give_the_results_of_one_by_one(asked):
    array = whole_points(8, 4)
    instances = [gpuvar.build(points) for points in array]
    assert_same(gpuvar.solve_many(array, **asked), instances, **asked)
    assert_same(gpuvar.solve_many(instances, **asked), instances, **asked)


def test_a_list_of_all_kinds_and_sizes_gives_the_results_of_one_by_one():
    instances = [random_instance(seed, kind, jobs) for seed in range(3) for kind in KINDS for jobs in (1, 2, 6)]
    table = [[(1, 2, 4), 3], [5, (1, 1, 6)], [2, 2]]
    instances += [gpuvar.build(table, unit=unit, fit=fit) for unit in (None, "days") for fit in (None, "pert")]
    instances += [gpuvar.build([[(1, 2, 4)], [3]]), gpuvar.build([[1, 2, 3], [3, 1, 1]])] * 2
    assert_same(gpuvar.solve_many(instances), instances)


def test_only_the_instances_that_stay_open_get_a_search(monkeypatch):
    monkeypatch.setattr("gpuvar._search.two_machines.narrow_trees._WIDEST", 0)
    array = whole_points(40, 6)
    opened, take_open = [], GroupRun.take_open

    def logged(*arguments):
        for member, search in take_open(*arguments):
            opened.append(member.item.key)
            yield member, search

    monkeypatch.setattr(GroupRun, "take_open", logged)
    results = list(gpuvar.solve_many(array, risk=0.3))
    assert 1 <= len(opened) <= 4
    assert [result.value for result in results] == [gpuvar.solve(gpuvar.build(each), risk=0.3).value for each in array]
    assert {result.status for result in results} == {"optimal"}


def test_results_are_whole_and_share_nothing(tmp_path):
    array = whole_points(5, 6)
    results = list(gpuvar.solve_many(array))
    results[0].first.append("1")
    for points, result in zip(array[1:], results[1:], strict=True):
        instance = gpuvar.build(points)
        gpuvar.save(result, tmp_path / "result.json")
        assert gpuvar.load(tmp_path / "result.json") == result
        assert result.first == []
        assert result._history[-1] == (result.seconds, result.value, result.lower_bound)
        assert gpuvar.evaluate(instance, result.sequence).var == result.value
        assert [row["job"] for row in gpuvar.schedule(instance, result.sequence).rows] == result.sequence


@pytest.mark.parametrize("machines", [1, 2, 4])
def test_an_array_without_points_holds_fixed_times(machines):
    array = whole_points(3, 3, machines=machines)[..., 0]
    values = [gpuvar.solve(gpuvar.build(times)).value for times in array]
    assert [result.value for result in gpuvar.solve_many(array)] == values
    assert [result.value for result in gpuvar.solve_many(array[..., None].astype(np.float32))] == values


def test_a_shape_with_two_readings_is_never_taken_in_silence():
    array = whole_points(4, 5)
    with pytest.warns(UserWarning, match="two machines") as caught:
        results = gpuvar.solve_many(array.reshape(4, 5, 6))
    assert caught[0].filename == __file__
    assert_same(results, map(gpuvar.build, array))
    with pytest.raises(gpuvar.InputError, match=r"rise like min, mode and max.*array\[None\] for one instance"):
        gpuvar.solve_many(array[0])
    three_machines = whole_points(2, 5, machines=3)[..., 0]
    assert next(gpuvar.solve_many(three_machines)).value == gpuvar.solve(gpuvar.build(three_machines[0])).value


@pytest.mark.parametrize(
    ("array", "message"),
    [
        (np.ones((4, 2)), r"shape \(4, 2\); give \(instances, jobs, machines, 3\)"),
        (np.ones((4, 5, 2, 2)), "the shape"),
        (np.ones((4, 0, 2, 3)), "no jobs"),
        (np.ones((4, 5, 0)), "no machines"),
        (np.ones((4, 5, 21)), "21 machines"),
        (np.broadcast_to(1, (10**6, 10**4, 2, 3)), "10,000 jobs"),
        (np.ones((4, 5, 2), bool), "holds bool"),
        (np.ones((4, 5, 2), "m8[h]"), "holds timedelta64"),
    ],
)
def test_an_array_of_another_kind_is_refused_at_once(array, message):
    with pytest.raises(gpuvar.InputError, match=message):
        gpuvar.solve_many(array)


@pytest.mark.parametrize(
    ("bad", "message"),
    [(np.nan, "not a finite number"), (np.ma.masked, "not a finite"), (-1, "negative"), (99, "out of order")],
)
def test_a_bad_time_names_its_instance_job_and_machine(bad, message):
    array = np.ma.array(whole_points(6, 4), float)
    array[3, 2, 1, 0] = bad
    results = gpuvar.solve_many(array)
    assert [result.status for result in itertools.islice(results, 3)] == ["optimal"] * 3
    with pytest.raises(gpuvar.InputError, match=f"instance 3: job '3', machine 'm2': .*{message}"):
        next(results)
    assert len(list(results)) == 2


def test_repeated_job_names_and_a_step_that_is_too_fine_are_refused():
    raws = raws_of(whole_points(4, 2))
    raws[2] = raws[2]._replace(names=("A", "A"))
    outcomes = sorted(solve_stream(itertools.starmap(Item, enumerate(raws)), Options()))
    assert ["repeated" in str(outcome.result) for outcome in outcomes] == [False, False, True, False]
    with pytest.raises(gpuvar.InputError, match=r"instance 0: at resolution 0\.0001"):
        next(gpuvar.solve_many(whole_points(4, 2), resolution=1e-4))


def test_an_empty_array_has_no_results():
    assert list(gpuvar.solve_many(np.ones((0, 5, 2, 3)))) == []


def test_a_huge_array_is_read_a_part_at_a_time():
    array = np.broadcast_to(whole_points(1, 4), (10**12, 4, 2, 3))
    assert len(list(itertools.islice(gpuvar.solve_many(array), 2000))) == 2000


def test_results_do_not_pile_up_behind_a_slow_instance(monkeypatch):
    monkeypatch.setattr(in_order, "_MOST_WAITING", 10)
    runs = []

    def first_comes_last(items):
        first = next(items)
        runs.append(1)
        for item in items:
            runs[-1] += 1
            yield Outcome(item.key, item.source)
        yield Outcome(first.key, first.source)

    assert list(in_order.InInputOrder(range(100, 130), first_comes_last)) == list(range(100, 130))
    assert max(runs) == 11


def test_ctrl_c_in_a_group_yields_what_there_is(monkeypatch):
    run = GroupRun.run

    def interrupted(group_run):
        yield from itertools.islice(run(group_run), 3)
        raise KeyboardInterrupt

    monkeypatch.setattr(GroupRun, "run", interrupted)
    array = whole_points(40, 9)
    results = gpuvar.solve_many(array)
    found = list(itertools.islice(results, 40))
    assert {result.status for result in found} == {"optimal", "interrupted"}
    for points, result in zip(array, found, strict=True):
        assert result.lower_bound <= result.value == gpuvar.evaluate(gpuvar.build(points), result.sequence).var
    with pytest.raises(KeyboardInterrupt):
        next(results)


def test_an_instance_of_an_array_with_one_point_can_be_built_by_itself():
    times = np.arange(1, 9).reshape(1, 4, 2, 1)
    assert gpuvar.build(times[0]) == gpuvar.build(times[0, :, :, 0])
