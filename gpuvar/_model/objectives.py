"""The objectives, and the words for them."""

from gpuvar._model.measures import Measure
from gpuvar._support.words import number, percent

OBJECTIVES = ("var", "cvar", "mean", "late", "regret")


def objective_name(objective: str, risk: float, deadline: str, measure: Measure) -> str:
    """A heading, such as "VaR 95%". `deadline` is its text with the unit, and empty for 0 or none."""
    suffix = measure.words.suffix
    names = {
        "var": f"VaR {percent(1 - risk)}{suffix}",
        "cvar": f"CVaR {percent(1 - risk)}{suffix}",
        "mean": f"Mean{suffix}",
        "late": measure.late_name(deadline),
        "regret": "Max regret",
    }
    return names[objective]


def value_text(objective: str, value: float) -> str:
    """A value of the objective: a percentage for `late`, a grid point in full, and a mean to a few digits."""
    if objective == "late":
        return percent(value, 3)
    if objective in ("var", "regret") or float(value).is_integer():
        return number(value, 3)
    if abs(value) < 1:
        return f"{value:.3g}"
    return f"{value:.1f}" if abs(value) >= 100 else f"{value:.2f}"


def objective_meaning(objective: str, risk: float, deadline: float | None, measure: Measure) -> str:
    """What a value of the objective says, as the end of a sentence."""
    if objective == "late":
        return measure.late_meaning(deadline)
    return measure.words.meanings[objective].format(level=percent(1 - risk), risk=percent(risk))


def objective_question(objective: str, risk: float, measure: Measure) -> str:
    """What a search for the objective asks, in a planner's words."""
    best = measure.words.aim
    questions = {
        "var": f"{best}, with a probability of {percent(1 - risk)}",
        "cvar": f"{best}, on average over the worst {percent(risk)} of outcomes",
        "mean": f"{best}, on average",
        "late": f"is least likely to miss {measure.words.missed}",
        "regret": "can lose the least against hindsight",
    }
    return f"Which order {questions[objective]}?"
