"""Files and Python data to instances, and the stored JSON format.

`files`, `texts` and `json_texts` tell a file's kind from its content, and `build` takes Python data. A table then goes
through four steps, which `tables` strings together:

1. `cells` turns each format into sheets of rows.
2. `table` finds the header, and leaves a clean table: columns of cells under headings that are understood.
3. `layouts` has a recogniser for each layout. It says which rows and columns hold each job's time on each machine.
4. `jobs` turns those cells into times, dates and copies.

`language` has what people type: the vocabulary as data, and how headings, numbers and dates are spelled. `benchmarks`
reads the research formats, which have no header. `storage` and `stored_*` are gpuvar's own JSON. `choice` picks one of
a file's instances, `several` takes a table with an instance column apart, and `large` opens one that stays on the disk.

`shop` reads the description of the stages, and `books` finds a workbook's sheet of it. Every reader ends with
`described_shop`, which puts that on its stages.

A bulk run hands `contents` to `windows`, which has `plain` read those that are alike as arrays.

Whatever is guessed or left out becomes a note, and what could change the answer becomes a warning or a refusal.
"""
