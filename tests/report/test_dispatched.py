"""What a planner is told and shown of a dispatched shop, and of a sum."""

import base64
import re

import numpy as np
import pytest
from matplotlib.figure import Figure

import gpuvar
from gpuvar import Instance, Job, Tabulated, Triangular
from gpuvar._model.shop import Period, Rework, Routing, Stage
from gpuvar._model.times.fitting import observed
from gpuvar._report.findings import Findings
from gpuvar._report.lead import certainty
from gpuvar._views.comparison import question_behind
from tests.report.shops import OFFICE_HOURS

pytestmark = pytest.mark.native

START = {"unit": "hours", "start": "2027-03-01 06:00"}
BENCHES = Routing([Stage("Grind", machines=2)])
SHIFTS = Routing([Stage("Grind", machines=2, calendar="Mon-Fri 06:00-14:00", rework=Rework(0.2, "Grind"))])


def jobs(time, count=4, **details):
    return [Job(f"J{number}", [time], **details) for number in range(1, count + 1)]


def lead_of(instance, **asked):
    result = gpuvar.solve(instance, time_limit=0.05, **asked)
    return result, " ".join(Findings(question_behind(instance, result, "auto"), result).lead.sentences)


ODD_SHOPS = {
    "no work": (Instance(jobs(0, due=1), BENCHES), {"measure": "tardiness"}),
    "fixed": (Instance(jobs(3, due=-2, group="Acme"), BENCHES), {"measure": "tardy", **OFFICE_HOURS}),
    "only waits": (Instance(jobs(Triangular(1, 2, 4)), Routing([Stage("Cure", machines="unlimited")])), {}),
    "unvisited": (Instance(jobs(2, route=["Weld"]), ["Cut", "Weld"]), {"ready": [0, 3], "first": ["J3"]}),
    "some due": (
        Instance([*jobs(Triangular(1, 2, 4), due=3, group="Acme"), Job("stock", [2])]),
        {"measure": "tardiness", "objective": "late"},
    ),
    "history": (
        Instance(jobs(observed([2, 3, 9]), 12, due=30, group="Acme"), SHIFTS),
        {"measure": "flowtime", "objective": "cvar", "deadline": 200, **START},
    ),
    "two observations": (Instance(jobs(observed([2, 9]), 12), SHIFTS), START),
}


@pytest.mark.parametrize("name", ODD_SHOPS)
def test_a_loaded_result_of_an_odd_shop_has_a_whole_page_and_displays(name, tmp_path):
    instance, asked = ODD_SHOPS[name]
    gpuvar.save(gpuvar.solve(instance, time_limit=0.05, **asked), tmp_path / "r.json")
    result = gpuvar.load(tmp_path / "r.json")
    gpuvar.write_report(tmp_path / "r.html", instance, result)
    page = re.sub('src="[^"]*"', "", (tmp_path / "r.html").read_text())
    assert ("a priority list, not a sequence" in page) == (result.rule == "priority")
    assert ("<h2>Customers" in page) == ("Acme" in result._repr_html_()) == bool(result.groups)
    assert ("clock time" in page) == ("clock time" in str(result)) == (instance.machines is SHIFTS)
    assert not re.search(r"\b(nan|inf|None)\b", page)


def test_the_lead_names_customers_at_risk_and_the_measure_that_would_help():
    instance = Instance([*jobs(4, due=5, group="Acme"), Job("small", [1], due=90, group="Birch", weight=0)], BENCHES)
    result, lead = lead_of(instance)
    assert "after the due date for 1 of 2 customers: 'Acme'." in lead
    assert "will surely be late. --measure tardiness orders" in lead
    assert certainty(result) == "It is proved that no priority list is better under the priority rule."
    assert "A weight of 0 leaves 'Birch' out" in lead_of(instance, measure="tardy")[1]
    assert "--measure lateness" in lead_of(Instance(jobs(4, due=5)))[1]


