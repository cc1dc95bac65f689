"""A text as lines of numbers, each with the words that stand before it."""

import re
from collections import deque
from typing import NamedTuple

from gpuvar._support.errors import InputError
from gpuvar._support.limits import MAX_JOBS
from gpuvar._support.patterns import pattern

_NUMBER = r"[-+]?(?:[0-9]++[.,]?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_ONE_NUMBER = pattern(_NUMBER)
_ONLY_DIGITS = pattern(r"[0-9. \t]+")
# With these between its numbers, a line's commas are decimal marks.
_OTHER_SEPARATOR = pattern(r"[0-9][;|\s]++[-+]?[0-9]")
_COMMENT = pattern(r"#|//|%")
# Only the end of a long description is about the numbers after it.
_CAPTION_LINES, _CAPTION_WIDTH = 12, 200
# Many instances of the greatest size; a longer file is a table.
_MOST_LINES = 40 * MAX_JOBS


class Line(NamedTuple):
    number: int
    fields: list[str]
    caption: str  # the lines of words since the numbers before


def is_number(field: str) -> bool:
    return bool(_ONE_NUMBER.fullmatch(field))


def lines_of(text: str) -> list[Line]:
    """The lines that hold numbers. One slip among three or more numbers does not make a line a caption."""
    lines: list[Line] = []
    captions: deque[str] = deque(maxlen=_CAPTION_LINES)
    for number, line in enumerate(text.split("\n", _MOST_LINES), 1):
        if number > _MOST_LINES:
            raise InputError(f"line {number}: there are more than the limit of {MAX_JOBS:,} jobs; split the instance")
        if not (line := line.strip()):
            continue
        fields = line.split() if _ONLY_DIGITS.fullmatch(line) else _numeric_fields(line)
        if fields:
            lines.append(Line(number, fields, "\n".join(captions)))
            captions.clear()
        else:
            captions.append(line[:_CAPTION_WIDTH])
    return lines


def _numeric_fields(line: str) -> list[str]:
    numbers = _COMMENT.split(line)[0].replace('"', "")
    fields = re.split(r"[;|\s]+" if _OTHER_SEPARATOR.search(numbers) else r"[;|,\s]+", numbers)
    fields = [field for field in (field.strip(",") for field in fields) if field]
    slips = [place for place, field in enumerate(fields) if not is_number(field)]
    has_one_slip = len(slips) == 1 and slips != [0] and len(fields) > 3
    return fields if not slips or has_one_slip else []
