"""A short cut for bulk runs: many plain tables under one header, read as arrays.

It gives exactly what the general reader gives, notes included, or leaves the table to it. The general reader takes the
first table. If a template gives that very instance again, with every attribute, it is applied to the others.

That is sound because the general reader looks at a table's cells for only a few reasons, and each is ruled out here:

| It looks for | Ruled out by |
| --- | --- |
| Empty cells, units, remarks, doubtful decimal marks, another layout | `columns`, by the header and the spelling |
| Labels of totals, repeated or missing rows, the machines' order | `names` |
| Rows or machines that are sums of others, or of an unlike size | `sums` |
| What an option asks for | `texts`, which lists the harmless options |
| Whatever would bring an error | Leaving that table to the general reader |

`texts` cuts a file into cells, `templates` learns from the first table, and `read` joins the steps. A new rule of the
general reader that depends on cells needs its guard here. tests/reading/test_plain.py compares the two readers.
"""
