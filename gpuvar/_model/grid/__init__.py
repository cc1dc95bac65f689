"""An instance in whole steps of time. The rest of gpuvar imports it from here, and not from the files.

- `resolution` chooses the step, within the limits on the `extent`. `rounding` estimates a step's error for stated times
  and `law_grids` for laws, both along `paths`, and `accuracy` has the words for it. A shop whose machines close gets
  `shift_steps`.
- `arrays` has the `Grid` itself.
- In a bulk run, `raw_steps` chooses the steps of many instances at once, and a `stack` is their one grid.
"""

from gpuvar._model.grid.accuracy import Accuracy, Rounding, chance_bound
from gpuvar._model.grid.arrays import FIXED_SPAN, NO_DUE, PADDING, Grid, build_grid, grid_of_jobs, spans_of
from gpuvar._model.grid.extent import Needs, round_steps
from gpuvar._model.grid.raw_steps import NO_STEP, roundings_of, steps_of
from gpuvar._model.grid.resolution import Gridded, check_resolution, put_on_grid, step_for_question
from gpuvar._model.grid.stack import Stack, stack_of, stack_of_triangles

__all__ = [
    "FIXED_SPAN",
    "NO_DUE",
    "NO_STEP",
    "PADDING",
    "Accuracy",
    "Grid",
    "Gridded",
    "Needs",
    "Rounding",
    "Stack",
    "build_grid",
    "chance_bound",
    "check_resolution",
    "grid_of_jobs",
    "put_on_grid",
    "round_steps",
    "roundings_of",
    "spans_of",
    "stack_of",
    "stack_of_triangles",
    "step_for_question",
    "steps_of",
]
