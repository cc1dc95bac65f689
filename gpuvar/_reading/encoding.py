"""Bytes to text."""

import codecs
import re

from gpuvar._support.errors import InputError
from gpuvar._support.patterns import pattern

NOT_TEXT = "this is not a text file or a workbook; save the table as CSV or xlsx"
MENDED = "A few bytes of the file are not UTF-8, and were read as cp1252."
# The longer marks first: UTF-32's begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_STRAY = pattern("[\udc80-\udcff]")
# Text in a code page is valid UTF-8 here and there by chance, but never this much of it.
_LETTERS_FOR_A_STRAY = 4
# What Windows and old Macs write for "CSV" in their regions.
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp932", "gbk", "cp949", "big5", "mac_roman", "cp850"]


def decode(data: bytes, encoding: str | None) -> tuple[str, list[str]]:
    """The text, with plain line ends, and a note if its encoding had to be guessed."""
    notes = []
    encoding = encoding or _evident(data)
    if encoding is None and has_few_strays(data):
        data, encoding = mended(data.decode("utf-8", "surrogateescape")).encode(), "utf-8"
        notes.append(MENDED)
    if encoding is None:
        encoding, notes = guessed_code_page(data)
    try:
        text = data.decode(encoding)
    except UnicodeError as error:
        raise not_in(encoding, line=data[: getattr(error, "start", 0)].count(b"\n") + 1) from None
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    if "\0" in text:
        raise InputError(NOT_TEXT)
    if not text.strip():
        raise InputError("the file is empty; give a header row and a row for each job")
    return text.replace("\r\n", "\n").replace("\r", "\n"), notes


def not_in(encoding: str, line: int) -> InputError:
    return InputError(f"line {line}: this is not {encoding} text; save the file as UTF-8, or give --encoding")


def guessed_code_page(data: bytes) -> tuple[str, list[str]]:
    """The likeliest encoding of text that is not Unicode, and the note that says so."""
    encoding = _code_page(data)
    return encoding, [f"The file is not UTF-8 and was read as {encoding}. If names look wrong, give --encoding."]


def marked_encoding(data: bytes) -> str | None:
    """The encoding that a text's start gives away, if any."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Digits and separators have a zero byte in UTF-16, and its side gives the byte order.
    for encoding, high_bytes in (("utf-16-le", data[1:2000:2]), ("utf-16-be", data[:2000:2])):
        if high_bytes.count(0) > len(high_bytes) / 2:
            return encoding
    return None


def _evident(data: bytes) -> str | None:
    if encoding := marked_encoding(data):
        return encoding
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        return None
    return "utf-8"


def has_few_strays(data: bytes) -> bool:
    """Whether this is UTF-8 into which some letters were pasted from a Western code page."""
    text = data.decode("utf-8", "surrogateescape")
    strays = len(_STRAY.findall(text))
    return strays * _LETTERS_FOR_A_STRAY <= len(re.findall("[\u00a0-\ud7ff]", text))


def mended(text: str) -> str:
    """A text with those letters in place of the surrogates that stood for their bytes."""
    return _STRAY.sub(lambda match: bytes([ord(match[0]) & 0xFF]).decode("cp1252", "replace"), text)


def _code_page(data: bytes) -> str:
    """Code pages agree on digits and separators, so a wrong guess can only garble names."""
    words = b" ".join(list(dict.fromkeys(re.findall(rb"[A-Za-z]*[\x80-\xff][^,;\t\r\n]*", data[:1_000_000])))[:500])
    # A few short names are too little for statistics, and lone accents among plain letters are mostly Western.
    if not re.search(rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]", words):
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(words, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "latin-1"
