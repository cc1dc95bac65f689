import os
import re

import jax
import jax.numpy as jnp

import gpuvar
from gpuvar._backends.compiled.cuda import driver_installed
from tests.support import EXAMPLE, python, random_instance


def test_the_users_jax_settings_are_left_alone():
    gpuvar.solve(random_instance(0, "smooth", 3), backend="jax")
    assert not jax.config.jax_enable_x64
    assert jnp.zeros(1).dtype == jnp.float32


def test_instances_of_many_sizes_share_a_few_compiled_shapes():
    from gpuvar._backends.jax.two_machines.makespans import _append_job

    _append_job.clear_cache()
    for jobs in range(2, 14):
        instance = random_instance(jobs, "smooth", jobs)
        gpuvar.evaluate(instance, [job.name for job in instance.jobs], backend="jax")
    assert 1 <= _append_job._cache_size() <= 2


def test_a_list_of_platforms_without_the_cpu_is_no_obstacle_and_is_left_as_it_is():
    code = """import gpuvar, jax
print(gpuvar.solve(gpuvar.build([[1, 2]]), backend="jax").value, jax.config.jax_platforms)"""
    done = python(code, env=os.environ | {"JAX_PLATFORMS": "cuda"})
    # Where there is a GPU but no CUDA build of JAX, that platform cannot start.
    assert done.stdout == "3 cuda\n" or (driver_installed() and "set JAX_PLATFORMS" in done.stderr), done.stderr


def test_a_platform_that_cannot_start_gives_the_remedy_in_python_and_is_not_used_by_the_command():
    variables = os.environ | {"JAX_PLATFORMS": "nonesuch"}
    error = python("import gpuvar; gpuvar.solve(gpuvar.build([[1, 2]]), backend='jax')", env=variables).stderr
    assert re.search("BackendError: JAX cannot use the CPU.*; set JAX_PLATFORMS", error)
    code = "import gpuvar._cli; gpuvar._cli._prepare_process(); import jax; print(jax.devices()[0].platform)"
    assert python(code, env=variables).stdout == "cpu\n"


def test_without_jax_its_backend_says_so():
    code = "import sys; sys.modules['jax'] = None; import gpuvar._cli; gpuvar._cli.main()"
    done = python(code, "solve", EXAMPLE, "--backend", "jax")
    assert (done.returncode, done.stderr.count("\n"), "JAX cannot be imported" in done.stderr) == (1, 1, True)
