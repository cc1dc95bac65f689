"""What `solve` returns."""

from dataclasses import dataclass, field
from typing import Any

FORMAT_VERSION = 1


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
        from gpuvar._text import result_text

        return result_text(self)

    def _repr_html_(self) -> str:
        from gpuvar._display import result_html

        return result_html(self)
