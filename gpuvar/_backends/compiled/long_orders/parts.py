"""Some steps for some frequencies, as tasks for kernels/two_machines/makespan_part.cuh: one for each group."""

from collections.abc import Generator, Sequence
from enum import IntEnum
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from gpuvar._backends.compiled.batch import TWO_MACHINES, Batches, Runner, TaskBatch
from gpuvar._backends.compiled.long_orders.fourier import Complexes
from gpuvar._backends.compiled.long_orders.steps import GROUP, ROW, Step
from gpuvar._backends.compiled.two_machines import TASK
from gpuvar._model.grid import PADDING
from gpuvar._support.arrays import Floats, Ints

T = TypeVar("T")

_KIND = TWO_MACHINES.kernels.index("makespan_parts")
# The ints of a `Part` in the kernels.
_HEADER = 6 + GROUP
# What a step by `fourier` costs, in the kernels' multiply-adds: for each frequency and row, and for the call.
_HOST_WORK_PER_CELL, _HOST_WORK_PER_STEP = 1500, 2e6
# The frequencies x rows that one evaluation holds at once. They take 16 bytes each, in a few arrays.
_CELLS_AT_ONCE = 1 << 20


class Output(IntEnum):
    """What a part gives, for each frequency."""

    PAIR_BOUNDS = 0  # the product of g over the steps
    STATE = 1  # the state after the last step
    EVERY_START = 2  # that, followed by `second_start` after each step


class Part(NamedTuple):
    """A run of steps, from a `state` of (frequencies, waits)."""

    output: Output
    period: int
    frequencies: Ints
    state: Complexes
    steps: Sequence[Step]

    @property
    def groups(self) -> int:
        return -(-len(self.frequencies) // GROUP)

    @property
    def out_rows(self) -> int:
        return self.steps[-1].rows + (len(self.steps) if self.output is Output.EVERY_START else 0)


# Work that yields each part that it needs, is sent its output as (frequencies, `out_rows`), and in the end returns a T.
# In long work on the host it yields None now and then.
Parts = Generator[Part | None, Any, T]


def in_chunks(count: int, steps: Sequence[Step]) -> list[slice]:
    """Runs of `count` frequencies that are each few enough to take through the steps together."""
    longest = max((step.length for step in steps), default=1)
    size = GROUP * max(_CELLS_AT_ONCE // (GROUP * longest), 1)
    return [slice(start, start + size) for start in range(0, count, size)]


def next_run(steps: Sequence[Step], done: int, frequencies: int, runner: Runner) -> Sequence[Step]:
    """The steps from number `done` on that make the next part. There are none if the host should do the next one.

    A part is about as long as all before it, since most frequencies are dropped early, and that is between parts.
    """
    waves = -(-frequencies // (GROUP * runner.width))
    work = 0
    end = done
    for step in steps[done : 2 * done + 2]:
        host_work = _HOST_WORK_PER_STEP + _HOST_WORK_PER_CELL * frequencies * step.length
        if step.work > runner.task_work or host_work < waves * step.work:
            break
        work += waves * step.work
        if work > runner.task_work and end > done:
            break
        end += 1
    return steps[done:end]


def outputs_of(parts: Sequence[Part]) -> Batches[list[Complexes]]:
    """Run the parts as one batch."""
    ints: list[NDArray[Any]] = []
    reals: list[Floats] = []
    orders, out_sizes = [], []
    for part in parts:
        first_int = sum(map(np.size, ints))
        _lay_out(part, ints, reals)
        orders.append(first_int + _HEADER * np.arange(part.groups))
        out_sizes.append(np.full(part.groups, 1 + ROW * part.out_rows))
    sizes = np.concatenate(out_sizes)
    tasks = np.zeros(len(sizes), TASK)
    tasks["kind"] = _KIND
    tasks["order"] = np.concatenate(orders)
    tasks["out"] = sizes.cumsum() - sizes
    # The doubles travel in the array of bytes that holds the marks of `Children`.
    inputs = np.concatenate(ints, axis=None, dtype=np.int32), np.concatenate(reals).view(np.uint8)
    longest_task = max(sum(step.work for step in part.steps) for part in parts)
    out = yield TaskBatch(TWO_MACHINES, tasks, inputs, out_size=int(sizes.sum()), longest_task=longest_task)
    by_part = np.split(out, np.cumsum([own.sum() for own in out_sizes[:-1]], dtype=np.int64))
    return [_read(part, own) for part, own in zip(parts, by_part, strict=True)]


def _lay_out(part: Part, ints: list[NDArray[Any]], reals: list[Floats]) -> None:
    """Append a `Part` for each group and then the `PartStep`s to `ints`, and the states and the taps to `reals`."""
    groups, rows = part.groups, part.state.shape[1]
    filled_up = np.minimum(np.arange(groups * GROUP), len(part.frequencies) - 1)  # with the last frequency
    by_group = part.state.T.take(filled_up, axis=1).reshape(rows, groups, GROUP).transpose(1, 0, 2)
    states = np.empty((groups, rows, 2, GROUP))
    states[:, :, 0], states[:, :, 1] = by_group.real, by_group.imag
    first_state = sum(map(len, reals))
    reals.append(states.ravel())

    place = first_state + groups * rows * ROW + PADDING
    padding = np.zeros(PADDING)
    pieces = [padding]
    fields: list[int] = []
    for step in part.steps:
        for low, pmf in (step.second, step.first):
            fields += low, len(pmf), place
            pieces += pmf, padding
            place += len(pmf) + PADDING
        fields.append(max(step.rows - 1, 1))  # the ceiling
    reals.append(np.concatenate(pieces))

    group = np.arange(groups)
    places, first_steps = first_state + group * rows * ROW, (groups - group) * _HEADER
    header = np.broadcast_arrays(part.output.value, part.period, rows, places, len(part.steps), first_steps)
    ints += np.column_stack([*header, part.frequencies[filled_up].reshape(groups, GROUP)]), np.array(fields)


def _read(part: Part, out: Floats) -> Complexes:
    rows = out.reshape(part.groups, -1)[:, 1:].reshape(part.groups, part.out_rows, 2, GROUP)
    # A row's frequencies stay side by side in memory, which spares a transposition each way.
    by_row = np.empty((part.out_rows, part.groups, GROUP), complex)
    by_row.real, by_row.imag = rows.transpose(2, 1, 0, 3)
    return by_row.reshape(part.out_rows, -1)[:, : len(part.frequencies)].T
