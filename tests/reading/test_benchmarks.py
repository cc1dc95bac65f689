"""The formats of research instances, with synthetic numbers."""

import re

import pytest

import gpuvar
from gpuvar import InputError
from tests.reading.conftest import lines, warnings_of

SHOP = "m1 m2 m3 | 1 1 2 3 | 2 4 5 6"
CAPTION = "number of jobs, number of machines, initial seed, upper bound and lower bound :"


@pytest.mark.parametrize(
    "text",
    [
        "2 3 / 1 2 3 / 4 5 6",
        "2 3 / 1 4 / 2 5 / 3 6",
        "2 / 3 / 1 2 3 / 4 5 6",
        "2,3 / 1,2,3 / 4,5,6",
        "2;3; / 1,0;2,0;3,0 / 4;5;6",
        "2\t3\t77\t0\t0 / 1\t2\t3 / 4\t5\t6",
        "2 3 / 0 1 1 2 2 3 / 0 4 1 5 2 6",
        "2, 3 / 1, 1, 2, 2, 3, 3 / 1, 4, 2, 5, 3, 6",
        "2 3 / 1 1 2 3 / 2 4 5 6",
        "Test problem 7 of set B /  / 2 3 / 1 2 3 / 4 5 6 / END",
        "data.7: / 2 3 / 1 2 3 / 4 5 6 /  / neh: / 16 / 1 2",
        '[{"n_jobs": 2, "n_machines": 3, "p": [[1, 2, 3], [4, 5, 6]], "best_order": [1, 2]}]',
        "jobs machines / 2 3 / 1 2 3 / 4 5 6",
        "// sizes / 2 3  // n m / % weights / 9 9 / # times / 1 2 3 / 4 5 6",
        f"{CAPTION} / 2 3 1 0 0 / processing times : / 1 / 4 / 2 5 / 3 6",
    ],
)
def test_sizes_tell_the_shape_of_the_block(shop, text):
    assert shop(lines(text)) == SHOP


@pytest.mark.parametrize(
    ("text", "layout"),
    [
        ("1 2 3 / 4 5 6", "rows"),
        ("My shop / 1;2;3 / 4;5;6", "rows"),
        ("1|4 / 2|5 / 3|6", "columns"),
        ("[[1,2,3],[4,5,6]]", "rows"),
    ],
)
def test_a_bare_matrix_needs_its_layout(read, shop, text, layout):
    assert shop(lines(text), layout=layout) == SHOP
    with pytest.raises(InputError, match="--layout"):
        read(lines(text))


@pytest.mark.parametrize(
    ("text", "options", "expected", "note"),
    [
        ("8 9 1 2", {}, "m1 m2 | 1 7/8/9 7/9/11", "Ying's.*--layout rows"),
        ("8 9 1 2", {"fit": "gamma"}, "m1 m2 | 1 8~1 9~2", "standard deviations"),
        ("1 3 / 7 8 9 / 1 2 3", {}, "m1 m2 m3 | 1 6/7/8 6/8/10 6/9/12", "half-widths"),
        ("2 2 / 1 2 / 3 4", {}, "m1 m2 | 1 1 2 | 2 3 4", "--layout columns"),
        ("2 2 / 1 2 / 3 4", {"layout": "columns"}, "m1 m2 | 1 1 3 | 2 2 4", "for each machine"),
        (f"{CAPTION} / 2 2 1 0 0 / processing times : / 1 2 / 3 4", {}, "m1 m2 | 1 1 3 | 2 2 4", "--layout rows"),
        ("1 2 / 10 20", {"cv": 0.5}, "m1 m2 | 1 10~5 20~10", "50%"),
    ],
)
def test_what_was_assumed_is_said(read, shop, text, options, expected, note):
    assert shop(lines(text), **options) == expected
    assert any(re.search(note, each) for each in read(lines(text), **options).notes)


def test_four_columns_may_be_four_machines(shop):
    assert shop("8 9 1 2\n", layout="rows") == "m1 m2 m3 m4 | 1 8 9 1 2"


def test_a_captioned_list_gives_dates(read):
    instance = read(lines("2 3 / 1 2 3 / 4 5 6 / # release dates / 0 7 / # due dates / 20 / 30"))
    assert [(job.release, job.due) for job in instance.jobs] == [(0, 20), (7, 30)]


def test_a_captioned_list_gives_weights_that_only_the_sums_need(read):
    assert [job.weight for job in read(lines("2 3 / # weights / 2 5 / # times / 1 2 3 / 4 5 6")).jobs] == [2, 5]
    negative = read(lines("2 3 / # weights / 2 -5 / # times / 1 2 3 / 4 5 6"))
    assert gpuvar.solve(negative).value == 16
    with pytest.raises(InputError, match="line 3, column 2: -5 is negative"):
        gpuvar.solve(negative, measure="flowtime")


