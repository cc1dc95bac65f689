"""The engine for shops that run by a priority list, and for weighted sums. docs/dispatch.md has its reasoning.

It has the scenario engine's samples, goals, judge and estimates. `model` turns a question into a plant that a backend
can run, with `laws` for its rework.

The `search` begins with the lists in `starts`. `annealing` looks for better ones by `moves`. `bound` holds for any
schedule in a scenario, and `values` turns that into a bound on the objective. A small shop tries `every_list`.
`promises` dates each customer under the best order, for any engine.
"""
