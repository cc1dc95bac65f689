"""`solve` and `solve_many`."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from typing import Any

from gpuvar import _progress
from gpuvar._backends import open_evaluator
from gpuvar._bulk.work import Item, Outcome, solve_stream
from gpuvar._errors import InputError
from gpuvar._files import FilePath, check_writable
from gpuvar._model import Instance, regridded
from gpuvar._options import Options
from gpuvar._result import Result
from gpuvar._search import start_search
from gpuvar._search.driver import Driver


def solve(
    instance: Instance,
    *,
    objective: str = "var",
    risk: float = 0.05,
    deadline: float | None = None,
    method: str = "exact",
    backend: str = "auto",
    time_limit: float | None = 60.0,
    threads: int | None = None,
    resolution: float | None = None,
    first: Sequence[str] | None = None,
    report: FilePath | None = None,
    progress: bool | None = None,
) -> Result:
    """Find the best order, and prove it if `time_limit` seconds allow. Ctrl-C also returns the best order so far.

    `objective` is "var", "cvar", "mean", "late" (which needs a `deadline`) or "regret". `risk` is the tail probability:
    0.05 means the 95% quantile. `method="path-bound"` is the published approximation. `backend` is "auto", "cupy",
    "cupy:N" for device N, "native" or "jax". `first` pins jobs to the front, in that order. `report` is the path of an
    HTML page to write. `progress` forces the progress line on or off.
    """
    options = Options.of(locals())
    instance = regridded(instance, resolution)
    if report is not None:
        check_writable(report)
    result = solve_with(instance, options, progress)
    if report is not None:
        from gpuvar._report import write_report

        write_report(report, instance, result)
    return result


def solve_with(instance: Instance, options: Options, progress: bool | None = None) -> Result:
    search = start_search(instance, options)
    evaluator = open_evaluator(options.backend, options.thread_count)
    with closing(_progress.ProgressLine()) as line:
        driver: Driver[None] = Driver(evaluator, line if _progress.wanted(progress) else None)
        return next(driver.run([(None, search)]))[1]


def solve_many(
    instances: Iterable[Instance],
    *,
    objective: str = "var",
    risk: float = 0.05,
    deadline: float | None = None,
    method: str = "exact",
    backend: str = "auto",
    time_limit: float | None = 60.0,
    threads: int | None = None,
    resolution: float | None = None,
    first: Sequence[str] | None = None,
    client: Any = None,
) -> Iterator[Result]:
    """As `solve`, for many instances whose nodes share batches. Yields the results in input order.

    `instances` is read a few hundred ahead, so it can be a long generator. Each instance has its own `time_limit`,
    counted on its own work. `client` is a `distributed.Client` whose workers then do the solving.
    """
    options = Options.of(locals())
    if isinstance(instances, str) or not isinstance(instances, Iterable):
        raise InputError("solve_many takes an iterable of instances; give a list, or use solve for one")
    items = (Item(index, instance) for index, instance in enumerate(instances))
    if client is None:
        return _in_order(solve_stream(items, options))
    from gpuvar._bulk.chunks import dispatch
    from gpuvar._bulk.cluster import Cluster

    return _in_order(dispatch(items, options, Cluster(client)))


def _in_order(outcomes: Iterator[Outcome]) -> Iterator[Result]:
    """A bad instance raises at its turn, so that the results before it are not lost."""
    early: dict[int, Result | InputError] = {}
    due = 0
    for outcome in outcomes:
        early[outcome.key] = outcome.result
        while due in early:
            if isinstance(result := early.pop(due), InputError):
                raise InputError(f"instance {due}: {result}")
            yield result
            due += 1
