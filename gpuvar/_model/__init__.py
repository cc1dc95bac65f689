"""What gpuvar talks about: jobs, their shop, the question that is asked, and the result.

- A `job` has `times`, in the user's unit. An `instance` puts its jobs on a `grid` of whole `steps`, once. For bulk
  runs, a `raw` instance is a plain array.
- A `shop` is all that decides when jobs finish. Its `features` say which properties it has, and the `recursion` runs
  an order through a plain line. One of the `measures` turns the finishing times into an outcome.
- A `question` joins an instance with `options`, each of which is `declared` once, and `methods` picks its engine. It is
  all that a search is given. A search returns a `result`, whose value is read from a `cdf`. `series` adds up times.
- `fourier` works out the exact distributions of a long order on two machines.
- `terms` puts values in words, with those of `objectives`, the job `names`, and the `calendar`.
"""
