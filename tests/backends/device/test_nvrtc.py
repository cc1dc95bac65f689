"""Real NVRTC, through CuPy's own compiler, on the source and options that the backend passes to it."""

import re

import pytest

from gpuvar._backends.compiled import geometry
from gpuvar._backends.compiled.batch import KERNELS
from tests.backends.device.compiler_report import report
from tests.backends.device.stand_in import STATIC_SHARED
from tests.support import real_cupy

REGISTERS_PER_MULTIPROCESSOR = 65536
# Bytes for each lane. The first two keep a number for each machine in several arrays, and the third the addresses of
# some twenty arrays. The rest have only a few spills.
MOST_STACK = {"branches": 768, "fixed_branches": 768, "priority_lists": 512}
USUAL_STACK = 320


@pytest.mark.parametrize("arch", [75, 86, 90, 120])
def test_the_kernels_compile_within_the_resources_that_the_launch_assumes(arch):
    real_cupy()
    kernels = report(arch)
    assert set(kernels) == set(KERNELS)
    for name, used in kernels.items():
        assert used.registers * geometry.LANES * geometry.resident_blocks(name) <= REGISTERS_PER_MULTIPROCESSOR, name
        assert used.shared <= STATIC_SHARED, name
        assert used.stack <= MOST_STACK.get(name, USUAL_STACK), name
    # The code that only steers may park values around its calls. The hot loops may not.
    spills = kernels["children"].spills
    hot = {
        function: size for function, size in spills.items() if re.search("product_strips|trimmed_sum|loss", function)
    }
    assert hot
    assert not any(hot.values()), hot
