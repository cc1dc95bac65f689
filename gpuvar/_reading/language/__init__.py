"""What people type. `vocabulary` is the data, `words` looks names up in it, and `headings` takes a heading apart.

`numbers` and `dates` read cells.
"""
