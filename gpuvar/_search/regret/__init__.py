"""The minimax regret engine, for two machines. It is all NumPy on the host; docs/method.md has the mathematics.

`scenarios` gives the regret of one path, which depends only on its pivot and on the set of jobs before it. The `search`
takes an incumbent from `improve` and a lower bound from the `relaxation`, which is made of `knapsack` tables. Then it
asks whether any order stays within a limit: the relaxation lists the ways past its tightest point, and `chains` joins
each to both ends of the order.
"""
