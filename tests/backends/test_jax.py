import jax
import jax.numpy as jnp

import gpuvar
from tests.support import random_instance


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
