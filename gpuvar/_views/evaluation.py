"""Everything about the outcome of one given order."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from gpuvar._analysis.estimates import Sampling, safe_step, safe_steps, sampling_for, sampling_keys, sampling_of
from gpuvar._analysis.outcomes import Outcome, groups_under, loaded_evaluator, outcomes_of
from gpuvar._model.cdf import Cdf
from gpuvar._model.customers import customers_table
from gpuvar._model.declared import Use
from gpuvar._model.instance import Instance
from gpuvar._model.names import order_items
from gpuvar._model.options import RECORDED, Options, When, warn_of_high_risk
from gpuvar._model.question import Question, pose
from gpuvar._model.result import FIRST_FORMAT_VERSION, version_for_options
from gpuvar._model.shop import IN_ORDER
from gpuvar._model.steps import to_unit
from gpuvar._model.terms import Setting, Terms, rule_facts
from gpuvar._support.arrays import Orders
from gpuvar._support.errors import InputError
from gpuvar._support.tables import Facts, Table
from gpuvar._support.words import counted, number, percent

if TYPE_CHECKING:
    from gpuvar._analysis.simulate import Simulation

METHODS = ("auto", "exact", "sampled")
# The options that an evaluation holds under their own names.
_RECORDED = [name for name, declared in RECORDED.items() if declared.use is not Use.SEARCHING]
# With fewer scenarios beyond it, an estimate of the VaR or the CVaR says next to nothing.
_FEWEST_IN_TAIL = 20
_SHARED_RULE = (
    ". It draws its own times and rework, but runs them with the same code as the exact figure. So it checks the "
    "scenarios and their probabilities, and not the priority rule."
)


@dataclass(frozen=True, eq=False, kw_only=True)
class Evaluation:
    """The distribution of an order's `measure`, such as its makespan. Times are in the user's unit; "tardy" is a count.

    `distribution` has the arrays "times" and "probabilities". `safe_dates` maps a probability in percent to the date
    that is met with it, and `upper_bound` is that date for the `risk`. `var_path_lower` and `var_path_upper` are the
    published bounds on the VaR (Eq. 7 and 8), which exist only for the exact method on two plain machines.

    If `method` is "sampled", the figures are estimates from `scenarios`. `upper_bound` and `safe_dates` then allow for
    sampling error, and each holds with `confidence`. `groups` has each customer's dates, as in a `Result`.
    """

    sequence: list[str]
    risk: float
    deadline: float | None
    var: float
    cvar: float
    mean: float
    late: float | None
    var_path_lower: float | None
    var_path_upper: float | None
    safe_dates: dict[int, float]
    distribution: dict[str, np.ndarray] = field(repr=False)
    simulation: "Simulation | None"
    backend: str
    resolution: float
    format_version: int = FIRST_FORMAT_VERSION
    upper_bound: float = None  # type: ignore[assignment]  # left out, it is `var`
    method: str = "exact"
    confidence: float | None = None
    scenarios: int | None = None
    seed: int | None = None
    measure: str = "makespan"
    ready: list[float] | None = None
    rule: str = IN_ORDER
    groups: list[dict[str, Any]] | None = None
    # The measure's CDF, then those of Eq. 7 and Eq. 8 where they apply.
    _cdfs: tuple[Cdf, ...] = field(repr=False)
    _outcome_step: float = field(repr=False)  # what a step of those is to the user
    _setting: Setting = field(default=Setting(), repr=False)

    def __post_init__(self) -> None:
        if self.upper_bound is None:
            object.__setattr__(self, "upper_bound", self.var)
        # Version 1 has path bounds. Whatever it cannot say, such as a sample or a lateness, comes without them.
        least = 3 if self.groups else FIRST_FORMAT_VERSION if self.var_path_lower is not None else 2
        object.__setattr__(self, "format_version", max(least, version_for_options(self)))

    def quantile(self, level: float) -> float:
        """The earliest date that is met with a probability of at least `level`, such as 0.9.

        Of a sampled evaluation this is an estimate, like `var`.
        """
        if not 0 < level < 1:
            raise InputError(f"level {level!r} is not between 0 and 1; give 0.9 for the date that is 90% safe")
        return to_unit(self._cdfs[0].quantile(level), self._outcome_step)

    def to_dict(self) -> dict[str, Any]:
        """The object that `--json` prints."""
        entries = {key: value for key, value in vars(self).items() if not key.startswith("_")}
        return entries | {
            "safe_dates": {str(level): date for level, date in self.safe_dates.items()},
            "distribution": {key: values.tolist() for key, values in self.distribution.items()},
            "simulation": self.simulation and asdict(self.simulation),
        }

    def __str__(self) -> str:
        return "\n\n".join(part.text() for part in self._parts())

    def _repr_html_(self) -> str:
        return "".join(part.html() for part in self._parts())

    def _parts(self) -> list[Facts | Table]:
        customers = [customers_table(self.groups, Terms.of(self))] if self.groups else []
        return [Facts([*self._facts().entries, *self._setting.clock_facts()]), self._safe_dates_table(), *customers]

    def _facts(self, *, explained: bool = True) -> Facts:
        """Unless `explained`, the VaR stands without its meaning, which a lead has given already."""
        sampling, terms = sampling_of(self), Terms.of(self)
        entries: list[tuple[str, str | list[str]]] = [("Order", order_items(self.sequence)), *rule_facts(self.rule)]
        if sampling:
            entries.append(terms.promise_fact(self.upper_bound, explained=explained))
        for objective in ("var", "cvar", "mean", "late"):
            if (value := getattr(self, objective)) is not None:
                entries.append(terms.fact(objective, value, explained=explained or objective != "var"))
        if self.var_path_lower is not None and self.var_path_upper is not None:
            bounds = f"{number(self.var_path_lower)} to {number(self.var_path_upper)}"
            entries.append(("Path bounds", f"{bounds} (the published bounds on the VaR)"))
        if self.simulation:
            shares_the_rule = self.rule != IN_ORDER and not sampling
            entries.append(("Simulated VaR", _simulation_text(self.simulation) + _SHARED_RULE * shares_the_rule))
        if sampling:
            entries.append(("Sampling", sampling_text(sampling)))
        return Facts([*entries, *self._setting.warning_facts()])

    def _safe_dates_table(self, allowing_for_history: Mapping[int, float] | None = None) -> Table:
        terms = Terms.of(self)
        name = terms.measure.words.safe_heading
        name = name if terms.has_dates else terms.clock.titled(name)
        if self._setting.is_certain:
            return Table(["Probability", name], [["100%", terms.cell("var", self.var)]])
        columns: dict[str, Mapping[int, float]] = {}
        if allowing_for_history:
            columns[f"{name}, allowing for the short history"] = allowing_for_history
            name = "If the history is the whole truth"
        elif self._setting.from_history:
            name += ", if the history is the whole truth"
        columns[name] = self.safe_dates
        rows = [[f"{p}%", *(terms.cell("var", dates[p]) for dates in columns.values())] for p in self.safe_dates]
        return Table(["Probability", *columns], rows)


def sampling_text(sampling: Sampling) -> str:
    return (
        f"Estimated from {counted(sampling.scenarios, 'scenario')} with seed {sampling.seed}. Each safe date allows "
        f"for sampling error, with a confidence of {percent(sampling.confidence)}."
    )


def _simulation_text(simulation: "Simulation") -> str:
    low, high = ("?" if end is None else number(end) for end in (simulation.var_low, simulation.var_high))
    interval = f"{percent(simulation.confidence)} interval {low} to {high}"
    return f"{number(simulation.var)} ({interval}; {simulation.scenarios:,} scenarios, seed {simulation.seed})"


def evaluate(
    instance: Instance,
    sequence: Sequence[str],
    *,
    risk: float = 0.05,
    deadline: float | When | None = None,
    simulate: int | None = None,
    seed: int = 0,
    backend: str = "auto",
    resolution: float | None = None,
    measure: str = "makespan",
    ready: Sequence[float | When] | None = None,
    rule: str = "auto",
    method: str = "auto",
    confidence: float = 0.999,
    unit: str | None = None,
    start: When | None = None,
    calendar: str | Sequence[str] | None = None,
    holiday: When | Sequence[When] | None = None,
) -> Evaluation:
    """The distribution of the `measure`, and each customer's dates, with the jobs in this order.

    Keywords are as in `solve`. It is exact where that can be had, and `simulate` then adds a Monte Carlo check of
    that many scenarios. Otherwise it is sampled, and `simulate` sets the number of scenarios.
    """
    options = measuring_options(locals())
    warn_of_high_risk(options.risk)
    question = pose(instance, options)
    return evaluate_order(question, question.order_of(sequence, "the sequence"), simulate)


def measuring_options(keywords: Mapping[str, Any]) -> Options:
    """The options for measuring given orders. Nothing is minimised, so they name the objective that has no limits."""
    if (method := keywords["method"]) not in METHODS:
        raise InputError(f"method {method!r} cannot measure a given order; choose from {', '.join(METHODS)}")
    return Options.among({**keywords, "objective": "mean"})


def evaluate_order(question: Question, order: Orders, simulate: int | None) -> Evaluation:
    """The evaluation of an order of job numbers."""
    from gpuvar._analysis.simulate import check_scenario_count, simulated_cdf, simulation_of

    if simulate is not None:
        check_scenario_count(simulate)
    sampling = sampling_for(question, simulate)
    if sampling and simulate is None:
        _check_tail(question.options.risk, sampling.scenarios)
    (evaluation,) = evaluate_orders(question, order[None], sampling)
    if simulate is None:
        return evaluation
    sample = evaluation._cdfs[0] if sampling else simulated_cdf(question, order, simulate)
    return replace(evaluation, simulation=simulation_of(question, sample, simulate))


def evaluate_orders(
    question: Question, orders: Orders, sampling: Sampling | None, *, in_full: bool = True
) -> list[Evaluation]:
    """An evaluation for each of (orders, jobs).

    Path bounds and customers' dates take as long as the rest. Unless `in_full`, only the first order has the bounds,
    and none has the dates.
    """
    evaluator = loaded_evaluator(question)
    outcomes = outcomes_of(question, orders, evaluator, sampling, with_paths=None if in_full else 1)
    return [
        replace(
            _evaluation(question, order, outcome, sampling, evaluator.name),
            groups=groups_under(question, order, evaluator, sampling) if in_full else None,
        )
        for order, outcome in zip(orders, outcomes, strict=True)
    ]


def _check_tail(risk: float, scenarios: int) -> None:
    needed = math.ceil(_FEWEST_IN_TAIL / min(risk, 1 - risk))
    if scenarios < needed:
        raise InputError(
            f"risk {risk:g} is too extreme for the {scenarios:,} scenarios that are drawn by default; "
            f"give a risk nearer to 0.05, or --simulate {needed} or more"
        )


def _evaluation(
    question: Question, order: Orders, outcome: Outcome, sampling: Sampling | None, backend: str
) -> Evaluation:
    options, unit = question.options, question.outcome_step
    cdf, risk = outcome.cdf, options.risk
    path_vars = [to_unit(bound.quantile(1 - risk), unit) for bound in outcome.path_bounds]
    path_lower, path_upper = path_vars or (None, None)
    safe_dates = {level: to_unit(step, unit) for level, step in safe_steps(cdf, sampling, outcome.surely).items()}
    var = to_unit(cdf.quantile(1 - risk), unit)
    late = None if options.deadline is None else cdf.tail(question.deadline_steps)
    steps, probabilities = cdf.masses()
    asked = question.record()
    return Evaluation(
        sequence=question.names_of(order.tolist()),
        var=var,
        cvar=to_unit(cdf.cvar(risk), unit),
        mean=to_unit(cdf.mean, unit),
        late=late,
        var_path_lower=path_lower,
        var_path_upper=path_upper,
        safe_dates=safe_dates,
        distribution={"times": np.round(steps * unit, 12), "probabilities": probabilities},
        simulation=None,
        backend=backend,
        upper_bound=to_unit(safe_step(cdf, risk, sampling, outcome.surely), unit),
        _cdfs=(cdf, *outcome.path_bounds),
        _outcome_step=unit,
        _setting=question.setting({"var": var, "late": late}),
        **({name: asked[name] for name in _RECORDED} | sampling_keys(sampling)),
    )
