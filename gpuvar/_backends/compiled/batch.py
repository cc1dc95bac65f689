"""A batch of tasks as the compiled kernels read it. Each engine has its own kernels, and its own layout of a task."""

import math
from collections.abc import Callable, Generator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol, TypeVar

import numpy as np
from numpy.typing import NDArray

from gpuvar._support.arrays import Floats, Ints

if TYPE_CHECKING:
    from gpuvar._backends.compiled.sample_pool import SamplePool

T = TypeVar("T")

# The multiply-adds of one block in one launch. A slow multiprocessor is assumed to do 2e9 a second, shared by up to 16
# blocks, so this takes 0.4 s: a fifth of a display's watchdog.
LAUNCH_WORK = 5e7


class Family(NamedTuple):
    """The kernels of one engine. They have the same parameters."""

    name: str  # the native module runs them with run_<name>
    kernels: tuple[str, ...]  # in the order of their kinds
    uses_shared_memory: bool


TWO_MACHINES = Family(
    "two_machines", ("makespans", "paths", "brackets", "children", "makespan_parts"), uses_shared_memory=True
)
ENVELOPES = Family("envelopes", ("set_envelopes", "arc_scores", "pair_chances"), uses_shared_memory=False)
SCENARIOS = Family(
    "scenarios",
    ("draw", "drawn_times", "outcomes", "reinsertions", "branches", "fixed_branches", "priority_lists"),
    uses_shared_memory=False,
)
KERNELS = TWO_MACHINES.kernels + ENVELOPES.kernels + SCENARIOS.kernels


@dataclass(frozen=True)
class TaskBatch:
    """Tasks sorted by kind, and the arrays that they point into.

    Every task has the fields "kind" and "out". From `out` on it owns a run of the output: its work, then its answer.
    Draws end before any other task begins.
    """

    family: Family
    tasks: NDArray[np.void]
    inputs: tuple[NDArray[Any], ...]
    out_size: int
    longest_task: float = 0.0  # at most its multiply-adds, where that is known beforehand
    useful_threads: float = math.inf  # of a CPU; more would take longer to start than they save

    def halves(self) -> tuple["TaskBatch", "TaskBatch"]:
        """Two batches whose outputs, end to end, are this one's."""
        middle = len(self.tasks) // 2
        later = self.tasks[middle:].copy()
        earlier_size = int(later["out"][0])
        later["out"] -= earlier_size
        return (
            replace(self, tasks=self.tasks[:middle], out_size=earlier_size),
            replace(self, tasks=later, out_size=self.out_size - earlier_size),
        )


# Work that yields each batch that it needs, is sent that batch's output, and in the end returns a T. In long work on
# the host it yields None now and then, so that the driver can look at the clock.
Batches = Generator[TaskBatch | None, Floats, T]
# Work that pauses, so that the driver can do something else, and in the end returns a T.
Pausing = Generator[None, None, T]


def run_batches(batches: Batches[T], run: Callable[[TaskBatch], Pausing[Floats]]) -> Generator[T | None, None, None]:
    """Give each of the batches to `run`. Yields None at every pause of either, and last what the batches return."""
    out: Any = None
    while True:
        try:
            batch = batches.send(out)
        except StopIteration as end:
            result = end.value
            break
        if batch is None:
            out = None
            yield None
        else:
            out = yield from run(batch)
    yield result


class Runner(Protocol):
    """Where batches are run, as far as their layout depends on it."""

    width: int  # the tasks that run side by side
    task_work: float  # the most multiply-adds that one task should do
    # The nodes in one task of `Branches`: NODES_TOGETHER in kernels/scenarios/lanes.cuh.
    nodes_together: int
    # The simulations that one task of the dispatch kernel runs side by side, at most.
    simulations_together: int

    @property
    def pool(self) -> "SamplePool":
        """Its samples."""


def as_words(tasks: NDArray[np.void]) -> Ints:
    """The tasks as a plain array, with a row for each."""
    return tasks.view(np.int64).reshape(len(tasks), -1)


def short_of_scratch(tasks: NDArray[np.void], out: Floats) -> tuple[NDArray[np.void], int]:
    """The tasks that ran out of scratch memory, and the number of doubles to try them with.

    That is twice what the neediest had asked for when it stopped, since it may go on to ask for more.
    """
    work = out[tasks["out"]]
    return tasks[work < 0], int(-2 * work.min())
