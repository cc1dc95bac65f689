"""From a shop's cells to its jobs.

`durations` reads the cells of times and brings them to one unit. `times` makes each job's times of them, with
`estimates` and `named_laws` for three points and means. Where rows are outcomes, it calls `outcomes`, with `histories`
for past times, `events` and `clock_numbers` for starts and ends, and `dependent` for scenarios and past pieces.
`details` adds lots, dates and copies, and `labels` families, weights and customers.
"""
