"""The question asked of an instance, checked once."""

import math
import os
import re
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields
from numbers import Integral, Real
from typing import Any

from gpuvar._errors import InputError
from gpuvar._resolution import check_resolution
from gpuvar._times import GRID_SLACK

OBJECTIVES = ("var", "cvar", "mean", "late", "regret")
METHODS = ("exact", "path-bound")
BACKENDS = ("auto", "cupy", "native", "jax")
# CVaR divides sums of probabilities by the risk. Below this their rounding would exceed its tolerance.
LEAST_CVAR_RISK = 1e-6


@dataclass(frozen=True)
class Options:
    """The keywords of `solve`. Times are in the user's unit."""

    objective: str = "var"
    risk: float = 0.05
    deadline: float | None = None
    method: str = "exact"
    backend: str = "auto"
    time_limit: float = 60.0
    threads: int | None = None
    resolution: float | None = None
    first: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        _check_choice("objective", self.objective, OBJECTIVES)
        _check_choice("method", self.method, METHODS)
        if not re.fullmatch(r"cupy:[0-9]{1,4}", str(self.backend)):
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
        if self.objective == "late" and self.deadline is None:
            raise InputError("objective 'late' needs a deadline; give one, such as --deadline 120")
        if self.objective == "cvar" and self.risk < LEAST_CVAR_RISK:
            raise InputError(f"risk {self.risk:g} is too small to prove a CVaR; give {LEAST_CVAR_RISK:g} or more")
        if self.method == "path-bound" and self.objective != "var":
            raise InputError(f"method 'path-bound' only minimises 'var'; use method 'exact' for {self.objective!r}")
        if isinstance(self.first, str) or not isinstance(self.first, Iterable):
            raise InputError(f"first is {self.first!r:.40}; give a list of job names")
        object.__setattr__(self, "first", tuple(map(str, self.first)))
        object.__setattr__(self, "risk", float(self.risk))
        if self.deadline is not None:
            deadline = float(self.deadline)
            object.__setattr__(self, "deadline", int(deadline) if deadline.is_integer() else deadline)

    @classmethod
    def of(cls, arguments: Mapping[str, Any]) -> "Options":
        """From the arguments of a public function or a command, where None means no time limit and no pinned jobs."""
        given = {field.name: arguments[field.name] for field in fields(cls) if field.name in arguments}
        for name, meaning in (("time_limit", math.inf), ("first", ())):
            if name in given and given[name] is None:
                given[name] = meaning
        options = cls(**given)
        if options.risk > 0.5:
            warnings.warn(
                f"risk {options.risk:g} asks for the {100 * (1 - options.risk):g}% quantile. "
                "Risk is the tail probability: 0.05 means the 95% quantile.",
                stacklevel=3,
            )
        return options

    @property
    def thread_count(self) -> int:
        """More threads than cores only add switching."""
        return min(int(self.threads or usable_cores()), usable_cores())

    def deadline_steps(self, resolution: float) -> int:
        """The last grid point that is on time. A makespan on the grid is late exactly when it is past this one."""
        return math.floor(min((self.deadline or 0) / resolution + GRID_SLACK, 2**30))


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _number(value: object) -> float:
    return float(value) if isinstance(value, Real) and not isinstance(value, bool) else math.nan


def _check_choice(name: str, value: str, choices: tuple[str, ...]) -> None:
    if value not in choices:
        raise InputError(f"{name} {value!r} is not known; choose from {', '.join(choices)}")
