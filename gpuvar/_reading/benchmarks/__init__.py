"""The formats of research instances: blocks of numbers without a header. Their jobs are named 1, 2, ...

`lines` finds the numbers among the captions, `shapes` the instances and their blocks, and `variants` those
with parallel machines, due dates or setups. `instances` gives them meaning.
"""
