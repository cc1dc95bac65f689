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
