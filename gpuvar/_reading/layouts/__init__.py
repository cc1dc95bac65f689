"""A recogniser for each layout of a table. Each gives a `Shop`: where every job's time on every machine stands.

`by_operation` has a machine column, and `by_job` has columns for each machine. They share `job_names`, `stage` (which
columns make one time), `summaries` (totals are no jobs) and `routing`. `unused` reports the columns that are left.
"""
