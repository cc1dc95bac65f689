"""Having JAX work in float64 on the CPU, without changing how the user's own JAX code runs."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

import jax
import jax.experimental

from gpuvar._support.errors import BackendError

# The last JAX for Intel Macs, 0.4.38, has it under the older name.
_enable_x64 = jax.enable_x64 if hasattr(jax, "enable_x64") else jax.experimental.enable_x64  # type: ignore[attr-defined]


@contextmanager
def float64_on_cpu() -> Iterator[None]:
    """Both settings are local to this thread and this block."""
    with _enable_x64(True), jax.default_device(cpu_device()):
        yield


@cache
def cpu_device() -> Any:
    """JAX's CPU. If JAX_PLATFORMS leaves it out, it is started after those, so the user's default device stays."""
    platforms = jax.config.jax_platforms  # type: ignore[attr-defined]
    if platforms and "cpu" not in platforms.split(","):
        jax.config.update("jax_platforms", f"{platforms},cpu")
    try:
        return jax.devices("cpu")[0]
    except RuntimeError as error:  # one of theirs cannot start, or JAX has started already without the CPU
        reason = " ".join(str(error).split())[:200]
        raise BackendError(
            f"JAX cannot use the CPU ({reason}); set JAX_PLATFORMS to cpu, or add cpu to it, before JAX starts"
        ) from None
    finally:
        jax.config.update("jax_platforms", platforms)
