"""Plots, the report, notebook displays and exports. The users' names are hostile throughout."""

import base64
import csv
import re
from concurrent.futures import ThreadPoolExecutor
from html.parser import HTMLParser
from itertools import pairwise
from xml.etree import ElementTree

import matplotlib
import openpyxl
import pytest
from matplotlib.figure import Figure

import gpuvar

NAMES = ["<script>alert(1)</script>", "$x$", "=1+1", "007", "_a\x1b[2J$\\bad{$", "叶片"]


@pytest.fixture(scope="module")
def shop():
    instance = gpuvar.build(
        {name: [(1, 2 + i, 9), (2, 4, 8)] for i, name in enumerate(NAMES)}, machines=["_<b>", "=$m$"]
    )
    return instance, gpuvar.solve(instance, deadline=38)


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.sources, self.text = set(), [], ""
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.sources += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data


def test_the_report_is_self_contained_and_names_stay_text(shop, tmp_path):
    instance, result = shop
    gpuvar.write_report(tmp_path / "out.html", instance, result, {"<i>mine": NAMES})
    page = Page((tmp_path / "out.html").read_text(encoding="utf-8"))
    assert not page.tags & {"script", "b", "i", "link"}
    assert all(name in page.text for name in (*NAMES[:4], "<i>mine", f"Promise {result.value}", "deadline of 38"))
    assert [source.split(",")[0] for source in page.sources] == ["data:image/svg+xml;base64"] * 8
    gantt = ElementTree.fromstring(base64.b64decode(page.sources[4].split(",")[1]))
    labels = {"".join(label.itertext()).strip() for label in gantt.iter("{http://www.w3.org/2000/svg}text")}
    assert {"$x$", "=1+1", "007", "叶片", "=$m$", "_<b>"} <= labels


def test_notebook_and_terminal_displays_keep_names_as_text(shop):
    instance, result = shop
    evaluation, plan = gpuvar.evaluate(instance, NAMES), gpuvar.schedule(instance, NAMES)
    for item in (instance, result, evaluation, plan):
        page = Page(html := item._repr_html_())
        assert "script" not in page.tags
        assert NAMES[0] in page.text
        assert "$x$" not in html  # Jupyter would typeset it
        assert "\x1b" not in str(item) + html


def test_exports_keep_names_as_text(shop, tmp_path):
    plan = gpuvar.schedule(shop[0], NAMES)
    plan.save(tmp_path / "plan.xlsx")
    header, *rows = openpyxl.load_workbook(tmp_path / "plan.xlsx").active.iter_rows()
    assert [row[1].value for row in rows[:4]] == NAMES[:4]
    assert {cell.data_type for cell in (*header, *(row[1] for row in rows))} == {"s"}
    assert rows[-1][-1].value == plan.rows[-1]["done_99"]
    plan.save(tmp_path / "plan.csv")
    with open(tmp_path / "plan.csv", encoding="utf-8-sig", newline="") as file:
        table = list(csv.reader(file))
    assert [row[1] for row in table[1:]] == [*NAMES[:2], "'=1+1", *NAMES[3:]]
    assert not any(cell.startswith("=") for row in table for cell in row)


@pytest.mark.native
@pytest.mark.parametrize("copies", [1, 80])
def test_plots_draw_on_the_given_axes_and_stay_legible(copies):
    instance = gpuvar.build([[(1, 2 + i, 7), (2, 4, 8)] for i in range(5) for _ in range(copies)])
    result = gpuvar.solve(instance, time_limit=0.2)
    evaluation = gpuvar.evaluate(instance, result.sequence)
    axes = (figure := Figure(figsize=(8, 20))).subplots(4)
    items = evaluation, gpuvar.schedule(instance, result.sequence), result, gpuvar.compare(instance, result)
    for ax, name, item in zip(axes, ("distribution", "gantt", "progress", "comparison"), items, strict=True):
        assert getattr(gpuvar.plot, name)(item, ax=ax) is ax
    figure.draw_without_rendering()
    boxes = [label.get_window_extent() for label in axes[1].get_yticklabels()]
    assert not any(box.overlaps(other) for box, other in pairwise(boxes))
    legend = " ".join(text.get_text() for text in axes[0].get_legend().texts)
    assert re.search(rf"Eq\. 7 and 8.*VaR 95%: {evaluation.var} CVaR", legend)
    with pytest.raises(gpuvar.InputError, match=r"gpuvar\.evaluate"):
        gpuvar.plot.distribution(result)


def test_reports_may_be_written_from_several_threads(tmp_path):
    instance = gpuvar.build([[1, 2], [3, 1]])
    paths = [tmp_path / f"{number}.html" for number in range(4)]
    with ThreadPoolExecutor(len(paths)) as pool:
        list(pool.map(lambda path: gpuvar.solve(instance, report=path), paths))
    assert matplotlib.rcParams["svg.fonttype"] == "path"
    pictures = [re.findall(r"base64,([^\"]+)", path.read_text()) for path in paths]
    assert all(b"<text" in base64.b64decode(each) for own in pictures for each in own) and all(pictures)


@pytest.mark.parametrize("calendar", [None, "Mon-Fri 06:00-14:00"])
def test_a_gantt_charts_dates_stay_apart_in_a_subplot(calendar):
    instance = gpuvar.build([[20, 30]] * 8, unit="hours")
    schedule = gpuvar.schedule(instance, [job.name for job in instance.jobs], start="2027-03-01", calendar=calendar)
    figure = Figure(figsize=(16, 4), layout="constrained")
    ax = gpuvar.plot.gantt(schedule, ax=figure.subplots(1, 4)[1])
    figure.draw_without_rendering()
    boxes = [label.get_window_extent() for label in ax.get_xticklabels()]
    assert len(boxes) > 1 and not any(box.overlaps(other) for box, other in pairwise(boxes))


def test_a_printed_order_names_its_jobs_even_with_line_breaks_in_them():
    instance = gpuvar.build({"A\nB": [3, 4], "C\tD": [2, 5], "C\\tD": [1, 1], "E": [1, 2]})
    evaluation = gpuvar.evaluate(instance, ["A\\nB", "C\\tD", "C\tD", "E"])
    assert list(evaluation.sequence) == ["A\nB", "C\\tD", "C\tD", "E"]
