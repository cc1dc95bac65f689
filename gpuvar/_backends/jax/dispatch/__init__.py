"""The dispatch requests in JAX. A run is one list in one scenario, and several runs are simulated side by side.

`arrays` pads a plant and the runs' jobs to a few shapes, and `hours` counts time on machines that close. `priority` and
`in_order` are the two rules. `answers` cuts a request into runs, and scores them.
"""
