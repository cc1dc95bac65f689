"""The host loop: branching, pruning and incumbents. It knows the backends only through their protocol.

A `search` is a generator of `steps`: it yields a request and is sent the answer. The `driver` gathers the requests of
many searches into one batch. Every search has an `incumbent`, a `history`, and a `budget` of time and memory, and
keeps its open nodes in a `frontier`. None of these knows what kind of shop is being solved.

Each engine is a folder with its own subclass of `Search`. `engines` picks the one that serves a question.
"""
