"""Minimum value-at-risk orders for flow shops with uncertain times, with a proof or a stated confidence.

instance = gpuvar.read("blades.csv")
result = gpuvar.solve(instance, risk=0.05)
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from gpuvar import plot
    from gpuvar._model.instance import Instance
    from gpuvar._model.job import Job
    from gpuvar._model.result import Result
    from gpuvar._model.times import Tabulated, Triangular
    from gpuvar._reading.build import build
    from gpuvar._reading.files import read
    from gpuvar._reading.storage import load, save
    from gpuvar._report.page import write_report
    from gpuvar._solve import solve, solve_many
    from gpuvar._support.errors import BackendError, InputError
    from gpuvar._views.comparison import Comparison, compare
    from gpuvar._views.evaluation import Evaluation, evaluate
    from gpuvar._views.schedule import Schedule, schedule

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
    "_views.comparison": ("Comparison", "compare"),
    "_views.evaluation": ("Evaluation", "evaluate"),
    "_views.schedule": ("Schedule", "schedule"),
    "_model.instance": ("Instance",),
    "_model.job": ("Job",),
    "_model.result": ("Result",),
    "_model.times": ("Tabulated", "Triangular"),
    "_reading.build": ("build",),
    "_reading.files": ("read",),
    "_reading.storage": ("load", "save"),
    "_report.page": ("write_report",),
    "_solve": ("solve", "solve_many"),
    "_support.errors": ("BackendError", "InputError"),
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
