"""What an objective is taken of, one kind of measure to a file. `measure` says what each must provide."""

from gpuvar._model.measures.lateness import Lateness
from gpuvar._model.measures.makespan import Makespan
from gpuvar._model.measures.measure import Measure, Show
from gpuvar._model.measures.scoring import Scoring
from gpuvar._model.measures.sums import Flowtime, Tardiness, Tardy

MAKESPAN = Makespan()
MEASURES: dict[str, Measure] = {each.name: each for each in (MAKESPAN, Lateness(), Tardiness(), Tardy(), Flowtime())}

__all__ = ["MAKESPAN", "MEASURES", "Measure", "Scoring", "Show"]
