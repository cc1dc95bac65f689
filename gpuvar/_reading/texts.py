"""Telling what a text is: JSON, a benchmark or a table. Only the reader that it needs is imported."""

import re
from collections.abc import Sequence
from typing import TYPE_CHECKING

from gpuvar._model.instance import Instance
from gpuvar._reading.options import ReadOptions
from gpuvar._support.errors import InputError
from gpuvar._support.patterns import pattern

if TYPE_CHECKING:
    from gpuvar._reading.benchmarks.lines import Line
    from gpuvar._reading.table.header import Found

_JSON = pattern(r"\s*+(//.*\s*+)*+(\{|\[\s*[\[{\]])")
_ONLY_NUMBERS = pattern(r"[0-9\s.]*")
_TAILLARDS_CAPTION = pattern(r"^\W*number of jobs\W+number of machines", re.IGNORECASE | re.MULTILINE)
_CAPTION_WITHIN = 500  # characters from the start
_TWO_SIZES = pattern(r"\n *[0-9]+[ \t]+[0-9]+[ \t]*\n")
_PREAMBLE_WITHIN = 10_000
_FENCE = pattern(r"^```\w*$", re.MULTILINE)
_MARKDOWN_RULE = pattern(r"^[ |]*:?-+:? *\|[-:| ]*$", re.MULTILINE)
_MARKUP = pattern(r"\s*<(\?xml|!doctype|html|table)", re.IGNORECASE)


def open_text(text: str, notes: list[str], options: ReadOptions) -> "Instance | Found":
    """The table in a file's text, or else its instance. `notes` are those of decoding it."""
    if "```" in text[:_CAPTION_WITHIN]:  # as copied from a README; the lines stay, and so do their numbers
        text = _FENCE.sub("", text)
    if "**" in text and _MARKDOWN_RULE.search(text, 0, _PREAMBLE_WITHIN):
        text = text.replace("**", "")  # bold type
    if _JSON.match(text):
        from gpuvar._reading.json_texts import open_json

        return open_json(text, notes, options)
    if _MARKUP.match(text):
        raise InputError("this is XML or a web page; open it in a spreadsheet program and save it as xlsx or CSV")
    if _ONLY_NUMBERS.fullmatch(text) and (lines := _lines_of(text)):
        return _read_benchmark(lines, notes, options)
    from gpuvar._reading.cells.delimited import delimited_sheets, text_in_memory
    from gpuvar._reading.table.header import Found, best_split, find_header

    found = best_split(delimited_sheets(text_in_memory(text), notes))
    if lines := _benchmark_lines(text, found, options):
        return _read_benchmark(lines, notes, options)
    if not found.is_sure:
        from gpuvar._reading.cells.pasted import listed_sheet

        if sheet := listed_sheet(text, notes, has_layout=bool(options.layout)):
            return Found(sheet, find_header(sheet))
    return found


def _benchmark_lines(text: str, found: "Found", options: ReadOptions) -> Sequence["Line"]:
    """The lines of numbers, unless the text is the table that was `found` in it."""
    if _TAILLARDS_CAPTION.search(text, 0, _CAPTION_WITHIN):
        return _lines_of(text)
    # A sentence about a benchmark may have the words of a header.
    if found.header and len(found.header.headings) > 2 and _TWO_SIZES.search(text, 0, _PREAMBLE_WITHIN):
        from gpuvar._reading.benchmarks.shapes import starts_with_sizes

        lines = _lines_of(text)
        if lines and len(lines[0].fields) == 2 and starts_with_sizes(lines, options.layout):
            return lines
    if found.is_sure or options.columns:
        return ()
    from gpuvar._reading.benchmarks.captions import captioned_lines

    return captioned_lines(text, found, options)


def _lines_of(text: str) -> Sequence["Line"]:
    from gpuvar._reading.benchmarks.lines import lines_of

    return lines_of(text)


def _read_benchmark(lines: Sequence["Line"], notes: list[str], options: ReadOptions) -> Instance:
    from gpuvar._reading.benchmarks.instances import read_benchmark

    return read_benchmark(lines, notes, options)
