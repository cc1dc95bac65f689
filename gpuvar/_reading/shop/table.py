"""A shop as a table: a row for each stage, and a column for each key."""

from collections.abc import Iterable, Sequence
from difflib import get_close_matches
from itertools import islice

from gpuvar._reading.cells.delimited import delimited_sheets, text_in_memory
from gpuvar._reading.cells.sheet import Row, is_ruled_line, text_of
from gpuvar._reading.language.headings import read_heading
from gpuvar._reading.language.numbers import Numbers, is_blank, looks_numeric
from gpuvar._reading.language.words import key_of
from gpuvar._reading.shop.settings import KEYS, Setting, setting_of
from gpuvar._reading.shop.toml import parse_toml
from gpuvar._support.errors import InputError
from gpuvar._support.limits import MAX_MACHINES
from gpuvar._support.words import folded, nearest

# Room for the stages, and for titles and notes around them.
MOST_ROWS = 5 * MAX_MACHINES

_KEYS = {key_of(key): key for key in KEYS}
_COMMENTS = ("note", "notes", "comment", "comments", "remark", "remarks", "description")
_FLAGS = dict.fromkeys(("true", "yes", "x", "1"), True) | dict.fromkeys(("false", "no", "0"), False)
_NO_HEADER = "there is no header of a shop; give a row for each stage under one such as stage,machines,batch"


def settings_in_text(text: str, source: str, decimal: str | None) -> list[Setting]:
    for sheet in delimited_sheets(text_in_memory(text), []):
        rows = list(islice(sheet.rows, MOST_ROWS + 1))
        if header_index(rows) is not None:
            return settings_in_rows(rows, source, decimal, sheet.point_is_decimal)
    raise InputError(f"{_NO_HEADER}, or TOML such as Weld.machines = 2")


def settings_in_rows(
    rows: Iterable[Row], source: str, decimal: str | None, point_is_decimal: bool = True
) -> list[Setting]:
    """An empty cell sets nothing."""
    rows = list(islice(rows, MOST_ROWS + 1))
    if (index := header_index(rows)) is None:
        raise InputError(_NO_HEADER)
    if len(rows) > MOST_ROWS:
        raise InputError(f"there are more rows than the limit of {MAX_MACHINES} stages; give each stage one row")
    (header_row, header), body = rows[index], rows[index + 1 :]
    headings = list(map(text_of, header))
    stage_column = _stage_column(headings)
    assert stage_column is not None
    keys = _keys_by_column(headings, stage_column, header_row)
    numbers = Numbers([cell for _, cells in body for cell in cells], decimal, point_is_decimal)
    settings = []
    first_rows: dict[str, int] = {}
    for number, cells in body:
        texts = [*map(text_of, cells), *[""] * len(headings)]
        if _is_no_stage(texts, headings):
            continue
        try:
            stage = texts[stage_column]
            if not stage:
                raise InputError("the stage has no name; fill it in, or remove the row")
            if (first := first_rows.setdefault(folded(stage), number)) != number:
                raise InputError(f"the stage {stage!r:.40} is repeated from row {first}; give it one row")
            for column, cell in enumerate(cells):
                if column in keys and texts[column] not in ("", "-"):
                    settings.append(_setting(stage, keys[column], cell, numbers, source))
                elif not is_blank(cell) and not any(headings[column : column + 1]):
                    raise InputError(f"{texts[column]!r:.40} has no heading; put quotes around a cell with commas")
        except InputError as error:
            raise InputError(f"row {number}: {error}") from None
    return settings


def header_index(rows: Sequence[Row]) -> int | None:
    """Which of the rows is a shop's header: it has a column of stages, and one that is a key or nearly so."""
    for index, (_, cells) in enumerate(rows):
        headings = [text_of(cell)[:100] for cell in cells[:100]]
        if (column := _stage_column(headings)) is None or any(_names_jobs(text) for text in headings):
            continue
        others = (key_of(read_heading(text).name) for text in headings[column + 1 :] + headings[:column])
        if any(get_close_matches(text, _KEYS, cutoff=0.8) and not text[-1].isdigit() for text in others):
            return index
    return None


def _names_jobs(heading: str) -> bool:
    return read_heading(heading).word in ("job", "jobs")


def _stage_column(headings: Sequence[str]) -> int | None:
    for column, text in enumerate(headings):
        if key_of(text) not in _KEYS and (read_heading(text).role in ("machine", "step") or key_of(text) == "name"):
            return column
    return None


def _keys_by_column(headings: Sequence[str], stage_column: int, row: int) -> dict[int, str]:
    keys: dict[int, str] = {}
    for column, text in enumerate(headings):
        if column == stage_column or not text or key_of(text) in _COMMENTS:
            continue
        key = _KEYS.get(key_of(text))
        if key is None and read_heading(text, units_first=True).unit:
            raise InputError(
                f"row {row}: {text!r:.40} has a unit of its own; give its times in the unit of the jobs' times, "
                "and only the key as its heading"
            )
        if key is None:
            raise InputError(f"row {row}: the key {text!r:.40} is not known; {nearest(text, KEYS)}")
        if key in keys.values():
            raise InputError(f"row {row}: there are two {key!r} columns; remove one")
        keys[column] = key
    return keys


def _is_no_stage(texts: Sequence[str], headings: Sequence[str]) -> bool:
    """Whether a row is a comment, a rule or the header again."""
    return is_ruled_line(texts) or texts[0].startswith("#") or texts[: len(headings)] == headings


def _setting(stage: str, key: str, cell: object, numbers: Numbers, source: str) -> Setting:
    text = text_of(cell)
    value: object = text
    try:
        if key == "changeover_ahead":
            value = _FLAGS.get(text.casefold(), text)
        elif text.startswith(("{", "[")):
            value = parse_toml(f"{key} = {text}")[key]
        elif key != "calendar" and looks_numeric(cell) and not text[-1].isalpha():
            number = numbers.signed(cell)
            value = int(number) if number.is_integer() else number
    except InputError as error:
        raise InputError(f"{stage:.40}.{key}: {error}") from None
    return setting_of(stage, key, value, source)
