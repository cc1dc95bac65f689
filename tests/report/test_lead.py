"""The lead answers the question that was asked, in a planner's words."""

import re
from dataclasses import replace

import pytest

import gpuvar
from gpuvar._model.options import Options
from gpuvar._model.question import pose
from gpuvar._model.times.fitting import from_mean, observed
from gpuvar._report.findings import Findings
from gpuvar._report.lead import certainty
from gpuvar._solve import solve_question
from gpuvar._support.words import percent, rough_percent
from gpuvar._views.comparison import question_behind
from tests.report.shops import OFFICE_HOURS, short_history
from tests.support import EXAMPLE, ROOT

# The one job is done after 10 hours, or one time in ten after 20.
ONE_JOB = gpuvar.Instance([gpuvar.Job("A", [4, gpuvar.Tabulated([6, 16], [0.9, 0.1])], due=12)])


def lead_for(instance, is_compared=True, **question):
    result = gpuvar.solve(instance, **question)
    return result, Findings(question_behind(instance, result, "auto"), result, is_compared=is_compared).lead


@pytest.mark.parametrize(
    ("question", "headline"),
    [
        ({}, "Promise 20 time units."),
        ({"unit": "h"}, "Promise 20 hours."),
        (OFFICE_HOURS, "Promise Wed 3 Mar 2027 12:00."),
        (OFFICE_HOURS | {"holiday": "2027-03-02"}, "Promise Thu 4 Mar 2027 12:00."),
        (
            {"objective": "late", "deadline": 15, "unit": "days"},
            "The chance of missing the deadline of 15 days is 10%.",
        ),
        ({"objective": "mean", "unit": "days"}, "On average all jobs are done after 11 days."),
        (
            {"objective": "cvar", "risk": 0.2},
            "In the worst 20% of outcomes, on average, all jobs are done after 15 time",
        ),
        ({"objective": "regret"}, "However the times turn out, this order takes at most 0 time units longer"),
        ({"measure": "lateness"} | OFFICE_HOURS, "Promise that no job is more than 8 working hours late."),
        ({"measure": "lateness", "risk": 0.1, "unit": "days"}, "Promise every due date, with 2 days to spare."),
        ({"measure": "lateness", "objective": "late"}, "The chance that any job is late is 10%."),
        ({"measure": "lateness", "objective": "mean", "unit": "days"}, "On average the latest job is 1 day early."),
        ({"objective": "late", "deadline": 15, "method": "sampled"}, "The chance of missing the deadline of 15 time "),
    ],
)
def test_the_headline_answers_the_question(question, headline):
    result, lead = lead_for(ONE_JOB, **question)
    assert lead.headline.startswith(headline)
    assert ("about" in lead.headline) == (result.method == "sampled") == ("proved" not in certainty(result))
    assert not lead.cautions


@pytest.mark.native
@pytest.mark.parametrize("is_compared", [True, False])
def test_a_history_leads_with_the_date_that_allows_for_it_and_names_both(is_compared):
    result, lead = lead_for(short_history(), is_compared, time_limit=0.2)
    promised = float(re.fullmatch(r"Promise (\S+) hours\.", lead.headline)[1])
    assert promised > result.value == gpuvar.evaluate(short_history(), result.sequence).var
    assert f"{promised:g} hours" in lead.cautions[0] and f"{result.value} hours" in lead.cautions[0]
    assert "at least" not in lead.sentences[0]
    assert "if the history is the whole truth" in " ".join(str(result).split())

    late, lead = lead_for(short_history(), is_compared, objective="late", deadline=result.value, time_limit=0.2)
    assert float(re.search(r"is about (\S+)%", lead.headline)[1]) > 2 * 100 * late.value


@pytest.mark.native
def test_both_readings_of_three_points_are_named_only_where_they_differ():
    result, lead = lead_for(gpuvar.read(EXAMPLE))
    (caution,) = lead.cautions
    assert re.search(rf"is {result.value}\b.*about 89\.\d.*--fit continuous", caution)
    assert not lead_for(gpuvar.read(EXAMPLE, resolution=0.05), time_limit=0.2)[1].cautions


