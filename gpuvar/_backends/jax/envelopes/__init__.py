"""The lattice's requests in JAX: `tables` adds a job, `laws` scores tables, and `answers` batches both."""
