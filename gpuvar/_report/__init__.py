"""The planner's `page`, and the `figures` that it shares with `gpuvar.plot`."""
