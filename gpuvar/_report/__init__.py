"""What a planner is shown: the `answer` to a question, its `lead` in plain words, and the `page`.

`figures`, `curves` and `gantt` draw for the page and for `gpuvar.plot`, with the tools in `axes`.
"""
