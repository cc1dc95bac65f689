"""What the terminal, Jupyter and the report say, as plain words and tables."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import TYPE_CHECKING

from gpuvar._times import Time, Triangular, table_mean

if TYPE_CHECKING:
    from gpuvar._compare import Comparison
    from gpuvar._evaluate import Evaluation
    from gpuvar._model import Instance
    from gpuvar._result import Result
    from gpuvar._schedule import Schedule

Facts = list[tuple[str, str]]
Table = list[list[str]]  # the first row is the header

# Control characters could move a terminal's cursor, and are not allowed in XML.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


def printable(text: str) -> str:
    return _UNPRINTABLE.sub(lambda match: ascii(match[0])[1:-1], text)


def number(value: float, decimals: int = 2) -> str:
    """A grid time in full. Anything else with a few decimals, or a few digits if it is small."""
    exact = f"{value:.12g}"
    return exact if len(exact.partition(".")[2]) <= 3 else f"{value:.{decimals}f}" if value >= 10 else f"{value:.4g}"


def percent(probability: float) -> str:
    if 0 < probability < 1e-9:
        return "under 0.0000001%"
    return f"{100 * probability:.{4 if probability < 0.99 else 7}g}%"


def objective_name(objective: str, risk: float, deadline: float | None) -> str:
    names = {
        "var": f"VaR {percent(1 - risk)}",
        "cvar": f"CVaR {percent(1 - risk)}",
        "mean": "Mean",
        "late": f"Late after {number(deadline or 0)}",
        "regret": "Max regret",
    }
    return names[objective]


def _shown(objective: str, value: float) -> str:
    return percent(value) if objective == "late" else number(value, 3)


def _meaning(objective: str, risk: float) -> str:
    meanings = {
        "var": f"all jobs are done by then with a probability of at least {percent(1 - risk)}",
        "cvar": f"the mean makespan of the worst {percent(risk)} of outcomes",
        "mean": "the expected makespan",
        "late": "the probability of missing the deadline",
        "regret": "the most that this order can lose against hindsight",
    }
    return meanings[objective]


def runs(sequence: Sequence[str]) -> str:
    """The order, with consecutive copies such as Light#1, Light#2, Light#3 drawn together."""
    groups: list[list[str]] = []
    for name in sequence:
        kind, _, copy = name.rpartition("#")
        follows = groups and re.fullmatch("[0-9]{1,6}", copy) and groups[-1][-1] == f"{kind}#{int(copy) - 1}"
        if follows:
            groups[-1].append(name)
        else:
            groups.append([name])
    return ", ".join(f"{g[0]} to #{g[-1].rpartition('#')[2]}" if len(g) > 2 else ", ".join(g) for g in groups)


def instance_line(instance: Instance) -> str:
    jobs = f"{len(instance.jobs):,} job{'s' if len(instance.jobs) > 1 else ''}"
    return f"{jobs}, {' then '.join(instance.machines)}, in steps of {instance.resolution:g}"


def _time_words(time: Time) -> str:
    if isinstance(time, Triangular):
        return number(time.min) if time.min == time.max else " / ".join(map(number, (time.min, time.mode, time.max)))
    return f"{number(time.times[0])} to {number(time.times[-1])}, mean {number(table_mean(time))}"


def instance_table(instance: Instance) -> Table:
    groups: list[tuple[list[str], tuple[Time, ...]]] = []
    for job in instance.jobs:
        if groups and "#" in job.name and groups[-1][1] == job.times:
            groups[-1][0].append(job.name)
        else:
            groups.append(([job.name], job.times))
    return [["job", *instance.machines], *([runs(names), *map(_time_words, times)] for names, times in groups)]


def status_words(result: Result) -> str:
    if result.status == "optimal":
        return f"optimal: proved that no order {'with that start ' if result.first else ''}is better"
    reasons = {
        "approximate": "the published method ended without a proof",
        "time_limit": "time ran out before a proof",
        "interrupted": "stopped before a proof",
    }
    return f"{result.status}: {reasons[result.status]}; a better order could save at most {result.gap:.2%}"


def result_facts(result: Result) -> Facts:
    objective = result.objective
    nodes = f"{result.nodes:,} node{'' if result.nodes == 1 else 's'}"
    return [
        ("Order", runs(result.sequence)),
        (
            objective_name(objective, result.risk, result.deadline),
            f"{_shown(objective, result.value)} ({_meaning(objective, result.risk)})",
        ),
        ("Lower bound", _shown(objective, result.lower_bound)),
        ("Status", status_words(result)),
        ("Search", f"{nodes} in {result.seconds:.3f} s, backend {result.backend}"),
    ]


def evaluation_facts(evaluation: Evaluation) -> Facts:
    facts = [("Order", runs(evaluation.sequence))]
    for objective in ("var", "cvar", "mean", "late"):
        if (value := getattr(evaluation, objective)) is not None:
            name = objective_name(objective, evaluation.risk, evaluation.deadline)
            facts.append((name, f"{_shown(objective, value)} ({_meaning(objective, evaluation.risk)})"))
    bounds = f"{number(evaluation.var_path_lower)} to {number(evaluation.var_path_upper)}"
    facts.append(("Path bounds", f"{bounds} (the published bounds on the VaR)"))
    if run := evaluation.simulation:
        low, high = ("?" if end is None else number(end) for end in (run.var_low, run.var_high))
        interval = f"{percent(run.confidence)} interval {low} to {high}"
        facts.append(("Simulated VaR", f"{number(run.var)} ({interval}; {run.scenarios:,} scenarios, seed {run.seed})"))
    return facts


def safe_dates_table(evaluation: Evaluation) -> Table:
    dates = evaluation.safe_dates
    return [["Confidence", *(f"{level}%" for level in dates)], ["Safe date", *map(number, dates.values())]]


def comparison_table(comparison: Comparison) -> Table:
    result, values = comparison._result, comparison._values
    objectives = dict.fromkeys(
        [result.objective, "var", "cvar", "mean", *(["late"] if result.deadline is not None else [])]
    )
    table = [["Order", *(objective_name(name, result.risk, result.deadline) for name in objectives), "Against best"]]
    for label, evaluation in comparison.items():
        row = [values[label] if name == result.objective else getattr(evaluation, name) for name in objectives]
        table.append(
            [label, *map(_shown, objectives, row), _difference(result.objective, values[label] - values["best"])]
        )
    table[1][-1] = ""
    return table


def _difference(objective: str, difference: float) -> str:
    if abs(difference) < (1e-9 if objective == "late" else 1e-6):
        return "same"
    size = f"{100 * abs(difference):.3g} points" if objective == "late" else number(round(abs(difference), 9), 3)
    return f"{'+' if difference > 0 else '-'}{size}"


def schedule_table(schedule: Schedule) -> Table:
    decimals = 1 if schedule.rows[-1]["m2_finish"] >= 20 else 3
    rows = [
        [str(row["position"]), row["job"]]
        + [f"{time:.{decimals}f}" if key[0] == "m" else number(time) for key, time in list(row.items())[2:]]
        for row in schedule.rows
    ]
    return [schedule._headings(), *rows]
