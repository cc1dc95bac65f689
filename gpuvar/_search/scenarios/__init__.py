"""The engine for any number of machines, dates and dependent times. docs/scenarios.md has its mathematics.

It carries scenarios in place of distributions. `model` turns a question into a shop whose scenarios a backend can make,
with `laws` as the recipe, and `tally` counts an order's outcomes in them. `goals` states each objective in those terms.

`model_search` is what it shares with the dispatch engine, as are the `estimates` of a sampled search.

A `search` takes turns between two parts. `improve` looks for better orders, and a `judge` keeps the best. The lower
bound rises by one `tree` for each of its `targets`; `pruning` and `twins` say which children a tree may drop.

There are two searches. `listed` has every scenario, and so proves its result. `sampled` draws them: its trees
prune on `evidence`, and `confidence` gives the margins that make its two bounds hold.
"""
