"""What can be said of a given order: `evaluate` measures one, `compare` sets several side by side, and `schedule`
dates each job.

- `outcomes` has the distributions that the three share, and `estimates` the allowance for sampling error. `simulate`
  is the Monte Carlo check of an exact evaluation.
- `rivals` gives a comparison its usual rules. `completions` and `bottleneck` give a schedule its figures, and
  `schedule_tables` lays it out. `flow` works a shop through in NumPy for them.
- Three quick simulations, built on `sampling`, qualify the lead: `readings` takes triangles as continuous,
  `short_history` doubts a history, and `due_dates` finds the jobs that will be late.
"""
