"""Run each from the repository's root, on an idle machine: python -m benchmarks.baseline"""

import os

# "One core" must hold for NumPy too.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
