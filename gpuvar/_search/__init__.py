"""The host loop: branching, pruning and incumbents. It knows the backends only through their protocol.

A `search` is a generator of `steps`: it yields a request and is sent the answer. The `driver` holds the `running`
searches, and its `exchange` gathers their requests into batches. Every search has an `incumbent`, a `history`, and a
`budget` of time and memory. It keeps its open nodes in a `frontier`, and those in flight in a `pipeline`. None of these
knows what kind of shop is being solved.

Each engine is a folder with its own subclass of `Search`. `engines` picks the one that serves a question.
"""
