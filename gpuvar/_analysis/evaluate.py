"""Everything about the makespan of one given order."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import Any

import numpy as np

from gpuvar._analysis.simulate import Simulation, check_simulation, run_simulation
from gpuvar._backends.choose import open_evaluator
from gpuvar._backends.protocol import Evaluator
from gpuvar._backends.requests.two_machines import Makespans, Paths
from gpuvar._model.cdf import LEVELS, Cdf
from gpuvar._model.instance import Instance
from gpuvar._model.names import runs
from gpuvar._model.objectives import objective_fact
from gpuvar._model.options import Options, warn_of_high_risk
from gpuvar._model.question import Question, pose
from gpuvar._model.result import FIRST_FORMAT_VERSION
from gpuvar._model.times import to_unit
from gpuvar._support.arrays import Orders
from gpuvar._support.errors import InputError
from gpuvar._support.tables import Facts, Table
from gpuvar._support.words import number


@dataclass(frozen=True, eq=False, kw_only=True)
class Evaluation:
    """The exact makespan of an order. Times are in the user's unit.

    `distribution` has the arrays "times" and "probabilities". `safe_dates` maps a confidence in percent to the date
    that is met with it. `var_path_lower` and `var_path_upper` are the published bounds on the VaR (Eq. 7 and 8).
    """

    sequence: list[str]
    risk: float
    deadline: float | None
    var: float
    cvar: float
    mean: float
    late: float | None
    var_path_lower: float
    var_path_upper: float
    safe_dates: dict[int, float]
    distribution: dict[str, np.ndarray] = field(repr=False)
    simulation: Simulation | None
    backend: str
    resolution: float
    format_version: int = FIRST_FORMAT_VERSION
    # The makespan's CDF, then those of Eq. 7 and Eq. 8.
    _cdfs: tuple[Cdf, Cdf, Cdf] = field(repr=False)

    def quantile(self, level: float) -> float:
        """The earliest date that is met with a probability of at least `level`, such as 0.9."""
        if not 0 < level < 1:
            raise InputError(f"level {level!r} is not between 0 and 1; give 0.9 for the date that is 90% safe")
        return to_unit(self._cdfs[0].quantile(level), self.resolution)

    def to_dict(self) -> dict[str, Any]:
        """The object that `--json` prints."""
        entries = {key: value for key, value in vars(self).items() if not key.startswith("_")}
        return entries | {
            "safe_dates": {str(level): date for level, date in self.safe_dates.items()},
            "distribution": {key: values.tolist() for key, values in self.distribution.items()},
            "simulation": self.simulation and asdict(self.simulation),
        }

    def __str__(self) -> str:
        return f"{self._facts().text()}\n\n{self._safe_dates_table().text()}"

    def _repr_html_(self) -> str:
        return self._facts().html() + self._safe_dates_table().html()

    def _facts(self) -> Facts:
        entries = [("Order", runs(self.sequence))]
        for objective in ("var", "cvar", "mean", "late"):
            value = getattr(self, objective)
            if value is not None:
                entries.append(objective_fact(objective, value, self.risk, self.deadline))
        bounds = f"{number(self.var_path_lower)} to {number(self.var_path_upper)}"
        entries.append(("Path bounds", f"{bounds} (the published bounds on the VaR)"))
        if self.simulation:
            entries.append(("Simulated VaR", self.simulation._text()))
        return Facts(entries)

    def _safe_dates_table(self) -> Table:
        levels = [f"{level}%" for level in self.safe_dates]
        dates = [number(date) for date in self.safe_dates.values()]
        return Table(["Confidence", *levels], [["Safe date", *dates]])


def evaluate(
    instance: Instance,
    sequence: Sequence[str],
    *,
    risk: float = 0.05,
    deadline: float | None = None,
    simulate: int | None = None,
    seed: int = 0,
    backend: str = "auto",
    resolution: float | None = None,
) -> Evaluation:
    """The exact makespan distribution of the jobs in this order. `simulate` adds a Monte Carlo check of that size."""
    options = Options(risk=risk, deadline=deadline, backend=backend, resolution=resolution)
    warn_of_high_risk(options.risk)
    question = pose(instance, options)
    order = question.order_of(sequence, "the sequence")
    if simulate is not None:
        check_simulation(simulate, seed)
    evaluation = evaluate_order(question, order, loaded_evaluator(question))
    if simulate is None:
        return evaluation
    return replace(evaluation, simulation=run_simulation(question, order, scenarios=simulate, seed=seed))


def loaded_evaluator(question: Question) -> Evaluator:
    """The question's backend, with its instance loaded as the only one."""
    evaluator = open_evaluator(question.options.backend, question.options.thread_count)
    evaluator.load([question.grid])
    return evaluator


def evaluate_order(question: Question, order: Orders, evaluator: Evaluator) -> Evaluation:
    """The evaluation of an order of job numbers, on an evaluator from `loaded_evaluator`."""
    risk, deadline = question.options.risk, question.options.deadline
    resolution = question.instance.resolution
    exact_request = Makespans(orders=order[None], risk=risk, whole=True)
    paths_request = Paths(orders=order[None], prefix=np.array([len(order)]), risk=risk, whole=True)
    exact, paths = evaluator.answer([(0, exact_request), (0, paths_request)])
    cdf = Cdf.from_row(exact.values[0])
    lower, upper = map(Cdf.from_row, paths.values[0])
    steps, probabilities = cdf.masses()
    return Evaluation(
        sequence=question.names_of(order.tolist()),
        risk=risk,
        deadline=deadline,
        var=to_unit(cdf.quantile(1 - risk), resolution),
        cvar=to_unit(cdf.cvar(risk), resolution),
        mean=to_unit(cdf.mean, resolution),
        late=None if deadline is None else cdf.tail(question.deadline_steps),
        var_path_lower=to_unit(lower.quantile(1 - risk), resolution),
        var_path_upper=to_unit(upper.quantile(1 - risk), resolution),
        safe_dates={level: to_unit(cdf.quantile(level / 100), resolution) for level in LEVELS},
        distribution={"times": np.round(steps * resolution, 12), "probabilities": probabilities},
        simulation=None,
        backend=evaluator.name,
        resolution=resolution,
        _cdfs=(cdf, lower, upper),
    )
