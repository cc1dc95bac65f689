"""The backends, and choosing one."""

import warnings
from functools import cache

from gpuvar._backends.protocol import Evaluator


def open_evaluator(backend: str, threads: int) -> Evaluator:
    """A named backend that cannot run raises BackendError. Only `auto` falls back."""
    if backend == "auto":
        from gpuvar._backends.auto import open_auto

        return open_auto(threads)
    if backend == "native":
        from gpuvar._backends.compiled.native import NativeEvaluator

        return NativeEvaluator(threads)
    if backend == "jax":
        from gpuvar._backends.jax.evaluator import JaxEvaluator

        return JaxEvaluator()
    from gpuvar._backends.compiled.cupy import CupyEvaluator

    return CupyEvaluator(int(backend.partition(":")[2]) if ":" in backend else None)


def runs_on_jax(backend: str) -> bool:
    """Whether that is the backend's name, or all that `auto` finds here."""
    return backend == "jax" or (backend == "auto" and _auto_is_jax())


@cache
def _auto_is_jax() -> bool:
    with warnings.catch_warnings(action="ignore"):  # whoever opens it for work says so
        return open_evaluator("auto", threads=1).name == "jax"
