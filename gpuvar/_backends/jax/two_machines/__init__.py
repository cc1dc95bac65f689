"""The two-machine requests in JAX. A and B are a job's times on the first and the second machine.

`makespans`, `paths` and `children` each answer the request of that name. Each prepares its arrays with NumPy and hands
the heavy step to a compiled JAX function. `arrays` has what they share: padding to a few shapes, so that JAX seldom
compiles, and turning a distribution into a row of an answer.
"""
