"""Importing the native module, and in a clone, making sure that it was built from the sources there."""

import os
from functools import cache
from typing import Any

from gpuvar._support.errors import BackendError

# The folder that holds the package. In a clone it also holds the sources of the native module.
_TOP = os.path.dirname(os.path.dirname(os.path.dirname(os.path.dirname(__file__))))
_SOURCE_FOLDERS = ("kernels", "native")
_SOURCE_SUFFIXES = (".cu", ".cuh", ".cpp", ".h")


class StaleModuleError(BackendError):
    """The native module would misread the tasks that this code lays out. No backend is to hide that by falling back."""


def import_native() -> Any:
    try:
        import _gpuvar_native
    except ImportError:
        raise BackendError(
            "the native backend was not built, because the install found no working C++ compiler or no Python "
            "headers; install them (g++ and python3-dev on Debian, Visual Studio's C++ build tools on Windows) and "
            "reinstall gpuvar with pip's --no-cache-dir"
        ) from None
    digest = sources_digest()
    if digest and getattr(_gpuvar_native, "sources", None) != digest:
        raise StaleModuleError(
            f"{_gpuvar_native.__file__} was built from other sources than kernels/ and native/ in {_TOP}; "
            "build it again there with pip install -e ."
        )
    return _gpuvar_native


@cache
def sources_digest() -> str | None:
    """The digest that CMakeLists.txt builds into the module, or None for an installed package, which has no sources."""
    if not os.path.exists(os.path.join(_TOP, "kernels", "gpuvar.cu")):
        return None
    from hashlib import sha256

    digests = []
    for top in _SOURCE_FOLDERS:
        for folder, _, names in os.walk(os.path.join(_TOP, top)):
            for name in names:
                if name.endswith(_SOURCE_SUFFIXES) and not name.startswith("."):
                    with open(os.path.join(folder, name), "rb") as file:
                        digests.append(sha256(file.read()).hexdigest())
    return sha256(";".join(sorted(digests)).encode()).hexdigest()
