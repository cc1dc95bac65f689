"""The objectives, and the words for them."""

from gpuvar._support.words import number, percent

OBJECTIVES = ("var", "cvar", "mean", "late", "regret")
# What an objective is taken of. Lateness is the greatest time by which a job passes its due date.
MEASURES = ("makespan", "lateness")


def objective_name(objective: str, risk: float, deadline: str, measure: str = "makespan") -> str:
    """A heading, such as "VaR 95%". `deadline` is its text with the unit, and empty for 0 or none."""
    of_measure = " of lateness" if measure == "lateness" else ""
    names = {
        "var": f"VaR {percent(1 - risk)}{of_measure}",
        "cvar": f"CVaR {percent(1 - risk)}{of_measure}",
        "mean": f"Mean{of_measure}",
        "late": _late_name(deadline, measure),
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


def objective_meaning(objective: str, risk: float, deadline: float | None, measure: str = "makespan") -> str:
    """What a value of the objective says, as the end of a sentence."""
    if measure == "lateness":
        by_more = f" by more than {number(deadline)}" if deadline else ""
        meanings = {
            "var": f"no job passes its due date by more, with a probability of at least {percent(1 - risk)}",
            "cvar": f"the mean of the greatest lateness in the worst {percent(risk)} of outcomes",
            "mean": "the expected greatest lateness",
            "late": f"the probability that any job passes its due date{by_more}",
        }
        return meanings[objective]
    meanings = {
        "var": f"all jobs are done by then with a probability of at least {percent(1 - risk)}",
        "cvar": f"the mean makespan of the worst {percent(risk)} of outcomes",
        "mean": "the expected makespan",
        "late": "the probability of missing the deadline",
        "regret": "the most that this order can lose against hindsight",
    }
    return meanings[objective]


def objective_question(objective: str, risk: float, measure: str) -> str:
    """What a search for the objective asks, in a planner's words."""
    is_makespan = measure == "makespan"
    best = "gets all jobs done soonest" if is_makespan else "keeps the latest job least late"
    questions = {
        "var": f"{best}, with a probability of {percent(1 - risk)}",
        "cvar": f"{best}, on average over the worst {percent(risk)} of outcomes",
        "mean": f"{best}, on average",
        "late": f"is least likely to miss {'the deadline' if is_makespan else 'a due date'}",
        "regret": "can lose the least against hindsight",
    }
    return f"Which order {questions[objective]}?"


def _late_name(deadline: str, measure: str) -> str:
    if measure == "makespan":
        return f"Late after {deadline or 0}"
    return f"Any job late by over {deadline}" if deadline else "Any job late"
