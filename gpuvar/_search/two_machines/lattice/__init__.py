"""Proofs over sets of jobs, for shops whose trees are too large. docs/lattice.md has the mathematics.

All orders of the same set of jobs share one table, the envelope of theirs. `proof` takes these steps:

1. `sweep` grows such sets from both ends, and drops those that no set of the other end fits. It scores them by `waves`.
2. `passes` go back and forth through what is left, and keep more and more orders apart, until none is left in doubt.

`graph` holds the sets and their arcs, `windows` says where their tables lie, and `requests` sends them to a backend.
The sweep and the passes share a `workspace`. `lags` is the whole proof for the mean, which needs no tables.
"""
