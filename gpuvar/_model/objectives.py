"""The objectives, and the words for them."""

from gpuvar._support.words import number, percent

OBJECTIVES = ("var", "cvar", "mean", "late", "regret")


def objective_name(objective: str, risk: float, deadline: float | None) -> str:
    """A heading, such as "VaR 95%"."""
    names = {
        "var": f"VaR {percent(1 - risk)}",
        "cvar": f"CVaR {percent(1 - risk)}",
        "mean": "Mean",
        "late": f"Late after {number(deadline or 0)}",
        "regret": "Max regret",
    }
    return names[objective]


def value_text(objective: str, value: float) -> str:
    """A value of the objective: a percentage for `late`, and a time for the others."""
    return percent(value) if objective == "late" else number(value, 3)


def objective_fact(objective: str, value: float, risk: float, deadline: float | None) -> tuple[str, str]:
    """The objective's heading, and its value with what that means."""
    meanings = {
        "var": f"all jobs are done by then with a probability of at least {percent(1 - risk)}",
        "cvar": f"the mean makespan of the worst {percent(risk)} of outcomes",
        "mean": "the expected makespan",
        "late": "the probability of missing the deadline",
        "regret": "the most that this order can lose against hindsight",
    }
    return objective_name(objective, risk, deadline), f"{value_text(objective, value)} ({meanings[objective]})"
