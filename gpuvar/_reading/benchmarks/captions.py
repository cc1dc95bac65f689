"""Telling a benchmark from a table, where its title or caption can pass for a header."""

import re
from collections.abc import Sequence

from gpuvar._reading.benchmarks.lines import Line, lines_of
from gpuvar._reading.benchmarks.shapes import SIZES_CAPTION, starts_with_sizes
from gpuvar._reading.options import ReadOptions
from gpuvar._reading.table.header import Found
from gpuvar._support.patterns import pattern

_NAMED_ROW = pattern(r"^[^#/%\n]*?(?:[ \t,;|]+[0-9.]+){2}[ \t,;|]*$", re.MULTILINE)


def captioned_lines(text: str, found: Found, options: ReadOptions) -> Sequence[Line]:
    """The text's lines of numbers, or none if it is the table that was `found` in it."""
    sheet, header = found
    if not (lines := lines_of(text)):
        return ()
    caption = lines[0].caption.rpartition("\n")[2]
    is_comment = caption.startswith(("# ", "//", "%")) or (caption.startswith("#") and sheet.is_aligned)
    is_one_block = all(len(line.fields) == len(lines[0].fields) and not line.caption for line in lines[1:])
    fits_header = bool(header and is_one_block and header.score.width == len(header.headings) == len(lines[0].fields))
    if SIZES_CAPTION.search(caption):
        return lines
    if starts_with_sizes(lines, options.layout):
        is_header = (
            fits_header and not is_comment and bool((header and header.score.has_known_words) or not sheet.is_aligned)
        )
        return () if is_header else lines
    # A row that starts with a name is a caption to `lines_of`, and must not be skipped as one.
    has_named_rows = any(_NAMED_ROW.search(line.caption) for line in lines[1:])
    is_title = not header or (header.row < lines[0].number and header.score.width < len(lines[0].fields) - 1)
    return lines if (is_title or is_comment) and not has_named_rows else ()
