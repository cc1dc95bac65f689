"""Proved minimum value-at-risk orders for two-machine flow shops with uncertain times.

instance = gpuvar.read("blades.csv")
result = gpuvar.solve(instance, risk=0.05)
"""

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
