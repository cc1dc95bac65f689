"""The two-machine requests in JAX, with a module for each kind."""
