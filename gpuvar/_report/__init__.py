"""What a planner is shown: the `findings` of a search, their `lead` in plain words, and the `page`.

`history_words` has the lead's sentences on a short history.
`figures`, `curves`, `gantt` and `machine_chart` draw for the page and for `gpuvar.plot`, with the tools in `axes`.
"""
