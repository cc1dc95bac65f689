"""The exact engine for two machines. docs/method.md has the mathematics.

Every `search` starts from `johnson`'s order. `exact` is the default method. It takes the order's `first_value`, and
then these `stages` until one closes the gap:

1. `quick_start` takes one instance through the `first_proofs`, which `for_bulk` offers for a whole stack at once. They
   keep a `stack_state`, value orders by `stack_vars`, and grow `narrow_trees` in a `forest`, by `branching`.
2. `root_bound` and `pivot` bound all orders by single paths, made of each job's `envelope`.
3. On a fine grid, a short `probe` stands in for the narrow tree.
4. `thresholds` searches a `tree` for each threshold that the proof needs. A tree that takes long takes `turns` with the
   `lattice`. `precedence` keeps both to the orders that `dominance` allows, and `improve` looks for better incumbents.

On a small shop, `every_order` takes over if these stages take long.
`goals` puts each objective in their terms. `path_bound` is the published method, for comparison.
"""
