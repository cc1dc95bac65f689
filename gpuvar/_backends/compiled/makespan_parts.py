"""Runs of a long evaluation's steps, as tasks for kernels/two_machines/makespan_part.cuh: one for each group."""

import math
from collections.abc import Sequence
from enum import IntEnum
from time import perf_counter

import numpy as np

from gpuvar._backends.compiled.batch import TWO_MACHINES, Batches, Runner, TaskBatch
from gpuvar._backends.compiled.two_machines import TASK
from gpuvar._model.fourier import Step, StepRunner
from gpuvar._model.grid import PADDING
from gpuvar._support.arrays import Complexes, Floats, Ints

# Frequencies in a task, and the doubles in a row of them: GROUP and ROW in kernels/two_machines/rows.cuh.
_GROUP = 16
_ROW = 2 * _GROUP
_KIND = TWO_MACHINES.kernels.index("makespan_parts")
# The ints of a `Part` in the kernels.
_HEADER = 6 + _GROUP
# What a step on the host costs, in the kernels' multiply-adds: for each frequency and row, and for the call.
_HOST_WORK_PER_CELL, _HOST_WORK_PER_STEP = 1500, 2e6


class OutOfTimeError(Exception):
    """An evaluation has taken all the time that it was given."""


class _Output(IntEnum):
    """What a task gives, for each frequency."""

    PAIR_BOUNDS = 0  # the product of g over the steps
    STATE = 1  # the state after the last step
    EVERY_START = 2  # that, followed by `second_start` after each step


class KernelSteps(StepRunner):
    """Has the kernels take one evaluation's steps. Once `seconds` have passed, it raises OutOfTimeError."""

    group = _GROUP

    def __init__(self, runner: Runner, seconds: float = math.inf) -> None:
        self._runner = runner
        self._deadline = perf_counter() + seconds

    def next_run(self, steps: Sequence[Step], done: int, frequencies: int) -> Sequence[Step]:
        """A run is about as long as all before it: frequencies are dropped between runs, and most of them early."""
        most_work = self._runner.task_work
        tasks_per_team = math.ceil(frequencies / (_GROUP * self._runner.width))
        work = 0
        end = done
        for step in steps[done : 2 * done + 2]:
            task_work = _GROUP * step.work
            host_work = _HOST_WORK_PER_STEP + _HOST_WORK_PER_CELL * frequencies * step.length
            if task_work > most_work or host_work < tasks_per_team * task_work:
                break
            work += tasks_per_team * task_work
            if work > most_work and end > done:
                break
            end += 1
        return steps[done:end]

    def take_steps(
        self, period: int, frequencies: Ints, state: Complexes, run: Sequence[Step], *, is_traced: bool
    ) -> Batches[tuple[Complexes, Complexes]]:
        output = _Output.EVERY_START if is_traced else _Output.STATE
        rows = yield from self._rows(output, period, frequencies, state, run)
        state_rows = run[-1].rows
        return rows[:state_rows].T, rows[state_rows:].copy()  # a view would keep the state in memory

    def pair_bounds(self, period: int, frequencies: Ints, run: Sequence[Step]) -> Batches[Floats]:
        no_state = np.zeros((len(frequencies), 0), complex)
        rows = yield from self._rows(_Output.PAIR_BOUNDS, period, frequencies, no_state, run)
        return rows[0].real

    def pause(self) -> Batches[None]:
        self._check_the_clock()
        yield None

    def _check_the_clock(self) -> None:
        if perf_counter() > self._deadline:
            raise OutOfTimeError

    def _rows(
        self, output: _Output, period: int, frequencies: Ints, state: Complexes, run: Sequence[Step]
    ) -> Batches[Complexes]:
        """The output of a run, as (rows, frequencies). The kernels hold it so, which spares a transposition."""
        self._check_the_clock()
        groups = math.ceil(len(frequencies) / _GROUP)
        out_rows = run[-1].rows + (len(run) if output is _Output.EVERY_START else 0)
        out_size = 1 + _ROW * out_rows
        tasks = np.zeros(groups, TASK)
        tasks["kind"] = _KIND
        tasks["order"] = _HEADER * np.arange(groups)
        tasks["out"] = out_size * np.arange(groups)
        ints, reals = _lay_out(output, period, frequencies, state, run)
        # The doubles travel in the array of bytes that holds the marks of `Children`.
        inputs = ints.astype(np.int32), reals.view(np.uint8)
        longest_task = _GROUP * sum(step.work for step in run)
        out = yield TaskBatch(TWO_MACHINES, tasks, inputs, groups * out_size, longest_task)

        by_group = out.reshape(groups, out_size)[:, 1:].reshape(groups, out_rows, 2, _GROUP)
        by_row = np.empty((out_rows, groups, _GROUP), complex)
        by_row.real, by_row.imag = by_group.transpose(2, 1, 0, 3)
        return by_row.reshape(out_rows, -1)[:, : len(frequencies)]


def _lay_out(
    output: _Output, period: int, frequencies: Ints, state: Complexes, run: Sequence[Step]
) -> tuple[Ints, Floats]:
    """The ints, which are a `Part` for each group and then the `PartStep`s; and the reals, the states and the taps."""
    groups, rows = math.ceil(len(frequencies) / _GROUP), state.shape[1]
    filled_up = np.minimum(np.arange(groups * _GROUP), len(frequencies) - 1)  # with the last frequency
    by_group = state.T.take(filled_up, axis=1).reshape(rows, groups, _GROUP).transpose(1, 0, 2)
    states = np.empty((groups, rows, 2, _GROUP))
    states[:, :, 0], states[:, :, 1] = by_group.real, by_group.imag

    padding = np.zeros(PADDING)
    reals = [states.ravel(), padding]
    place = states.size + PADDING
    step_fields: list[int] = []
    for step in run:
        for low, pmf in (step.second, step.first):
            step_fields += low, len(pmf), place
            reals += pmf, padding
            place += len(pmf) + PADDING
        step_fields.append(max(step.rows - 1, 1))  # the ceiling

    group = np.arange(groups)
    state_places, first_steps = group * rows * _ROW, (groups - group) * _HEADER
    fields = np.broadcast_arrays(output.value, period, rows, state_places, len(run), first_steps)
    headers = np.column_stack([*fields, frequencies[filled_up].reshape(groups, _GROUP)])
    return np.append(headers, step_fields), np.concatenate(reals)