def test_loose_bounds_are_shown_as_they_are_and_called_loose():
    instance = Instance([Job(f"J{time}", [Triangular(1, time, 30)], due=40) for time in range(2, 22)], BENCHES)
    result, _ = lead_of(instance, measure="tardiness", objective="mean")
    facts = dict(result._facts().pairs())
    assert facts["Upper bound"].startswith(f"{result.upper_bound:.1f}") and "go by the estimate" in facts["Upper bound"]
    assert f"{result.gap:.2%}. The bounds are loose" in facts["Status"] and "are loose" in certainty(result)
    assert "are loose" not in str(lead_of(instance)[0]._status_text())


def boxes_by_name(ax):
    """The corners of the shapes under each entry of the legend: from, to, top and bottom."""
    colours = {
        handle.get_facecolor(): text.get_text().strip()
        for handle, text in zip(ax.get_legend().legend_handles, ax.get_legend().get_texts(), strict=True)
    }
    return {
        colours[patch.get_facecolor()]: patch.get_path()
        .vertices.reshape(-1, 5, 2)[:, [0, 2]]
        .transpose(0, 2, 1)
        .reshape(-1, 4)
        .round(2)
        .tolist()
        for patch in ax.patches
    }


def test_the_chart_has_a_row_for_each_machine_with_batches_changeovers_and_closed_hours():
    stages = [Stage("Cut", machines=2, changeover=1), Stage("Oven", batch=2, down=(Period(3, 4),))]
    instance = Instance([Job(name, [2, 3]) for name in "ABC"], Routing(stages))
    ax = gpuvar.plot.gantt(gpuvar.schedule(instance, list("ABC")), Figure(figsize=(8, 4)).subplots())
    assert [label.get_text() for label in ax.get_yticklabels()] == ["Cut #1", "Cut #2", "Oven\n(2 places)"]
    assert boxes_by_name(ax) == {
        "A": [[0, 2, 0.1, 0.9], [2, 6, 2.1, 3]],
        "B": [[0, 2, 1.1, 1.9], [2, 6, 3, 3.9]],
        "C": [[3, 5, 0.1, 0.9], [6, 9, 2.1, 3]],
        "changeover": [[2, 3, 0.1, 0.9]],
        "closed": [[3, 4, 2, 4]],
    }


def test_names_stay_text_in_the_page_its_charts_and_notebooks(tmp_path):
    name = "<i>$\\x$"
    time = Tabulated([50, 60], [0.5, 0.5])
    job = Job(f"{name}j", [time, time], route=[name, name], family=name, group=f"_{name}", due=1)
    instance = Instance([job], Routing([Stage(name, machines=2, rework=Rework(0.5, name, 1))]))
    result = gpuvar.solve(instance, measure="tardiness", report=tmp_path / "r.html")
    page = (tmp_path / "r.html").read_text()
    pictures = [base64.b64decode(data).decode() for data in re.findall('base64,([^"]*)"', page)]
    shown = [instance, result, gpuvar.evaluate(instance, result.sequence), gpuvar.schedule(instance, result.sequence)]
    for text in (page, "".join(pictures), *(item._repr_html_() for item in shown)):
        assert "&lt;i&gt;" in text and "<i>" not in text
    assert "".join(pictures).count("_&lt;i&gt;$\\x$<") == 2


def test_an_instance_shows_its_stages_and_routes():
    stages = [Stage("Cut", changeover={"x": {"y": 2}, "y": {"x": 5}}), Stage("Weld", batch=3, fill_wait=4)]
    routed = [Job("A", [1, 2, 3], route=["Cut", "Weld", "Cut"], family="x"), Job("B", [7], route=["Weld"], weight=2)]
    instance = Instance(routed, Routing(stages))
    cells = re.findall("<t[dh] [^>]*>([^<]*)", instance._repr_html_())
    assert np.reshape(cells[4:], (3, -1)).tolist() == [
        ["job", "Cut", "Weld", "family", "weight", "route"],
        ["A", "1, then 3", "2", "x", "1", "Cut, Weld, Cut"],
        ["B", "", "7", "", "2", "Weld"],
    ]
    assert "changeover of 2 to 5" in cells[1] and "batches of up to 3, waiting up to 4" in cells[3]
    assert repr(instance) == "Instance(2 jobs, on routes through Cut, Weld, resolution 1)"
