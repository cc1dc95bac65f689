"""A text that is too large for memory, read from its file a piece at a time."""

import codecs
from collections.abc import Iterator
from functools import partial

from gpuvar._reading.cells.delimited import LONGEST_LINE, PIECE, Text, too_long
from gpuvar._reading.encoding import (
    MENDED,
    NOT_TEXT,
    guessed_code_page,
    has_few_strays,
    marked_encoding,
    mended,
    not_in,
)
from gpuvar._support.errors import InputError
from gpuvar._support.files import FilePath

_BLOCK_BYTES = 1 << 20


def long_text(path: FilePath, encoding: str | None) -> tuple[Text, list[str]]:
    """The text, and a note if its encoding had to be guessed. It is to a file as `decode` is to bytes."""
    has_quotes = False
    foreign = b""  # the first block that is not UTF-8
    decoder = codecs.getincrementaldecoder("utf-8")()
    with open(path, "rb") as file:
        encoding = encoding or marked_encoding(file.read(_BLOCK_BYTES))
        file.seek(0)
        while block := file.read(_BLOCK_BYTES):
            has_quotes |= b'"' in block
            try:
                if not (encoding or foreign):
                    decoder.decode(block)
            except UnicodeDecodeError:
                foreign = block
    if foreign and has_few_strays(foreign):
        return Text(partial(_pieces, path, "utf-8", mends=True), has_quotes), [MENDED]
    encoding, notes = guessed_code_page(foreign) if foreign else (encoding or "utf-8", [])
    return Text(partial(_pieces, path, encoding), has_quotes), notes


def _pieces(path: FilePath, encoding: str, mends: bool = False) -> Iterator[str]:
    lines = 0
    with open(path, encoding=encoding, errors="surrogateescape") as file:
        try:
            while piece := file.read(PIECE) + file.readline(LONGEST_LINE - PIECE + 1):
                if len(piece) > LONGEST_LINE:
                    raise too_long(line=lines + piece.count("\n", 0, PIECE) + 1)
                if not piece.endswith("\n"):
                    piece = piece.rstrip("\x1a\0")
                if "\0" in piece:
                    raise InputError(NOT_TEXT)
                piece = mended(piece) if mends else piece
                piece.encode()  # fails at a byte that could not be decoded, and so tells its line
                yield piece if lines else piece.lstrip("\ufeff")
                lines += piece.count("\n")
        except UnicodeEncodeError as error:
            raise not_in(encoding, line=lines + piece.count("\n", 0, error.start) + 1) from None
        except UnicodeError:
            raise not_in(encoding, line=lines + 1) from None
