import shutil

import pytest

from gpuvar import BackendError
from gpuvar._backends import auto
from gpuvar._backends.choose import open_evaluator
from gpuvar._backends.compiled.built_module import StaleModuleError
from tests.backends.device.shared_compiler import SharedCompiler
from tests.backends.device.stand_in import install
from tests.support import instruction_sets


def pytest_runtest_setup(item):
    if item.get_closest_marker("native") and not instruction_sets():
        pytest.skip("the native backend is not built, and on JAX this would take too long")


@pytest.fixture(scope="session")
def compiler(pytestconfig, tmp_path_factory):
    if not shutil.which("g++"):
        pytest.skip("emulating a device needs g++")
    has_cache = hasattr(pytestconfig, "cache")
    return SharedCompiler(pytestconfig.cache.mkdir("emulator") if has_cache else tmp_path_factory.mktemp("emulator"))


@pytest.fixture
def emulate(compiler, monkeypatch):
    """Puts a stand-in for CuPy and its device in place, and returns it."""
    monkeypatch.setattr(auto, "_process", auto._Process())
    return lambda **settings: install(monkeypatch, compiler, **settings)


def _open(request):
    """The name to pass as `backend`."""
    kind, _, variant = request.param.partition("-")
    if kind == "emulated":
        request.getfixturevalue("emulate")(lanes=int(variant), checked=True)
        return "cupy"
    try:
        open_evaluator(kind, 1)
    except StaleModuleError:
        raise
    except BackendError as error:
        pytest.skip(str(error))
    if variant:
        if variant not in instruction_sets():
            pytest.skip(f"this processor lacks {variant}")
        request.getfixturevalue("monkeypatch").setattr("_gpuvar_native.instruction_sets", lambda: [variant])
    return kind


_GPU = pytest.param("cupy", marks=pytest.mark.gpu)


@pytest.fixture(params=["native", "jax", "emulated-32", _GPU])
def backend(request):
    return _open(request)


@pytest.fixture(
    params=["native-avx512", "native-avx2", "native-baseline", "jax", "emulated-7", "emulated-32", "emulated-128", _GPU]
)
def evaluator(request):
    """Every way in which the evaluator protocol is implemented or compiled."""
    return open_evaluator(_open(request), 2)


def pytest_make_parametrize_id(val):
    """A workbook's bytes hold the time of day, and the test processes must agree on the tests' names."""
    return "workbook" if isinstance(val, bytes) and val.startswith((b"PK", b"\xd0\xcf")) else None
