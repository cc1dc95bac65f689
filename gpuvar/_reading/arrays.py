"""An array of many instances, as `solve_many` takes it."""

import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np

from gpuvar._model.instance import check_job_count, check_machine_count, numbered_machines
from gpuvar._model.raw import RawInstance
from gpuvar._support.arrays import Floats
from gpuvar._support.errors import InputError

# Numbers that are converted at once, so that an array on disk is never read whole.
_NUMBERS_AT_ONCE = 1 << 16
# Of three fixed times, one job in six has them ascending by chance. With more than this share they look like points.
_MOST_ASCENDING = 0.75
_SHAPES = "give (instances, jobs, machines, 3) for min, mode and max, or (instances, jobs, machines) for fixed times"


def is_array(data: object) -> bool:
    """Whether it is an array of numbers, and not a list of instances, which may be an array of objects too."""
    if not hasattr(data, "__array__") or not hasattr(data, "shape"):
        return False
    return len(data.shape) != 1 or getattr(data, "dtype", object) != object  # noqa: E721 (a dtype equals its class)


def raw_instances(array: Any) -> Iterator[RawInstance]:
    """Each `array[i]` as `build` reads it. The shape is checked at once, and the times when they are solved."""
    shape = tuple(map(int, array.shape))
    if len(shape) not in (3, 4) or shape[3:] not in ((), (1,), (3,)):
        raise InputError(f"the array has the shape {shape}; {_SHAPES}")
    count, jobs, *time_shape = shape
    if not jobs:
        raise InputError("there are no jobs; give at least one")
    check_job_count(jobs)
    check_machine_count(time_shape[0])
    at_once = max(1, _NUMBERS_AT_ONCE // int(np.prod(shape[1:])))
    machines, points = _layout(shape, sample=_numbers(array[:at_once]))
    blocks = (_numbers(array[first : first + at_once]) for first in range(0, count, at_once))
    return _instances((block.reshape(-1, jobs, machines, points) for block in blocks), jobs, machines)


def _layout(shape: tuple[int, ...], sample: Floats) -> tuple[int, int]:
    """The number of machines, and of numbers in a time. `sample` is the array's first instances."""
    if len(shape) == 4:
        return shape[2], shape[3]
    if shape[2] == 6:
        warnings.warn(
            "Six numbers for a job were read as min, mode and max on two machines. Give the shape "
            "(instances, jobs, 2, 3) to say so, or array[..., None] for fixed times on six machines.",
            stacklevel=4,
        )
        return 2, 3
    if shape[2] == 3 and sample.size and (np.diff(sample) >= 0).all(axis=2).mean() > _MOST_ASCENDING:
        raise InputError(
            f"the shape {shape} stands for fixed times on three machines, but the numbers rise like min, mode and max; "
            "give array[..., None] for fixed times, array[None] for one instance, or array[:, :, None] for one machine"
        )
    return shape[2], 1


def _numbers(part: Any) -> Floats:
    """A copy as float64. A masked entry becomes NaN, and so is refused at its place."""
    values = np.asanyarray(part)
    if values.dtype.kind not in "iuf":
        raise InputError(f"the array holds {values.dtype}; give integers or floats, or a list of instances from build")
    numbers = np.array(values, np.float64)
    if (mask := getattr(values, "mask", None)) is not None:
        numbers[np.broadcast_to(mask, numbers.shape)] = np.nan
    return numbers


def _instances(blocks: Iterator[Floats], jobs: int, machines: int) -> Iterator[RawInstance]:
    """From blocks of (instances, jobs, machines, 1 or 3)."""
    job_names = tuple(str(job) for job in range(1, jobs + 1))
    machine_names = numbered_machines(machines)
    for block in blocks:
        for points in block if block.shape[3] == 3 else block.repeat(3, axis=3):
            yield RawInstance(points, job_names, machine_names)
