import os
import sys
from pathlib import Path

# The commands and workers that tests start must run this source, not an installed copy.
os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, [str(Path(__file__).parents[1]), os.environ.get("PYTHONPATH")]))
# Without bytecode each of them would compile the package anew, which takes longer than most of them run.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
sys.dont_write_bytecode = False
os.environ["MPLBACKEND"] = "Agg"
# Set before NumPy is imported. The oracle's matrices are small, and threads for them only fight the other test process.
os.environ["OPENBLAS_NUM_THREADS"] = "1"
# JAX spends the tests compiling, not running. So it optimises less, and the processes share what they have compiled.
os.environ.setdefault("XLA_FLAGS", "--xla_backend_optimization_level=0")
os.environ.setdefault("JAX_COMPILATION_CACHE_DIR", str(Path(__file__).parents[1] / ".pytest_cache" / "jax"))
os.environ["JAX_PERSISTENT_CACHE_MIN_COMPILE_TIME_SECS"] = "0"
os.environ["JAX_COMPILATION_CACHE_MAX_SIZE"] = str(1 << 30)  # with a limit, it also locks the folder
