"""The two backends that run `kernels/`: `native` on the CPU and `cupy` on a GPU.

`two_machines`, `scenarios` and `dispatch` lay requests out as a `batch` of flat arrays, which both read. The last two
share `sample_tasks` and the `sample_pool`. `long_orders` answers what is too much for one task, in `makespan_parts`.
For a GPU, `cuda` finds a device and compiles for it, `gpu` holds it, `geometry` shapes its launches, and a `stream`
runs one batch at a time.
"""
