"""`solve` and `solve_many`: the wiring from the caller's keywords to the driver."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from functools import partial
from typing import Any

from numpy.typing import NDArray

from gpuvar._backends.choose import open_evaluator
from gpuvar._model.instance import Instance
from gpuvar._model.options import Options, When, warn_of_high_risk
from gpuvar._model.question import Question, pose
from gpuvar._model.result import Result
from gpuvar._search.driver import Driver
from gpuvar._search.engines import start_search
from gpuvar._search.progress import ProgressLine
from gpuvar._support.errors import InputError
from gpuvar._support.files import FilePath
from gpuvar._support.terminal import is_watched


def solve(
    instance: Instance,
    *,
    objective: str = "var",
    risk: float = 0.05,
    deadline: float | When | None = None,
    method: str = "auto",
    backend: str = "auto",
    time_limit: float | None = 60.0,
    threads: int | None = None,
    resolution: float | None = None,
    first: Sequence[str] | None = None,
    measure: str = "makespan",
    ready: Sequence[float | When] | None = None,
    rule: str = "auto",
    gap: float | None = None,
    confidence: float = 0.999,
    seed: int = 0,
    unit: str | None = None,
    start: When | None = None,
    calendar: str | Sequence[str] | None = None,
    holiday: When | Sequence[When] | None = None,
    report: FilePath | None = None,
    progress: bool | None = None,
) -> Result:
    """Find the best order, and say how sure that is. A time limit or Ctrl-C returns the best order so far.

    `objective` is "var", "cvar", "mean", "late" (which needs a `deadline`) or "regret". It is taken of the `measure`:
    "makespan", "lateness" against the due dates, or the weighted sums "tardiness", "tardy" and "flowtime". `risk` is
    the tail probability: 0.05 means the 95% quantile. `first` pins jobs to the front, in that order. `ready` says when
    each stage is free, in routing order.

    Under the `rule` "in-order" every machine keeps the order. Under "priority" a free machine takes the waiting job
    that is first in it. "auto" is "in-order" on a plain line.

    `method` "auto" is "exact" where that can be had, and otherwise "sampled", whose two bounds hold with `confidence`
    and whose scenarios come from `seed`. "path-bound" is the published approximation. The search stops once its gap is
    at most `gap`, by default 0 for "exact" and 0.005 for "sampled", or after `time_limit` seconds.

    `unit` is that of the times, if the instance does not know it. With `start`, such as "2027-03-01 08:00", results
    show calendar dates, and `deadline` and `ready` may be dates. `calendar`, such as "Mon-Fri 08:00-16:00", and the
    days of `holiday` say when the shop works. The result's attributes stay in working time.

    `backend` is "auto", "cupy", "cupy:N" for device N, "native" or "jax". `report` is the path of an HTML page to
    write. `progress` forces the progress line on or off.
    """
    options = Options.among(locals())
    warn_of_high_risk(options.risk)
    question = pose(instance, options)
    if report is not None:
        from gpuvar._report.page import check_report_path

        check_report_path(report)
    result = solve_question(question, progress)
    if report is not None:
        from gpuvar._report.findings import Findings
        from gpuvar._report.page import write_page

        write_page(report, Findings(question, result))
    return result


def solve_question(question: Question, progress: bool | None = None) -> Result:
    """Run one search to its end."""
    search = start_search(question)
    evaluator = open_evaluator(question.options.backend, question.options.thread_count)
    shows_progress = is_watched() if progress is None else progress
    with closing(ProgressLine()) as line:
        driver: Driver[None] = Driver(evaluator, watch=line if shows_progress else None)
        _, result = next(driver.run([(None, search)]))
    return result


def solve_many(
    instances: Iterable[Instance] | NDArray[Any],
    *,
    objective: str = "var",
    risk: float = 0.05,
    deadline: float | When | None = None,
    method: str = "auto",
    backend: str = "auto",
    time_limit: float | None = 60.0,
    threads: int | None = None,
    resolution: float | None = None,
    first: Sequence[str] | None = None,
    measure: str = "makespan",
    ready: Sequence[float | When] | None = None,
    rule: str = "auto",
    gap: float | None = None,
    confidence: float = 0.999,
    seed: int = 0,
    unit: str | None = None,
    start: When | None = None,
    calendar: str | Sequence[str] | None = None,
    holiday: When | Sequence[When] | None = None,
    client: Any = None,
) -> Iterator[Result]:
    """As `solve`, for many instances whose nodes share batches. Yields the results in input order.

    `instances` is a list, a generator or an array, and is read a part at a time. An array has the shape
    (instances, jobs, machines, 3) for min, mode and max, or (instances, jobs, machines) for fixed times. Its result i
    is that of `build(array[i])`.

    Each instance has its own `time_limit`, counted on its own work. `client` is a `distributed.Client` whose workers
    then do the solving.
    """
    options = Options.among(locals())
    warn_of_high_risk(options.risk)
    from gpuvar._bulk.in_order import InInputOrder
    from gpuvar._bulk.work import solve_stream
    from gpuvar._reading.arrays import is_array, raw_instances

    if not is_array(instances) and (isinstance(instances, str) or not isinstance(instances, Iterable)):
        raise InputError("solve_many takes an iterable of instances; give a list or an array, or use solve for one")
    sources = raw_instances(instances) if is_array(instances) else instances
    if client is None:
        return InInputOrder(sources, partial(solve_stream, options=options))
    from gpuvar._bulk.chunks import dispatch
    from gpuvar._bulk.cluster import Cluster

    return InInputOrder(sources, partial(dispatch, options=options, workers=Cluster(client, options.backend)))
