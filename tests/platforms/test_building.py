"""What can be checked of other platforms' builds on this one. `check` in this folder runs their real compilers."""

import os
import platform
import shutil
import subprocess
import tomllib

import pytest
from packaging.requirements import Requirement

from gpuvar._backends.compiled import built_module
from tests.support import EXAMPLE, ROOT, run


@pytest.mark.skipif(not shutil.which("g++") or platform.machine() != "x86_64", reason="it needs g++ on x86-64")
@pytest.mark.parametrize("flags", [[], ["-mavx2"], ["-mavx512f", "-mavx512bw"]], ids=["sse2", "avx2", "avx512"])
def test_the_kernels_use_only_what_the_vectors_for_msvc_have(flags):
    settings = ["-std=c++17", "-DGPUVAR_VECTOR_CLASS", "-DGPUVAR_VARIANT=variant_baseline", "-Werror=vla"]
    line = ["g++", "-fsyntax-only", *settings, *flags, ROOT / "native" / "variant.cpp"]
    done = subprocess.run(line, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr[:3000]


@pytest.mark.parametrize(
    ("system", "machine", "python", "wanted"),
    [
        ("linux", "x86_64", "3.11", [">=0.8"]),
        ("win32", "AMD64", "3.14", [">=0.8"]),
        ("darwin", "arm64", "3.13", [">=0.8"]),
        ("darwin", "x86_64", "3.13", ["==0.4.38"]),
        ("darwin", "x86_64", "3.14", []),
        ("win32", "ARM64", "3.13", []),
    ],
)
def test_jax_is_required_only_in_a_version_that_the_platform_has(system, machine, python, wanted):
    required = map(Requirement, tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"])
    where = {"sys_platform": system, "platform_machine": machine, "python_version": python}
    assert [str(each.specifier) for each in required if each.name == "jax" and each.marker.evaluate(where)] == wanted


@pytest.mark.native
def test_a_native_module_from_other_sources_is_an_error_in_a_clone_only(tmp_path):
    import _gpuvar_native

    for folder in ("gpuvar", "kernels", "native"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    variables = os.environ | {"PYTHONPATH": os.path.dirname(_gpuvar_native.__file__)}
    with open(tmp_path / "kernels" / "scenarios" / "flow.cuh", "a") as kernel:
        kernel.write("\n")
    done = run("solve", EXAMPLE, cwd=tmp_path, env=variables)
    assert (done.returncode, done.stderr.count("\n"), "built from other sources" in done.stderr) == (1, 1, True)
    assert _gpuvar_native.sources == built_module.sources_digest()
    shutil.move(tmp_path / "kernels", tmp_path / "gpuvar")  # as in an installed package
    assert "backend native" in run("solve", EXAMPLE, cwd=tmp_path, env=variables).stdout
