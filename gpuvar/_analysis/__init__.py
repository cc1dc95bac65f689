"""The figures of a given order, in arrays. `_views` and `_report` put them in words.

- `outcomes` has its distribution, and `estimates` the allowance for sampling error. `simulate` is the independent Monte
  Carlo check of an exact distribution.
- `rivals` has the usual rules that it is compared with. `completions` and `bottleneck` are the figures of its schedule
  on a plain line. For any other shop `timetables` has those, and `bookings` lays out one scenario machine by machine.
- Three quick simulations, built on `sampling`, qualify the lead: `readings` takes triangles as continuous,
  `short_history` doubts a history, and `due_dates` finds the jobs that will be late. Off a plain line they reach
  the backend through `dispatching`.
"""
