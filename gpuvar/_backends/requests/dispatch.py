"""What the dispatch engine asks of a backend: to run priority lists through a plant, in the scenarios of a sample.

A list names every job once. The rule is that of docs/shops.md, and ties are part of it:

- At each moment, first every operation that ends and every job that is released moves on. Then all that can start does.
- An operation with a time of zero is skipped. A job with none left is done, be it at its release.
- A machine is free while it is open and holds no job. While a stage has a free machine and waiting jobs, it starts the
  first `batch` of them on the list, and they leave after the longest of their times.
- With fewer than `batch` waiting, it starts them only `fill_wait` after the first moment, since its last start, at
  which it had both a free machine and a waiting job.
- They take the free machine with the least changeover from the family of its last job, and of those the first. One that
  has had no job needs none. The changeover comes before the work. With `ahead`, it began when that last job ended.
- Work and changeovers pause while their machine is closed. Work that ends just as it closes has ended.

The samples are those of `scenarios`, with a `Plant` for their shop. A cell is job x columns + column, and `DrawnTimes`
gives (jobs, columns, scenarios).
"""

from dataclasses import dataclass

from gpuvar._backends.requests.scenarios import Sample
from gpuvar._model.measures import Scoring as Scoring
from gpuvar._support.arrays import Ints, Orders

# In `Plant.routes`, after a job's last operation. Its time is always zero.
NO_STAGE = -1
# In `Plant.machines`, for a stage at which no job ever waits. It has no batch and no changeover.
UNLIMITED = 0


@dataclass(frozen=True, eq=False)
class Plant:
    """A shop as arrays of grid steps, with its rework unrolled.

    It has at most 5,000 jobs, 64 columns, 20 stages, and 64 machines that are not unlimited. No time is 2^26 or more.

    With `in_order` it is a plain line, and the list is not a priority but the order of every machine. A zero time then
    keeps its place, and only `release` and `ready` count. Otherwise `ready` is all zero.
    """

    routes: Ints  # (jobs, columns): the stage of each operation, in the job's own order
    release: Ints  # (jobs,)
    family: Ints  # (jobs,), from 0
    machines: Ints  # (stages,): how many
    batch: Ints  # (stages,), from 1. A stage with more has no changeover.
    fill_wait: Ints  # (stages,)
    # For each stage: one time between any two different families, or (families, families) by [from, to] with 0 between
    # equal ones. There are at most 1,024 families in a table.
    changeover: tuple[int | Ints, ...]
    ahead: Ints  # (stages,): 1 or 0
    # For each stage, and each of its machines or once if unlimited: (periods, 2), closed from the first step up to the
    # second. They ascend, are not empty and do not touch. Machines with equal periods share one array.
    closed: tuple[tuple[Ints, ...], ...]
    ready: Ints  # (stages,)
    horizon: int  # no job finishes later, and no closed period ends later than twice this; it is under 2^29
    in_order: bool = False

    @property
    def jobs(self) -> int:
        return len(self.routes)

    @property
    def columns(self) -> int:
        return self.routes.shape[1]


@dataclass(slots=True)
class ListOutcomes:
    """Each list's outcome in `count` scenarios of the sample from `first`. The answer is (orders, count).

    A search asks for many lists on 16 to 512 scenarios, where `first` is a multiple of 16; for thousands of lists on a
    sample of one scenario; and for a few lists on all of a long sample.
    """

    sample: Sample[Plant]
    orders: Orders  # (orders, jobs)
    scoring: Scoring
    first: int
    count: int


@dataclass(slots=True)
class Finishes:
    """When each job is done under one list. The answer is (jobs, scenarios), by the jobs' numbers."""

    sample: Sample[Plant]
    orders: Orders  # (1, jobs)


@dataclass(slots=True)
class Timetable:
    """Every operation under one list. The answer is (3, jobs, columns, scenarios): its start, its end and its machine.

    The start is the moment at which it takes the machine, so a changeover that is left lies within it. At an unlimited
    stage that is the first open moment. Machines count from 0 within their stage, and an unlimited stage has only that
    one. All three are -1 for an operation that is skipped.
    """

    sample: Sample[Plant]
    orders: Orders  # (1, jobs)


DispatchRequest = ListOutcomes | Finishes | Timetable
