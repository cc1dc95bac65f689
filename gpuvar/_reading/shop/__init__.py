"""The description of a shop: what `--shop` gives, and a workbook's sheet named "shop".

`sources` tells files, lines of TOML and dicts apart, and `table` reads a row for each stage. Both give `settings`,
which hold the content and no path, and so can go to any worker.
"""
