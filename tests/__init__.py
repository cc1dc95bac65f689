import os
from pathlib import Path

# The commands and workers that tests start must run this source, not an installed copy.
os.environ["PYTHONPATH"] = str(Path(__file__).parents[1])
os.environ["MPLBACKEND"] = "Agg"
# Set before NumPy is imported. The oracle's matrices are small, and threads for them only fight the other test process.
os.environ["OPENBLAS_NUM_THREADS"] = "1"
