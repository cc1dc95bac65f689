"""The three backends, behind one protocol.

`protocol` is all that a search sees, and `requests/` has each engine's kinds of request. `compiled/` runs the source
in `kernels/`, on the CPU or through CuPy. `jax/` is a second implementation, which shares no code with it. `choose`
opens a backend by name, `auto` picks one, and `known_answers` checks one before it is trusted. `auto`
weighs the CPU against the GPU by a `forecast`, and watches their batches through `flights`.
"""
