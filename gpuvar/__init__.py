"""Proved minimum value-at-risk orders for two-machine flow shops with uncertain times.

instance = gpuvar.read("blades.csv")
result = gpuvar.solve(instance, risk=0.05)
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from gpuvar import plot
    from gpuvar._build import build
    from gpuvar._compare import Comparison, compare
    from gpuvar._errors import BackendError, InputError
    from gpuvar._evaluate import Evaluation, evaluate
    from gpuvar._model import Instance, Job
    from gpuvar._reading import read
    from gpuvar._report import write_report
    from gpuvar._result import Result
    from gpuvar._schedule import Schedule, schedule
    from gpuvar._solve import solve, solve_many
    from gpuvar._storage import load, save
    from gpuvar._times import Tabulated, Triangular

__version__ = "0.1.0"

__all__ = [
    "BackendError",
    "Comparison",
    "Evaluation",
    "InputError",
    "Instance",
    "Job",
    "Result",
    "Schedule",
    "Tabulated",
    "Triangular",
    "build",
    "compare",
    "evaluate",
    "load",
    "plot",
    "read",
    "save",
    "schedule",
    "solve",
    "solve_many",
    "write_report",
]

# Names are imported on first use, so that a command pays only for what it runs.
_MODULES = {
    "_build": ("build",),
    "_compare": ("Comparison", "compare"),
    "_errors": ("BackendError", "InputError"),
    "_evaluate": ("Evaluation", "evaluate"),
    "_model": ("Instance", "Job"),
    "_reading": ("read",),
    "_report": ("write_report",),
    "_result": ("Result",),
    "_schedule": ("Schedule", "schedule"),
    "_solve": ("solve", "solve_many"),
    "_storage": ("load", "save"),
    "_times": ("Tabulated", "Triangular"),
}


def __getattr__(name: str) -> object:
    if name == "plot":
        return import_module("gpuvar.plot")
    for module, names in _MODULES.items():
        if name in names:
            return getattr(import_module(f"gpuvar.{module}"), name)
    raise AttributeError(f"module 'gpuvar' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
