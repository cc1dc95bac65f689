"""Solving many files: on this machine's cores, on its GPU, or on a Dask cluster."""
