"""The keywords of `solve`, checked. They do not depend on the instance, so one set serves a whole bulk run."""

import math
import re
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from numbers import Integral, Real

from gpuvar._model.objectives import OBJECTIVES
from gpuvar._model.resolution import check_resolution
from gpuvar._model.times import GRID_SLACK
from gpuvar._support.cores import usable_cores
from gpuvar._support.errors import InputError

METHODS = ("exact", "path-bound")
BACKENDS = ("auto", "cupy", "native", "jax")
# CVaR divides sums of probabilities by the risk. Below this their rounding would exceed its tolerance.
LEAST_CVAR_RISK = 1e-6

_NUMBERED_GPU = re.compile("cupy:[0-9]{1,4}")
# In grid steps: past every makespan, and still within the kernels' 32-bit integers.
_LATEST_DEADLINE = 2**30


@dataclass(frozen=True, kw_only=True)
class Options:
    """What to minimise, and how. Times are in the user's unit, and `time_limit` is in seconds."""

    objective: str = "var"
    risk: float = 0.05
    deadline: float | None = None
    method: str = "exact"
    backend: str = "auto"
    time_limit: float = 60.0
    threads: int | None = None
    resolution: float | None = None
    first: Sequence[str] = ()

    def __post_init__(self) -> None:
        self._check_each()
        self._check_together()
        # One spelling for each value, since `batch` resumes by their JSON.
        object.__setattr__(self, "first", tuple(map(str, self.first)))
        object.__setattr__(self, "risk", float(self.risk))
        if self.deadline is not None:
            deadline = float(self.deadline)
            object.__setattr__(self, "deadline", int(deadline) if deadline.is_integer() else deadline)

    def _check_each(self) -> None:
        _check_choice("objective", self.objective, OBJECTIVES)
        _check_choice("method", self.method, METHODS)
        if not _NUMBERED_GPU.fullmatch(str(self.backend)):
            _check_choice("backend", self.backend, BACKENDS)
        if not 0 < _number(self.risk) < 1:
            raise InputError(f"risk {self.risk!r} is not between 0 and 1; give 0.05 for the 95% quantile")
        if self.deadline is not None and not 0 <= _number(self.deadline) < math.inf:
            raise InputError(f"deadline {self.deadline!r} is not a time; give 0 or more, in the unit of the instance")
        if not _number(self.time_limit) >= 0:
            raise InputError(f"time limit {self.time_limit!r} is not a duration; give 0 or more seconds, or inf")
        if self.threads is not None and not (isinstance(self.threads, Integral) and self.threads >= 1):
            raise InputError(f"threads {self.threads!r} is not a count; give a whole number from 1")
        if self.resolution is not None:
            check_resolution(self.resolution)
        if isinstance(self.first, str) or not isinstance(self.first, Iterable):
            raise InputError(f"first is {self.first!r:.40}; give a list of job names")

    def _check_together(self) -> None:
        if self.objective == "late" and self.deadline is None:
            raise InputError("objective 'late' needs a deadline; give one, such as --deadline 120")
        if self.objective == "cvar" and self.risk < LEAST_CVAR_RISK:
            raise InputError(f"risk {self.risk:g} is too small to prove a CVaR; give {LEAST_CVAR_RISK:g} or more")
        if self.method == "path-bound" and self.objective != "var":
            raise InputError(f"method 'path-bound' only minimises 'var'; use method 'exact' for {self.objective!r}")

    @property
    def thread_count(self) -> int:
        """The CPU threads to use. More threads than cores would only add switching."""
        cores = usable_cores()
        return min(int(self.threads or cores), cores)

    def deadline_steps(self, resolution: float) -> int:
        """The last grid point that is on time. A makespan on the grid is late exactly when it is past this one."""
        steps = (self.deadline or 0) / resolution + GRID_SLACK
        return math.floor(min(steps, _LATEST_DEADLINE))


def warn_of_high_risk(risk: float) -> None:
    """Warn at the line that called a public function, if its risk looks like a confidence."""
    if risk > 0.5:
        warnings.warn(
            f"risk {risk:g} asks for the {100 * (1 - risk):g}% quantile. "
            "Risk is the tail probability: 0.05 means the 95% quantile.",
            stacklevel=3,
        )


def _number(value: object) -> float:
    """The value as a float. Anything else gives NaN, which fails every comparison."""
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    return float(value) if is_number else math.nan  # type: ignore[arg-type]


def _check_choice(name: str, value: str, choices: tuple[str, ...]) -> None:
    if value not in choices:
        raise InputError(f"{name} {value!r} is not known; choose from {', '.join(choices)}")
