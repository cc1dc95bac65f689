"""The fallback that needs no compiler, and the cross-check: it shares no code and few ideas with `kernels/`."""

from collections.abc import Sequence

from gpuvar._backends.protocol import Answer, Request
from gpuvar._backends.requests.two_machines import Children, Makespans, Paths
from gpuvar._model.grid import Grid
from gpuvar._support.arrays import Floats
from gpuvar._support.errors import BackendError

try:
    import jax

    from gpuvar._backends.jax.two_machines.children import children
    from gpuvar._backends.jax.two_machines.makespans import makespans
    from gpuvar._backends.jax.two_machines.paths import paths
except (ImportError, RuntimeError) as error:
    raise BackendError(f"JAX cannot be imported ({error}); run pip install --upgrade jax") from None


class JaxEvaluator:
    name = "jax"
    hardware = "CPU, float64"
    batch_size = 16

    def load(self, grids: Sequence[Grid]) -> None:
        self._grids = list(grids)

    def answer(self, requests: Sequence[tuple[int, Request]]) -> list[Answer]:
        # Both settings are local to this thread and this block, so the user's own JAX code is not affected.
        with jax.enable_x64(True), jax.default_device("cpu"):
            return [
                Answer(_values(self._grids[shop], request), request.orders.size * self._grids[shop].span)
                for shop, request in requests
            ]


def _values(grid: Grid, request: Request) -> Floats:
    if isinstance(request, Makespans):
        return makespans(grid, request)
    if isinstance(request, Paths):
        return paths(grid, request)
    assert isinstance(request, Children)
    return children(grid, request)
