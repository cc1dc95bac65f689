"""Evaluations that are too much for one task. The host plans them, and the kernels run them in parts of bounded work.

- `makespans`, `completions` and `paths` each answer one order of a request, and `answers` runs them side by side.
- `times` holds an order's times, and `outline` bounds which paths matter and where they end. `steps` makes the steps.
- `frequencies` chooses the frequencies, and `recursion` takes them through the steps. Both have `parts` lay the work
  out for kernels/two_machines/makespan_part.cuh, or do a very wide step with `fourier`.
"""
