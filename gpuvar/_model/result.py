"""What `solve` returns."""

from dataclasses import dataclass, field
from typing import Any

from gpuvar._model.names import runs
from gpuvar._model.objectives import objective_fact, value_text
from gpuvar._support.tables import Facts
from gpuvar._support.words import counted

FORMAT_VERSION = 1

_WHY_UNPROVED = {
    "approximate": "the published method ended without a proof",
    "time_limit": "time ran out before a proof",
    "interrupted": "stopped before a proof",
}


@dataclass(frozen=True, kw_only=True)
class Result:
    """An order, its exact value, and how far that is proved. Times are in the user's unit."""

    sequence: list[str]
    objective: str
    value: float
    lower_bound: float
    status: str
    nodes: int
    leaves: int
    seconds: float
    backend: str
    resolution: float
    method: str
    risk: float
    deadline: float | None
    first: list[str]
    format_version: int = FORMAT_VERSION
    # (seconds, value, lower bound) at each change, for plot.progress.
    _history: tuple[tuple[float, float, float], ...] = field(default=(), repr=False, compare=False)

    @property
    def gap(self) -> float:
        """The share of `value` that a better order could save at most."""
        return (self.value - self.lower_bound) / self.value if self.value else 0.0

    def to_dict(self) -> dict[str, Any]:
        """The object that `--json` prints."""
        return {key: value for key, value in vars(self).items() if not key.startswith("_")}

    def __str__(self) -> str:
        return self._facts().text()

    def _repr_html_(self) -> str:
        return self._facts().html()

    def _facts(self) -> Facts:
        effort = f"{counted(self.nodes, 'node')} in {self.seconds:.3f} s, backend {self.backend}"
        return Facts(
            [
                ("Order", runs(self.sequence)),
                objective_fact(self.objective, self.value, self.risk, self.deadline),
                ("Lower bound", value_text(self.objective, self.lower_bound)),
                ("Status", self._status_text()),
                ("Search", effort),
            ]
        )

    def _status_text(self) -> str:
        if self.status == "optimal":
            rivals = "order with that start" if self.first else "order"
            return f"optimal: proved that no {rivals} is better"
        return f"{self.status}: {_WHY_UNPROVED[self.status]}; a better order could save at most {self.gap:.2%}"
