"""The two backends that run `kernels/`: `native` on the CPU and `cupy` on a GPU.

`packing` lays requests out as the flat arrays that both read. `cuda` finds a device and compiles for it.
"""
