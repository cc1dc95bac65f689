"""The lead answers the question that was asked, in a planner's words."""

import re

import pytest

import gpuvar
from gpuvar._analysis.compare import question_behind
from gpuvar._report.answer import Answer
from gpuvar._report.lead import certainty
from gpuvar._support.words import percent, rough_percent
from tests.report.shops import OFFICE_HOURS, short_history
from tests.support import EXAMPLE

# The one job is done after 10 hours, or one time in ten after 20.
ONE_JOB = gpuvar.Instance([gpuvar.Job("A", [4, gpuvar.Tabulated([6, 16], [0.9, 0.1])], due=12)])


def lead_for(instance, is_compared=True, **question):
    result = gpuvar.solve(instance, **question)
    return result, Answer(question_behind(instance, result, "auto"), result, is_compared=is_compared).lead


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


def test_no_chance_is_rounded_or_sampled_into_a_certainty():
    assert [percent(p, 3) for p in (0.12345, 0.9998817, 0.999999999, 1)] == ["12.3%", "99.988%", "99.9999999%", "100%"]
    assert [rough_percent(p) for p in (0, 0.004, 0.126, 0.996, 1)] == ["0%", "<1%", "13%", ">99%", "100%"]
    assert [rough_percent(p, is_estimate=True) for p in (0, 1)] == ["<1%", ">99%"]