def test_a_sampled_lead_has_one_safe_date_for_the_discrete_reading():
    instance = gpuvar.read(ROOT / "examples" / "five-stages.csv")
    result = gpuvar.solve(instance, time_limit=0)
    result = replace(result, upper_bound=result.value + 1)
    lead = Findings(question_behind(instance, result, "auto"), result).lead
    assert f"{result.upper_bound} hours" in lead.headline and f"is {result.upper_bound} hours" in lead.cautions[0]


def test_figures_past_the_cut_of_a_tail_are_not_stated_as_fact():
    instance = gpuvar.build([[from_mean("lognormal", 8, 50), 2]], resolution=0.25)
    result, lead = lead_for(instance, risk=0.001)
    assert lead.headline.startswith("Nothing can be promised") and "at least" not in str(result)
    result, lead = lead_for(instance, objective="late", deadline=1000)
    assert result.value == 0 and lead.headline.endswith("is under 2%.") and "under 2%" in str(result)


def test_due_dates_that_the_order_misses_are_named_unless_they_were_optimised():
    varied = gpuvar.Tabulated([6, 16], [0.6, 0.4])
    instance = gpuvar.Instance([gpuvar.Job(name, [1, varied], due=due) for name, due in (("A", 99), ("B", 14))])
    assert not lead_for(instance, first=["B"])[1].cautions
    assert "'B' will probably be late" in lead_for(instance, first=["A"])[1].cautions[0]
    assert "'B' will almost surely be late" in lead_for(instance, first=["A"], ready=[0, 3])[1].cautions[0]
    assert not lead_for(instance, first=["A"], measure="lateness")[1].cautions


def test_two_observations_are_too_few_to_promise_from():
    for values, is_too_short in (([5, 7], True), ([5, 6, 7], False)):
        instance = gpuvar.Instance([gpuvar.Job(f"a#{copy}", [observed(values)]) for copy in range(10)])
        assert ("too short to promise" in lead_for(instance)[1].headline) == is_too_short


def test_fixed_times_are_spoken_of_without_probabilities():
    instance = gpuvar.build([[2, 3], [1, 2]])
    result, lead = lead_for(instance)
    assert "probability" not in " ".join([*lead.sentences, str(result)])
    assert "%" not in str(gpuvar.compare(instance, result))


@pytest.mark.parametrize(
    ("deadline", "is_moved"), [("2027-03-05", False), ("2027-03-05 16:00", False), ("2027-03-06", True)]
)
def test_a_deadline_outside_working_hours_is_explained(deadline, is_moved):
    options = Options(objective="late", deadline=deadline, **OFFICE_HOURS)
    question = pose(ONE_JOB, options)
    findings = Findings(question, solve_question(question))
    assert "Fri 5 Mar 2027 16:00" in findings.lead.headline
    assert (f"You gave {deadline}" in findings.lead.sentences[0]) == is_moved
    assert "Late after 40 working hours" in str(findings.result)


def test_the_gap_of_a_chance_is_in_percentage_points():
    result = gpuvar.solve(ONE_JOB, objective="late", deadline=15)
    assert "at most 7.5 percentage points" in replace(result, status="time_limit", lower_bound=0.025)._status_text()


def test_results_in_bulk_have_their_unit():
    assert "20 hours" in str(next(gpuvar.solve_many([ONE_JOB], unit="h")))


def test_no_chance_is_rounded_or_sampled_into_a_certainty():
    assert [percent(p, 3) for p in (0.12345, 0.9998817, 0.999999999, 1)] == ["12.3%", "99.988%", "99.9999999%", "100%"]
    assert [rough_percent(p) for p in (0, 0.004, 0.126, 0.996, 1)] == ["0%", "<1%", "13%", ">99%", "100%"]
    assert [rough_percent(p, is_estimate=True) for p in (0, 1)] == ["<1%", ">99%"]
