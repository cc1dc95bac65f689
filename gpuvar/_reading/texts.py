"""Telling what a text is: JSON, a benchmark or a table."""

import re
from collections.abc import Sequence
from typing import Any

from gpuvar._model.instance import Instance
from gpuvar._reading.benchmarks.instances import read_benchmark
from gpuvar._reading.benchmarks.lines import Line, lines_of
from gpuvar._reading.benchmarks.shapes import SIZES_CAPTION, starts_with_sizes
from gpuvar._reading.cells.delimited import delimited_sheets
from gpuvar._reading.cells.json_records import json_sheet, looks_like_json, matrices_as_text, parse_json
from gpuvar._reading.cells.sheet import Sheet
from gpuvar._reading.choice import chosen_index
from gpuvar._reading.options import ReadOptions
from gpuvar._reading.table.header import Header, find_header
from gpuvar._reading.tables import best_split, read_sheet
from gpuvar._support.errors import InputError

_ONLY_NUMBERS = re.compile(r"[0-9\s.]*")
_TAILLARDS_CAPTION = re.compile(r"^\W*number of jobs\W+number of machines", re.IGNORECASE | re.MULTILINE)
_CAPTION_WITHIN = 500  # characters from the start
_NAMED_ROW = re.compile(r"^[^#/%\n]*?(?:[ \t,;|]+[0-9.]+){2}[ \t,;|]*$", re.MULTILINE)
_FENCE = re.compile(r"^```\w*$", re.MULTILINE)
_MARKUP = re.compile(r"\s*<(\?xml|!doctype|html|table)", re.IGNORECASE)


def read_text(text: str, notes: list[str], options: ReadOptions) -> Instance:
    """The instance in a file's text. `notes` are those of decoding it."""
    if "```" in text[:_CAPTION_WITHIN]:  # as copied from a README; the lines stay, and so do their numbers
        text = _FENCE.sub("", text)
    if looks_like_json(text):
        return _read_json(text, notes, options)
    if _MARKUP.match(text):
        raise InputError("this is XML or a web page; open it in a spreadsheet program and save it as xlsx or CSV")
    if _ONLY_NUMBERS.fullmatch(text) and (lines := lines_of(text)):
        return read_benchmark(lines, notes, options)
    sheet, header = best_split(delimited_sheets(text, notes))
    if captioned := _benchmark_lines(text, sheet, header, options):
        return read_benchmark(captioned, notes, options)
    return read_sheet(sheet, header, options)


def _benchmark_lines(text: str, sheet: Sheet, header: Header | None, options: ReadOptions) -> Sequence[Line]:
    """The lines of numbers, unless the text is a table. A benchmark's title or caption can pass for a header."""
    if _TAILLARDS_CAPTION.search(text, 0, _CAPTION_WITHIN):
        return lines_of(text)
    if header and (header.score.is_complete or _is_sure(header, sheet)):
        return ()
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


def _is_sure(header: Header, sheet: Sheet) -> bool:
    """Whether a header has known words between real separators, and is not a caption such as "jobs, machines"."""
    roles = [heading.role for heading in header.headings]
    is_caption = roles == ["job", "machine"] or header.headings[0].text.startswith(("# ", "//", "%"))
    return not (sheet.is_aligned or is_caption) and header.score.has_known_words and header.score.width > 1


def _read_json(text: str, notes: list[str], options: ReadOptions) -> Instance:
    document = parse_json(text)
    if matrices := matrices_as_text(document):
        return read_benchmark(lines_of(matrices), notes, options)
    if not _is_stored(document):
        sheet = json_sheet(document, notes)
        return read_sheet(sheet, find_header(sheet), options)
    from gpuvar._reading.storage import instance_from_text

    if options.cv is not None or options.together is not None or options.fit not in (None, "triangular"):
        raise InputError("a saved instance has its distributions already; leave cv, fit and together out")
    chosen_index([1], options.instance)
    saved = instance_from_text(text)._at_resolution(options.resolution)
    if options.unit is None or options.unit == saved.unit:
        return saved
    if saved.unit:
        raise InputError(f"the times are in {saved.unit}, not in {options.unit}; leave the unit out")
    return Instance(saved.jobs, saved.machines, resolution=saved.resolution, notes=saved._remarks, unit=options.unit)


def _is_stored(document: Any) -> bool:
    """Whether JSON is, or claims to be, what gpuvar saves."""
    if not isinstance(document, dict):
        return False
    return "format_version" in document or str(document.get("format")).startswith("gpuvar")
