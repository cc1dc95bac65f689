"""The exact distributions of a long order on two machines, in frequency. Import them from here, not from the files.

This is the method of kernels/two_machines/makespan.cuh, for an order that is too much for one task. It plans the work,
and has a backend's `StepRunner` take the steps.

- `makespans`, `completions` and `paths` each give one kind of distribution.
- `times` holds an order's times, `chernoff` bounds which paths matter and where they end, and `steps` makes the steps.
- `frequencies` chooses the frequencies, and `recursion` takes them through the steps, with the help of `transforms`.
"""

from gpuvar._model.fourier.completions import finish_distributions
from gpuvar._model.fourier.makespans import makespan_distribution
from gpuvar._model.fourier.paths import path_bounds
from gpuvar._model.fourier.steps import Step, StepRunner
from gpuvar._model.fourier.times import order_times

__all__ = ["Step", "StepRunner", "finish_distributions", "makespan_distribution", "order_times", "path_bounds"]
