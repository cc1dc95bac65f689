"""A recogniser for each layout of a table. Each gives a `Layout`: where every job's time on every machine stands.

First, `stacked` turns rows for the parts of a time into columns, and `weights` finds the scenarios' probabilities.

`by_operation` is for a machine column, with `operation_columns`. `by_job` is for columns for each machine, with
`machine_columns` and `doubtful_machines`. They share `job_names`, `stage` (which columns make one time), `summaries`
(totals are no jobs) and `routing`. `steps` numbers a job's operations.
`own_routes` reports the jobs that leave the routing, and `unused` the columns that are left.
"""
