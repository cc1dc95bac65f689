"""`gpuvar doctor`: what is installed, and which backends work."""

import platform
from collections.abc import Iterator
from time import perf_counter

import click

from gpuvar._backends.choose import open_evaluator
from gpuvar._backends.protocol import Evaluator
from gpuvar._cli.exit_codes import DONE, FAILED
from gpuvar._support.cores import usable_cores
from gpuvar._support.tables import Facts

_PACKAGES = ("gpuvar", "numpy", "jax", "jaxlib", "cupy-cuda12x", "cupy-cuda13x", "cupy", "distributed")


@click.command()
@click.option(
    "--benchmark",
    is_flag=True,
    help="Time the GPU against the CPU on synthetic shops instead, in about a minute. Exits 1 if their answers differ.",
)
def doctor(benchmark: bool) -> int:
    """List versions, and check and time each backend. Exits 0 when any backend works."""
    system = f"{platform.platform()}, {usable_cores()} cores"
    setup = Facts([("python", platform.python_version()), ("system", system), *_versions()])
    click.echo(setup.text() + "\n")
    if benchmark:
        from gpuvar._cli.benchmark import run_benchmark

        return run_benchmark()

    states = {backend: _check_backend(backend) for backend in ("cupy", "native", "jax")}
    click.echo(Facts([(backend, words) for backend, (_, words) in states.items()]).text())
    any_works = any(works for works, _ in states.values())
    return DONE if any_works else FAILED


def _versions() -> Iterator[tuple[str, str]]:
    """The name and version of each package that matters here and is installed."""
    from importlib.metadata import PackageNotFoundError, version

    for package in _PACKAGES:
        try:
            yield package, version(package)
        except PackageNotFoundError:
            continue


def _check_backend(backend: str) -> tuple[bool, str]:
    """Whether the backend gives the known answers, and a line that says how fast, or why not."""
    from gpuvar._backends.compiled.cuda import one_line
    from gpuvar._backends.known_answers.check import check_known_answers

    try:
        started = perf_counter()
        evaluator: Evaluator = open_evaluator(backend, usable_cores())
        check_known_answers(evaluator)
        ready = perf_counter()
        check_known_answers(evaluator)
        warm_seconds = perf_counter() - ready
    except Exception as error:  # whatever is wrong with one backend, the others are still to be looked at
        return False, f"not available: {one_line(error)}"
    timing = f"{ready - started:.2f} s with start-up, then {1000 * warm_seconds:.0f} ms"
    return True, f"works ({evaluator.hardware}); the known-answer check passed in {timing}"
