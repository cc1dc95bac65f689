"""Each file format as `Sheet`s: numbered rows of cells, with nothing understood yet."""
