"""An order as a user gets it: the objects that `evaluate`, `compare` and `schedule` return, and how they are shown.

The figures come from `_analysis`. An `evaluation` measures one order, a `comparison` sets several side by side, and a
`schedule` dates each job; `schedule_tables` lays that out.
"""