def test_a_line_before_the_times_gives_each_stages_machines(read):
    instance = read("3\n2\n3\t2\t\n4\t5\t\n4\t5\t\n4\t5")
    assert [stage.machines for stage in instance._routing.stages] == [3, 2]
    assert "Line 3 was read as the stages' numbers of machines: 3, 2." in instance.notes
    assert gpuvar.solve(instance).value == 14
    assert gpuvar.solve(read("3\n2\n3 2\n4 5\n4 5\n4 5", shop="m2.machines=3")).value == 9


def test_a_line_before_the_times_gives_the_due_dates(read):
    instance = read(lines("3 / 2 / 9 8 7 / 1 2 / 3 4 / 5 6"))
    assert [job.due for job in instance.jobs] == [9, 8, 7]
    assert "Line 3 was read as the jobs' due dates." in instance.notes
    assert not warnings_of(instance)


def test_with_as_many_jobs_as_stages_that_line_is_told_by_its_size_with_a_warning(read):
    dated, parallel = (read(lines(f"2 / 2 / {line} / 10 20 / 30 40")) for line in ("90 50", "2 1"))
    assert ([job.due for job in dated.jobs], parallel._routing.stages[0].machines) == ([90, 50], 2)
    assert "what line 3 holds" in warnings_of(dated)
    assert "what line 3 holds" in warnings_of(parallel)


def test_matrices_after_the_times_give_changeovers_that_are_done_ahead(read):
    instance = read(lines("2 / 2 / 5 1 / 5 1 / 0 2 / 9 0 / 0 8 / 1 0"))
    # Job 2 leaves m1 at 5 + 2 + 5. Machine m2 is changed over from 6 to 14, while it waits.
    assert gpuvar.solve(instance, first=["1"]).value == 15
    assert gpuvar.solve(instance, first=["2"]).value == 20
    assert "from 5 were read as each machine's changeovers" in " ".join(instance.notes)


LIBRARY = "instance x1 / +++ / A job shop, 2 by 2 / 2 2 / 0 1 1 2 / 1 3 0 4 / +++ / instance Y2 / 2 3 / 1 2 3 / 4 5 6"


@pytest.mark.parametrize(("text", "wanted"), [(LIBRARY, "y2"), (LIBRARY, 2), ("1 2 / 7 8 / 2 3 / 1 2 3 / 4 5 6", "2")])
def test_one_of_several_instances_is_chosen_by_name_or_number(shop, text, wanted):
    assert shop(lines(text), instance=wanted) == SHOP


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (LIBRARY, {}, "2 instances; choose one with --instance.*'x1', 'Y2'"),
        (LIBRARY, {"instance": 3}, "there is no instance 3"),
        (LIBRARY, {"instance": "x1"}, "job '2' has another routing"),
        ("3 3 / 1 2 3 / 4 5 6", {}, "line 1: 3 jobs on 3 machines are announced and 2 lines of 3 values follow"),
        ("2 3 / 1 2 3 / 4 5", {}, "line 3: there are 2 values"),
        ("2 3 / 1 2 3 / 4 5 6 / 7 8 9", {}, "line 4: these numbers follow"),
        ("2 3 / 1 2 3 / 4 5 -6", {}, "line 3, column 3: -6 is negative"),
        ("2 3 / 1 2 3 / 4 5 6 / # setup times / 1 1 1 / 1 1 1", {}, "other than deviations"),
        ("2 / 3 / 2 / 1 2 3 / 4 5 6", {}, "line 3: a third size looks like a number of factories"),
        ("3 / 3 / 7 8 9 / 9 8 7 / 8 9 7 / 1 2 3 / 3 1 2 / 2 3 1", {}, "line 6: this block gives each job's order"),
        ("2 / 3 / 50 60 70 / 1 2 3 / 4 5 6", {}, "line 3: .* correct the number of jobs in line 1"),
        ("3 / 2 / 1 2 / 3 4 / 5 6 / 0 1 1 / 1 0 1 / 1 1 0", {}, "line 6: these numbers follow"),
        ("4 / 3 / 1 2 3 / 4 5 6", {}, "line 1: 4 jobs on 3 machines are announced and 2 lines"),
        ("1 2 3 4", {}, "above its time.*--layout"),
        ("1 21 / " + "1 " * 21, {}, "21 machines"),
    ],
)
def test_a_benchmark_that_does_not_fit_is_refused_at_its_line(read, text, options, message):
    with pytest.raises(InputError, match=message):
        read(lines(text), **options)
