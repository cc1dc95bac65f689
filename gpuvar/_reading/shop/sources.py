"""From what `--shop` and `shop=` are given to settings: files, lines of TOML and dicts."""

import os
import re
from collections.abc import Mapping
from typing import Any

from gpuvar._reading.cells.sheet import SHOP_SHEET, WORKBOOK_MARKS
from gpuvar._reading.choice import errors_of, on_sheet
from gpuvar._reading.encoding import decode
from gpuvar._reading.shop.settings import KEYS, Setting, ShopSettings, settings_in
from gpuvar._reading.shop.toml import parse_toml
from gpuvar._support.errors import InputError
from gpuvar._support.files import read_bytes
from gpuvar._support.limits import MAX_SHOP_BYTES

_FILE_NAME = r"(?i).*\.(toml|csv|tsv|txt|xls[xmb]?|ods)"
# After any comments: a table's heading, or a key and its "=".
_START_OF_TOML = r"""(?!(?i:sep=.))(\s*+#.*+)*+\s*+(\[|("[^"\n]*+"|'[^'\n]*+'|[^,;|\n="'])++=|\Z)"""
# A stage's name without quotes, and then a known key, or else any word.
_BARE_NAMES = (rf"""([^"'=\[#]+?)\.(\s*(?:{"|".join(KEYS)})\b[^=]*)=(.*)""", r"""([^"'=\[#]+)\.([\w -]+)=(.*)""")


def read_shop(given: Any, decimal: str | None) -> ShopSettings:
    """The settings of one source or a list of them, of which a later one wins. `decimal` is for a table."""
    settings: list[Setting] = []
    files = []
    for source in given if isinstance(given, list | tuple) else [given]:
        if isinstance(source, Mapping):
            with errors_of("shop="):
                settings += settings_in(source, "shop=")
        elif not isinstance(source, str | os.PathLike):
            raise InputError(f"the shop {source!r:.40} is no file, line of TOML or dict; give one of those, or a list")
        elif _is_toml_text(source):
            label = f"--shop {source!r:.60}"
            with errors_of(label):
                settings += settings_in(_typed_toml(str(source)), label)
        else:
            files.append(os.fspath(source))
            settings += _of_file(files[-1], decimal)
    return ShopSettings.of(settings, files)


def _is_toml_text(source: str | os.PathLike[str]) -> bool:
    if not isinstance(source, str) or os.path.exists(source):
        return False
    return "=" in source and not re.fullmatch(_FILE_NAME, source)


def _typed_toml(text: str) -> dict[str, Any]:
    """A shell takes quotes away, so one line needs none around a stage's name or a value of plain words."""
    matches = (re.fullmatch(form, text.strip()) for form in _BARE_NAMES if "\n" not in text.strip())
    if not (match := next(filter(None, matches), None)):
        return parse_toml(text)
    stage, keys, value = (part.strip() for part in match.groups())
    try:
        return {stage: parse_toml(f"{keys} = {value}")}
    except InputError:
        if not value or set(value) & set("\"'[]{}\\="):
            raise
        return {stage: parse_toml(f'{keys} = "{value}"')}


def _of_file(path: str, decimal: str | None) -> list[Setting]:
    if "\0" in path or not os.path.exists(path) or os.path.isdir(path):
        raise InputError(
            f"the shop {path!r:.200} is no file; check the path, or give a setting such as Weld.machines=2"
        )
    data = read_bytes(path)
    with errors_of(path):
        if data.startswith(WORKBOOK_MARKS):
            return _of_workbook(data, path, decimal)
        if len(data) > MAX_SHOP_BYTES:
            raise InputError(f"the shop is over the limit of {MAX_SHOP_BYTES >> 20} MB; keep only the stages")
        text = decode(data, None)[0] if data.strip() else ""
        if path.lower().endswith(".toml") or re.match(_START_OF_TOML, text):
            return settings_in(parse_toml(text), path)
        from gpuvar._reading.shop.table import settings_in_text

        return settings_in_text(text, path, decimal)


def _of_workbook(data: bytes, path: str, decimal: str | None) -> list[Setting]:
    from gpuvar._reading.cells.workbooks import workbook_sheets
    from gpuvar._reading.shop.table import settings_in_rows

    sheets, _ = workbook_sheets(data, None)
    sheet = next((each for each in sheets if len(sheets) == 1 or each.title.strip().casefold() == SHOP_SHEET), None)
    if sheet is None:
        raise InputError(f"there is no sheet {SHOP_SHEET!r}; give that name to the one with a row for each stage")
    with on_sheet(sheet.title):
        return settings_in_rows(sheet.rows, path, decimal)
