"""Solving many files: on this machine's cores, on its GPU, or on a Dask cluster.

`inputs` finds the files, and `sources` their instances. `batch` runs them, appends each answer to the `journal`, and
has `export` write the CSV. `question` says which lines answer a run, and `earlier` whether those of the first release
still do.

`work` solves a stream of `items` in one process. `gathering` sorts small instances into `groups`, and a `group_run`
takes each group through the first proofs. `in_order` restores the order for `solve_many`.

`chunks` spreads such a stream over workers, which are local `processes` or a Dask `cluster`, and the
`backlog` says what goes into each chunk. The `lock` keeps a second run off the journal.
"""
