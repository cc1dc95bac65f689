"""The scenario requests in JAX. They are worked out from their definitions, with scenarios along the last axis.

`draws` makes a sample's times with JAX's own Threefry, `flow` takes jobs through the shop, and `reinsertions` and
`branches` answer those requests. `answers` picks the function for a request, and keeps the latest samples.
"""
