"""From a shop's cells to its jobs.

`durations` reads the cells of times and brings them to one unit. `times` makes each job's times of them, with
`estimates` for three points and means, `events` for timestamps and `dependent` for scenarios and past pieces.
`details` adds dates and copies.
"""
