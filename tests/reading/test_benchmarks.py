"""The formats of research instances, with synthetic numbers."""

import re

import pytest

from gpuvar import InputError
from tests.reading.conftest import lines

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
        ("1 2 3 4", {}, "above its time.*--layout"),
        ("1 21 / " + "1 " * 21, {}, "21 machines"),
    ],
)
def test_a_benchmark_that_does_not_fit_is_refused_at_its_line(read, text, options, message):
    with pytest.raises(InputError, match=message):
        read(lines(text), **options)
