"""A recogniser for each layout of a table. Each gives a `Shop`: where every job's time on every machine stands.

`by_operation` is for a machine column, with `operation_columns` and `operation_summaries`. `by_job` is for columns for
each machine, with `machine_columns`. They share `job_names`, `stage` (which columns make one time), `summaries` with
its `arithmetic` (totals are no jobs) and `routing`. `unused` reports the columns that are left.
"""
