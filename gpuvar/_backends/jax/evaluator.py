"""The JAX backend. It shares no code and few ideas with `kernels/`."""

from collections.abc import Sequence
from time import perf_counter

from gpuvar._backends.protocol import BackendAnswer, Evaluator, Request
from gpuvar._backends.requests.brackets import Brackets
from gpuvar._backends.requests.dispatch import DispatchRequest
from gpuvar._backends.requests.envelopes import EnvelopeRequest
from gpuvar._backends.requests.scenarios import ScenarioRequest
from gpuvar._backends.requests.two_machines import Children, Completions, Makespans, Paths
from gpuvar._model.grid import Grid
from gpuvar._support.arrays import Floats
from gpuvar._support.errors import BackendError

try:
    from gpuvar._backends.jax.dispatch.answers import dispatch_values
    from gpuvar._backends.jax.envelopes.answers import envelope_values
    from gpuvar._backends.jax.scenarios.answers import ScenarioAnswers
    from gpuvar._backends.jax.settings import cpu_device, float64_on_cpu
    from gpuvar._backends.jax.two_machines.brackets import brackets
    from gpuvar._backends.jax.two_machines.children import children
    from gpuvar._backends.jax.two_machines.makespans import completions, makespans
    from gpuvar._backends.jax.two_machines.paths import paths
except (ImportError, RuntimeError) as error:
    raise BackendError(
        f"JAX cannot be imported ({error}); run pip install --upgrade jax, or where there is none for this machine, "
        "install a C++ compiler and reinstall gpuvar with pip's --no-cache-dir"
    ) from None


class JaxEvaluator(Evaluator):
    """Answers one request after another, on the CPU."""

    name = "jax"
    hardware = "CPU, float64"
    batch_size = 16

    def __init__(self) -> None:
        cpu_device()  # so that its error comes before any work
        self._grids: list[Grid] = []
        self._scenarios = ScenarioAnswers()

    def load(self, grids: Sequence[Grid]) -> None:
        self._grids = list(grids)

    def answer(self, requests: Sequence[tuple[int, Request]]) -> list[BackendAnswer]:
        answers = []
        with float64_on_cpu():
            for shop, request in requests:
                started = perf_counter()
                values = self._values(shop, request)
                microseconds = 1e6 * (perf_counter() - started)
                answers.append(BackendAnswer(values, work=microseconds))
        return answers

    def _values(self, shop: int, request: Request) -> Floats:
        if isinstance(request, Makespans):
            return makespans(self._grids[shop], request)
        if isinstance(request, Completions):
            return completions(self._grids[shop], request)
        if isinstance(request, Paths):
            return paths(self._grids[shop], request)
        if isinstance(request, Brackets):
            return brackets(self._grids[shop], request)
        if isinstance(request, Children):
            return children(self._grids[shop], request)
        if isinstance(request, EnvelopeRequest):
            return envelope_values(request)
        if isinstance(request, DispatchRequest):
            return dispatch_values(request)
        assert isinstance(request, ScenarioRequest)
        return self._scenarios.values(request)
