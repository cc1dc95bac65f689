"""What can be said of a given order: `evaluate` measures one, `compare` sets several side by side, and `schedule`
dates each job.

`outcomes` has the distributions that they share, and `estimates` the allowance for sampling. `flow` works a shop
through in NumPy, for `completions`, `bottleneck` and the `rivals` of a comparison. `simulate` is the Monte Carlo check.
`schedule_tables` lays a schedule out. `readings` and `short_history` say what another view of the input would change,
from the outcomes of `sampling`.
"""
