"""What gpuvar talks about: times, instances, their grid, the question that is asked, and the result.

`times` are in the user's unit. `resolution` chooses a step, and `grid` puts the times on it, once for each `instance`.
`question` joins an instance with checked `options`; it is all that a search is given. A search returns a `result`.
"""
