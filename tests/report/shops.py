"""Shops that the tests of the planner's words share."""

import numpy as np

import gpuvar
from gpuvar._model.times.fitting import observed

OFFICE_HOURS = {"unit": "hours", "start": "2027-03-01 08:00", "calendar": "Mon-Fri 08:00-16:00"}


def short_history(quantities=(("light", 25), ("worn", 15))):
    """Copies of some classes, each known from eight synthetic observations on each machine."""
    random = np.random.default_rng(0)
    jobs = []
    for number, (kind, quantity) in enumerate(quantities):
        times = [observed(random.integers(2, 9 + 4 * ((number + m) % 2), 8).tolist()) for m in range(2)]
        jobs += [gpuvar.Job(f"{kind}#{copy}", times) for copy in range(1, quantity + 1)]
    return gpuvar.Instance(jobs, unit="hours")
