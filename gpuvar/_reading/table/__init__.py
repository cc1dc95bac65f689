"""From a sheet to a clean table.

`header` finds the header among the first rows, and `context` understands its headings together. `best_sheet` chooses
among a workbook's sheets. `below` cuts off a changeover matrix, and `across` turns a table round that has a job in each
column. `clean` collects the rows into a `Table`, without remarks and repeated headers.

`stated` puts the roles that the user gave in place of the guesses.
"""
