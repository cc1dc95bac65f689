"""One table of several instances, which an `instance` column tells apart.

`rows` goes through the table once, and sets aside what belongs to no instance. `spill` brings each instance's rows
together in bounded memory. `split` joins the two, and hands out `parts`: tables of one instance each, which are read
like any other.
"""
