"""Everything about the makespan of one given order."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np

from gpuvar._backends import open_evaluator
from gpuvar._backends.protocol import TIE, Evaluator, Makespans, Paths
from gpuvar._errors import InputError
from gpuvar._grid import Floats, Ints, Orders
from gpuvar._model import Instance, job_indices, regridded
from gpuvar._options import Options
from gpuvar._result import FORMAT_VERSION
from gpuvar._simulate import Simulation, check_simulation
from gpuvar._simulate import simulate as run_simulation
from gpuvar._times import to_unit

# The confidences, in percent, of the safe dates.
LEVELS = (50, 80, 90, 95, 99)
# A probability under this is rounding noise of the Fourier sums, and is reported as zero.
_NOISE = 1e-15


@dataclass(frozen=True)
class Cdf:
    """On consecutive grid points from `low`, rising to 1."""

    low: int
    values: Floats

    @classmethod
    def of(cls, row: Floats) -> "Cdf":
        """From a `whole` row of an answer."""
        values = np.maximum.accumulate(row[1:])
        first, last = values.searchsorted((_NOISE, 1 - _NOISE)).tolist()
        values[last] = 1.0
        return cls(int(row[0]) + first, values[first : last + 1].copy())

    @property
    def steps(self) -> Ints:
        return self.low + np.arange(len(self.values))

    def quantile(self, level: float) -> int:
        return self.low + int(self.values.searchsorted(level - TIE))

    def tail(self, step: int) -> float:
        return 1.0 if step < self.low else float(1 - self.values[min(step - self.low, len(self.values) - 1)])

    def excess(self, step: int) -> float:
        """E[max(C - step, 0)], for a step from `low` on."""
        return float((1 - self.values[step - self.low :]).sum())

    @property
    def mean(self) -> float:
        return self.low + self.excess(self.low)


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
    format_version: int = FORMAT_VERSION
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
        from gpuvar._text import evaluation_text

        return evaluation_text(self)

    def _repr_html_(self) -> str:
        from gpuvar._display import evaluation_html

        return evaluation_html(self)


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
    options = Options.of(locals())
    instance = regridded(instance, resolution)
    order = job_indices(instance, sequence, "the sequence", complete=True)
    simulation = None
    if simulate is not None:
        check_simulation(simulate, seed)
    evaluator = loaded_evaluator(instance, options)
    if simulate is not None:
        simulation = run_simulation(instance._grid, order, options.risk, simulate, seed, instance.resolution)
    return evaluate_with(evaluator, instance, order, options, simulation)


def loaded_evaluator(instance: Instance, options: Options) -> Evaluator:
    evaluator = open_evaluator(options.backend, options.thread_count)
    evaluator.load([instance._grid])
    return evaluator


def evaluate_with(
    evaluator: Evaluator, instance: Instance, order: Orders, options: Options, simulation: Simulation | None = None
) -> Evaluation:
    risk, step = options.risk, instance.resolution
    requests = Makespans(order[None], risk, whole=True), Paths(order[None], np.array([len(order)]), risk, whole=True)
    exact, paths = evaluator.answer([(0, request) for request in requests])
    cdf, lower, upper = (Cdf.of(row) for row in (exact.values[0], *paths.values[0]))
    var = cdf.quantile(1 - risk)
    probabilities = cdf.values.copy()
    probabilities[1:] -= cdf.values[:-1]
    possible = probabilities > _NOISE
    return Evaluation(
        sequence=[instance.jobs[job].name for job in order.tolist()],
        risk=risk,
        deadline=options.deadline,
        var=to_unit(var, step),
        cvar=to_unit(var + cdf.excess(var) / risk, step),
        mean=to_unit(cdf.mean, step),
        late=None if options.deadline is None else cdf.tail(options.deadline_steps(step)),
        var_path_lower=to_unit(lower.quantile(1 - risk), step),
        var_path_upper=to_unit(upper.quantile(1 - risk), step),
        safe_dates={level: to_unit(cdf.quantile(level / 100), step) for level in LEVELS},
        distribution={"times": np.round(cdf.steps[possible] * step, 12), "probabilities": probabilities[possible]},
        simulation=simulation,
        backend=evaluator.name,
        resolution=step,
        _cdfs=(cdf, lower, upper),
    )
