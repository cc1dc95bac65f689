"""The objectives, and the words for them."""

from gpuvar._support.words import number, percent

OBJECTIVES = ("var", "cvar", "mean", "late", "regret")
# What an objective is taken of. Lateness is the greatest time by which a job passes its due date.
MEASURES = ("makespan", "lateness")


def objective_name(objective: str, risk: float, deadline: float | None, measure: str = "makespan") -> str:
    """A heading, such as "VaR 95%"."""
    of_measure = " of lateness" if measure == "lateness" else ""
    names = {
        "var": f"VaR {percent(1 - risk)}{of_measure}",
        "cvar": f"CVaR {percent(1 - risk)}{of_measure}",
        "mean": f"Mean{of_measure}",
        "late": _late_name(deadline or 0, measure),
        "regret": "Max regret",
    }
    return names[objective]


def value_text(objective: str, value: float, is_estimate: bool = False) -> str:
    """A value of the objective: a percentage for `late`, and a time for the others."""
    if objective == "late":
        return percent(value, 3) if is_estimate else percent(value)
    return number(value, 1 if is_estimate else 3)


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


def objective_fact(
    objective: str,
    value: float,
    risk: float,
    deadline: float | None,
    measure: str = "makespan",
    is_estimate: bool = False,
) -> tuple[str, str]:
    """The objective's heading, and its value with what that means."""
    name = objective_name(objective, risk, deadline, measure)
    text = value_text(objective, value, is_estimate)
    meaning = objective_meaning(objective, risk, deadline, measure)
    if not is_estimate:
        return name, f"{text} ({meaning})"
    # An estimate of the VaR is too early half of the time, so only `promise_fact` may say that it is met.
    return name, f"about {text} (an estimate)" if objective == "var" else f"about {text} ({meaning}; an estimate)"


def promise_fact(upper_bound: float, risk: float, deadline: float | None, measure: str) -> tuple[str, str]:
    """The upper bound on a sampled VaR, with what it means."""
    meaning = objective_meaning("var", risk, deadline, measure)
    return "Promise", f"{value_text('var', upper_bound)} ({meaning}, allowing for sampling error)"


def _late_name(deadline: float, measure: str) -> str:
    if measure == "makespan":
        return f"Late after {number(deadline)}"
    return f"Any job late by over {number(deadline)}" if deadline else "Any job late"
