"""Files past the size limit. Only a text table with an instance column may be one, and it stays on the disk."""

from gpuvar._reading.cells.delimited import delimited_sheets, text_in_memory
from gpuvar._reading.cells.long_text import long_text
from gpuvar._reading.encoding import decode
from gpuvar._reading.options import ReadOptions
from gpuvar._reading.table.header import Found, best_split
from gpuvar._support.errors import InputError
from gpuvar._support.files import FilePath
from gpuvar._support.limits import MAX_FILE_BYTES

# Enough to hold the header, and a whole number of characters in UTF-16 and UTF-32.
_START_BYTES = 1 << 18


def open_large(path: FilePath, options: ReadOptions) -> Found:
    """The table of several instances in a large file. Any other is refused by its start."""
    try:
        with open(path, "rb") as file:
            start = file.read(_START_BYTES)
        if _has_instance_column(start, options):
            found = best_split(delimited_sheets(*long_text(path, options.encoding))).as_stated(options.columns)
            if found.instance_column is not None:
                return found
    except OSError as error:
        raise InputError(f"{error.strerror}; check the path and its permissions") from None
    raise InputError(
        f"the file is over the limit of {MAX_FILE_BYTES >> 20} MB; keep only the table, or if it has several "
        "instances, save it as CSV with an 'instance' column"
    )


def _has_instance_column(start: bytes, options: ReadOptions) -> bool:
    # The last character may have been cut in two.
    for end in range(len(start), len(start) - 4, -1):
        try:
            text, notes = decode(start[:end], options.encoding)
            found = best_split(delimited_sheets(text_in_memory(text), notes))
            return found.as_stated(options.columns).instance_column is not None
        except InputError:
            continue
    return False
