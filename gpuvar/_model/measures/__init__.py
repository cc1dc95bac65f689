"""What an objective is taken of, one measure to a file. `measure` says what each must provide."""

from gpuvar._model.measures.lateness import Lateness
from gpuvar._model.measures.makespan import Makespan
from gpuvar._model.measures.measure import Measure, Show

MAKESPAN, LATENESS = Makespan(), Lateness()
MEASURES: dict[str, Measure] = {measure.name: measure for measure in (MAKESPAN, LATENESS)}

__all__ = ["LATENESS", "MAKESPAN", "MEASURES", "Measure", "Show"]
