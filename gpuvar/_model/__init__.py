"""What gpuvar talks about: times, instances, their grid, the question that is asked, and the result.

- A `job` has `times`, in the user's unit. One may be `joint` with others, come from a `history`, or follow a law: one
  of the `families`, or of `scipy_laws`. `laws` makes times from what is known of them.
- An `instance` puts its jobs on a `grid`, once. `resolution` chooses the step, within the limits on the `extent`.
  `rounding` estimates a step's error for stated times and `law_grids` for laws, both along `paths`, and `accuracy` has
  the words for it. `steps` converts single times, and `shapes` whole distributions, whose cut `tails` keep their mean.
- For bulk runs, a `raw` instance is a plain array. `raw_steps` checks many at once, and a `stack` is their one grid.
- A `question` joins an instance with checked `options`, and `methods` picks its engine. It is all that a search is
  given. A search returns a `result`, whose value is read from a `cdf`. `series` adds up times on the host.
- `terms` puts values in words, with those of `objectives`, the job `names`, and the `clock`. That knows the `units` and
  the `calendar`, which is made of `dates` and `shifts`.
"""
