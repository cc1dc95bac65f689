"""The kinds of request, with a module for each engine. Their docstrings are the contract of every backend."""
